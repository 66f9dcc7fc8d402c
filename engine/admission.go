package engine

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"flipdeck/engine/internal/door"
	"flipdeck/storage"
)

// The refusals of a runner.
var (
	ErrMayNotWrite = errors.New("only those who may write to the site's file can operate it")
	ErrNotOwner    = errors.New("keys are shown and backed up only for the owner of the site's file")
	errMayNotRead  = errors.New("the Flipdeck that runs this site is another user's, and reads no files for you: " +
		"do this as that user, or as an administrator")
	errOtherBroker = errors.New("give the password again, since it was for another broker")
	errMayNotSave  = errors.New("the Flipdeck that runs this site is another user's, and saves no files for you: " +
		"have the report mailed, or do this as that user, or as an administrator")
)

// namesFiles is a request that holds a path. The runner has another working folder, and may be another user.
type namesFiles interface {
	// leaving returns the request as it is to be sent from the client's process.
	leaving(history *storage.Reader) (Request, error)
	// arriving returns it as it may be done for a peer.
	arriving(door.Peer) (Request, error)
}

func (r SetProtos) leaving(*storage.Reader) (_ Request, err error) {
	if r.Folder != "" {
		r.Folder, err = filepath.Abs(r.Folder)
	}
	return r, err
}

func (r SetProtos) arriving(p door.Peer) (Request, error) {
	if r.Folder != "" && !p.MayRead {
		return nil, errMayNotRead
	}
	return r, nil
}

// A schedule's folder is refused unless its path is whole.
func (r SaveSchedule) leaving(*storage.Reader) (Request, error) { return r, nil }

func (r SaveSchedule) arriving(p door.Peer) (Request, error) {
	if r.Folder != "" && !p.MayRead {
		return nil, errMayNotSave
	}
	return r, nil
}

// The client writes a backup itself, so the runner has no need of its path.
func (g *gather) leaving(history *storage.Reader) (Request, error) {
	return g, history.CheckNotOwn(g.path)
}

func (g *gather) arriving(door.Peer) (Request, error) {
	g.path = ""
	return g, nil
}

func (r Restore) leaving(*storage.Reader) (Request, error) { return r, nil }

// The rest of a backup is restored without what names a folder. Restored tells what has come back.
func (r Restore) arriving(p door.Peer) (Request, error) {
	if !p.MayRead {
		delete(r.Backup.Settings, storage.ProtoFolder)
		hasFolder := func(s storage.Schedule) bool { return s.Folder != "" }
		r.Backup.Schedules = slices.DeleteFunc(r.Backup.Schedules, hasFolder)
	}
	return r, nil
}

// isOwnersAlone reports whether a request lets keys out, or says that they have been backed up.
func isOwnersAlone(r Request) bool {
	switch r.(type) {
	case RevealKey, *gather, backedUp, KeepMasterInFile:
		return true
	}
	return false
}

// isEmpty reports whether a request lacks what it is about, which would stop the runner and not just the client.
func isEmpty(r Request) bool {
	switch r := r.(type) {
	case *gather:
		return r == nil
	case Restore:
		return r.Backup == nil
	case SaveProfile:
		return r.Profile == nil
	case SaveProfileDespiteRules:
		return r.Profile == nil
	case ForeseeRules:
		return r.Profile == nil
	}
	return r == nil
}

func mayOperate(p door.Peer) error {
	if !p.MayWrite {
		return fmt.Errorf("%w, and %s may not", ErrMayNotWrite, p.Name)
	}
	return nil
}

// checkPassword keeps all but the owner from having the stored password sent to a broker of their own.
func checkPassword(r Request, p door.Peer, stored Forwarding) error {
	var asked Forward
	switch r := r.(type) {
	case DespiteFit:
		return checkPassword(r.Request, p, stored)
	case Forward:
		asked = r
	case beginBrokerTest:
		asked = r.Forward
	}
	reuses := asked.KeepPassword && stored.HasPassword
	isOtherBroker := !strings.EqualFold(strings.TrimSpace(asked.URL), stored.URL)
	if reuses && isOtherBroker && !p.Owns {
		return errOtherBroker
	}
	return nil
}

// admit returns a request as it may be done for a peer, or why it may not.
func admit(r Request, p door.Peer) (Request, error) {
	if forced, ok := r.(DespiteFit); ok {
		inner, err := admit(forced.Request, p)
		return DespiteFit{inner}, err
	}
	if isEmpty(r) {
		return nil, errors.New("the request is empty")
	}
	if isOwnersAlone(r) && !p.Owns {
		return nil, fmt.Errorf("%w, who is not %s", ErrNotOwner, p.Name)
	}
	if files, ok := r.(namesFiles); ok {
		return files.arriving(p)
	}
	return r, nil
}
