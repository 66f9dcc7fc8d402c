package storage

import (
	"context"
	"errors"
	"os"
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

// SaveCopy writes a consistent copy of the site, whole or not at all, while logging goes on.
func (r *Reader) SaveCopy(ctx context.Context, path string, progress func(done float64)) error {
	size, err := r.Size(ctx)
	if err = errors.Join(err, r.checkTarget(path)); err != nil {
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
	if err = errors.Join(err, source.Close()); err != nil || r.version == 1 {
		return err
	}
	// Its pages lie otherwise, so no log of the site's fits it.
	duplicate := connect(path, "mode=rw&_journal_mode=OFF", "")
	return errors.Join(transact(duplicate, restamp), duplicate.Close())
}
