package storage

import (
	"crypto/rand"
	"database/sql"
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
	name string
	held int64 // bytes
	owed int64 // what it has given up, which new events must not take
}

func (r *reserve) spent() bool { return r.owed > 0 }

// short reports whether the disk has had no room for all of it.
func (r *reserve) short() bool { return r.name != "" && r.held < reserveSize }

// wanted returns how large the file should be. On a disk that is nearly full already, it leaves half to logging.
func (r *reserve) wanted(free int64) int64 { return max(r.owed, min(reserveSize, (free+r.held)/2)) }

// take makes the file if it is wanted, or enlarges it.
func (r *reserve) take() error {
	if !r.short() {
		return nil
	}
	free, err := freeSpace(filepath.Dir(r.name))
	if err != nil {
		free = 2 * reserveSize // trying will tell
	}
	size := r.wanted(free)
	if size <= r.held {
		return nil
	}
	file, err := os.Create(r.name)
	if err == nil {
		err = errors.Join(occupy(file, size), file.Close())
	}
	if err != nil {
		_ = os.Remove(r.name) // it may never have been made
		r.held = 0
		return errFull
	}
	r.held = size
	r.owed = 0
	return nil
}

// spend removes the file, and reports whether that has made room.
func (r *reserve) spend() bool {
	if r.held == 0 {
		return false
	}
	r.owed = r.held
	r.held = 0
	return os.Remove(r.name) == nil
}

// lacksRoom reports whether an error may come from a full disk.
func lacksRoom(err error) bool { return errors.Is(err, errFull) || errors.Is(err, errWrite) }

// stride runs steps that make room on the disk, and shortens them until the log has room for one.
type stride struct {
	writer  *Writer
	shorter int // how many times they have been halved
}

// of returns how much a step is to do, of its usual amount.
func (s *stride) of(usual int) int { return max(1, usual>>s.shorter) }

// take runs a step in a transaction, and may try it more than once.
func (s *stride) take(step func(*sql.Tx) error) error {
	const leap, shortest = 3, 9
	for {
		err := s.writer.do(step)
		if !lacksRoom(err) || s.shorter >= shortest {
			return err
		}
		s.shorter += leap
	}
}

// fillWithNoise writes bytes that no file system can compress.
func fillWithNoise(file *os.File, size int64) error {
	_, err := io.CopyN(file, rand.Reader, size)
	return err
}

// FreeSpace returns how many bytes are free on the site's disk.
func (r *Reader) FreeSpace() (int64, error) { return freeSpace(filepath.Dir(beside(r.path, ""))) }
