// Package safefile writes a file whole or not at all.
package safefile

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Permissions for a new file.
const (
	Ordinary fs.FileMode = 0o666
	Private  fs.FileMode = 0o600
)

// Write has fill write a temporary file, syncs it, and renames it to path. On any error, what was at path is unharmed.
func Write(path string, perm fs.FileMode, fill func(io.Writer) error) error {
	info, err := os.Stat(path)
	isSpecial := err == nil && !info.Mode().IsRegular() && !info.IsDir()
	if isSpecial {
		return writeTo(path, os.O_WRONLY, perm, fill) // a pipe or a device must not be replaced
	}
	return Make(path, func(temporary string) error {
		return writeTo(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm, fill)
	})
}

func writeTo(path string, flag int, perm fs.FileMode, fill func(io.Writer) error) error {
	f, err := os.OpenFile(path, flag, perm)
	if err != nil {
		return err
	}
	return errors.Join(fill(f), f.Close())
}

// Make is Write for something that creates the temporary file itself.
func Make(path string, create func(temporary string) error) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	folder := filepath.Dir(path)
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return fmt.Errorf("%s is a folder: give the name of a file", path)
	}
	if _, err := os.Stat(folder); errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("there is no folder %s", folder)
	}
	temporary := filepath.Join(folder, ".flipdeck-"+rand.Text()[:8]+".tmp")
	err := create(temporary)
	if err == nil {
		err = sync(temporary, os.O_RDWR)
	}
	if err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		_ = os.Remove(temporary) // it may never have been made
		var cause *fs.PathError
		if errors.As(err, &cause) && cause.Path == temporary {
			return fmt.Errorf("cannot write %s: %w", path, cause.Err)
		}
		return err
	}
	_ = sync(folder, os.O_RDONLY) // makes the rename durable; Windows cannot sync a folder
	return nil
}

func sync(path string, flag int) error {
	f, err := os.OpenFile(path, flag, 0)
	if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}
