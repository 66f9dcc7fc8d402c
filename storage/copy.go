package storage

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"slices"
	"time"

	"flipdeck/storage/safefile"
)

// checkTarget returns why a new site cannot be written to path.
func (r *Reader) checkTarget(path string) error {
	if err := r.CheckNotOwn(path); err != nil {
		return err
	}
	if _, err := os.Stat(beside(path, logSuffix)); err == nil {
		return errors.New(path + " is a site that is in use, or was not closed: choose another name")
	}
	return nil
}

// CheckNotAnother returns an error if path is a site that is not an earlier copy of this one, and so would lose
// something if a copy replaced it.
func (r *Reader) CheckNotAnother(ctx context.Context, path string) error {
	if err := r.checkTarget(path); err != nil {
		return err
	}
	other, err := OpenReader(path)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, ErrNotASite) {
		return nil
	}
	if err == nil {
		earlier, compareErr := r.follows(ctx, other)
		if err := errors.Join(compareErr, other.Close()); err != nil || earlier {
			return err
		}
	}
	return errors.New(path + " is another site, or has been run since it was copied: delete it, or choose another name")
}

// follows reports whether this site has given the id of another's newest event, and has had as many devices.
func (r *Reader) follows(ctx context.Context, other *Reader) (bool, error) {
	ours, ourErr := r.Catalog(ctx)
	theirs, theirErr := other.Catalog(ctx)
	eras, erasErr := readEras(r.pool)
	if err := errors.Join(ourErr, theirErr, erasErr); err != nil {
		return false, err
	}
	id := theirs.lastID
	leaptOver := slices.ContainsFunc(eras, func(e era) bool { return e.after < id && id < e.first })
	hasGivenID := !leaptOver && id <= ours.lastID
	return hasGivenID && len(theirs.Devices) <= len(ours.Devices), nil
}

// SaveCopy writes a consistent copy of the site, whole or not at all, while logging goes on.
func (r *Reader) SaveCopy(ctx context.Context, path string, progress func(done float64)) error {
	size, err := r.Size(ctx)
	err = errors.Join(err, r.checkTarget(path))
	if err != nil {
		return err
	}
	return safefile.Make(path, func(temporary string) error {
		done := make(chan error, 1)
		go func() { done <- r.copyTo(ctx, temporary) }()
		for {
			select {
			case err := <-done:
				return explain(err)
			case <-time.After(100 * time.Millisecond):
				if info, err := os.Stat(temporary); err == nil {
					progress(min(1, float64(info.Size())/float64(size)))
				}
			}
		}
	})
}

func (r *Reader) copyTo(ctx context.Context, path string) error {
	source := connect(r.path, "mode=ro", "")
	_, err := source.ExecContext(ctx, "VACUUM INTO ?", path)
	err = errors.Join(err, source.Close())
	if err != nil || r.version == 1 {
		return err
	}
	// Its pages lie otherwise, so no log of the site's fits it.
	duplicate := connect(path, "mode=rw&_journal_mode=OFF", "")
	return errors.Join(transact(duplicate, restamp), transact(duplicate, mute), transact(duplicate, pauseSchedules),
		duplicate.Close())
}
