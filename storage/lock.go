package storage

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"
)

// ErrInUse means that another process is running the site.
var ErrInUse = errors.New("another Flipdeck is running this site: close that one first")

// lock is held on a file beside the site. The system releases it if the process dies.
type lock struct{ file *flock.Flock }

func acquire(site string) (*lock, error) {
	for {
		file := flock.New(beside(site, lockSuffix))
		held, err := file.TryLock()
		switch {
		case errors.Is(err, os.ErrNotExist):
			return nil, fmt.Errorf("there is no folder %s", filepath.Dir(site))
		case err != nil:
			return nil, fmt.Errorf("%w (%w): get permission to write there, or keep the site in another folder",
				ErrUnwritable, err)
		case !held:
			return nil, ErrInUse
		}
		// The last holder removes the file, and may have done so after this process opened it.
		locked, err := file.Stat()
		if err != nil {
			return nil, errors.Join(err, file.Unlock())
		}
		if named, err := os.Stat(file.Path()); err == nil && os.SameFile(locked, named) {
			return &lock{file}, nil
		}
		if err := file.Unlock(); err != nil {
			return nil, err
		}
	}
}

func (l *lock) release() error {
	removed := os.Remove(l.file.Path()) == nil
	err := l.file.Unlock()
	if !removed {
		_ = os.Remove(l.file.Path()) // Windows removes only a file that nobody has open; one left behind does no harm
	}
	return err
}

// InUse reports whether a process is running a site.
func InUse(site string) bool {
	if _, err := os.Stat(beside(site, lockSuffix)); err != nil {
		return false
	}
	file := flock.New(beside(site, lockSuffix))
	free, err := file.TryRLock()
	_ = file.Unlock() // closing it has the same effect
	return err == nil && !free
}

// SocketOf returns where the process that holds a site's lock can be reached.
func SocketOf(site string) string { return beside(site, socketSuffix) }

// Discard removes a site that is closed, unless a process has opened it since.
func Discard(site string) error {
	l, err := acquire(site)
	if err != nil {
		return err
	}
	return errors.Join(os.Remove(site), l.release())
}
