package reporting

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"flipdeck/storage/safefile"
)

// folderPatience is how long a folder may take to answer.
const folderPatience = time.Minute

// folders works in folders that may be on a server that has gone, where a call can hang for good. It holds the outcome
// of each call that has been given up on, and makes no other there until that has returned.
type folders map[string]chan error

func (f folders) do(ctx context.Context, folder string, work func() error) error {
	hangs := fmt.Errorf("the folder %s does not answer", folder)
	if earlier := f[folder]; earlier != nil && len(earlier) == 0 {
		return hangs
	}
	outcome := make(chan error, 1)
	f[folder] = outcome
	go func() { outcome <- work() }()
	select {
	case err := <-outcome:
		delete(f, folder)
		return err
	case <-time.After(folderPatience):
		return hangs
	case <-ctx.Done():
		return ctx.Err()
	}
}

// try returns why a file cannot be made in a folder. A missing one is not made: it may be an unmounted drive.
func (f folders) try(ctx context.Context, folder string) error {
	return f.do(ctx, folder, func() error {
		probe, err := os.CreateTemp(folder, ".flipdeck-*.tmp")
		var cause *fs.PathError
		switch {
		case errors.Is(err, fs.ErrNotExist):
			return fmt.Errorf("there is no folder %s", folder)
		case errors.As(err, &cause):
			return fmt.Errorf("cannot write in %s: %w", folder, cause.Err)
		case err != nil:
			return err
		}
		return errors.Join(probe.Close(), os.Remove(probe.Name()))
	})
}

func (f folders) save(ctx context.Context, folder, name string, pdf []byte) error {
	return f.do(ctx, folder, func() error {
		return safefile.Write(filepath.Join(folder, name), safefile.Ordinary, func(w io.Writer) error {
			_, err := w.Write(pdf)
			return err
		})
	})
}
