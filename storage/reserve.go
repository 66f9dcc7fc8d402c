package storage

import (
	"crypto/rand"
	"errors"
	"io"
	"os"
	"path/filepath"
)

// reserveSize is room for a checkpoint, and for the log of one step of retention.
const reserveSize = 16 << 20

// reserve is a file that takes up room on the disk, and gives it up when SQLite needs that in order to delete
// something. The zero reserve has no file.
type reserve struct {
	name  string
	held  bool
	spent bool // it has been given up, and new events must not take its room
}

// take makes the file, if it is wanted and not there.
func (r *reserve) take() error {
	if r.name == "" || r.held {
		return nil
	}
	file, err := os.Create(r.name)
	if err == nil {
		err = errors.Join(occupy(file, reserveSize), file.Close())
	}
	if err != nil {
		_ = os.Remove(r.name) // it may never have been made
		return errFull
	}
	r.held, r.spent = true, false
	return nil
}

// spend removes the file, and reports whether that has made room.
func (r *reserve) spend() bool {
	if !r.held {
		return false
	}
	r.held, r.spent = false, true
	return os.Remove(r.name) == nil
}

// fillWithNoise writes bytes that no file system can compress.
func fillWithNoise(file *os.File, size int64) error {
	_, err := io.CopyN(file, rand.Reader, size)
	return err
}

// FreeSpace returns how many bytes are free on the site's disk.
func (r *Reader) FreeSpace() (int64, error) { return freeSpace(filepath.Dir(beside(r.path, ""))) }
