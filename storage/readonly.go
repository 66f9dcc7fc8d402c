package storage

import (
	"database/sql"
	"errors"
	"os"
	"runtime"

	"github.com/mattn/go-sqlite3"
)

// ErrUnwritable means that a site cannot be run where it is. It can still be read.
var ErrUnwritable = errors.New("its folder cannot be written to")

var errChanged = errors.New("the site is in a folder that cannot be written to from here, and has been changed " +
	"from elsewhere while it was read: open it again")

// cannotWrite reports whether SQLite has failed for want of the files that it keeps beside a site.
func cannotWrite(err error) bool {
	cause, _ := errors.AsType[sqlite3.Error](err)
	return cause.Code == sqlite3.ErrReadonly || cause.Code == sqlite3.ErrCantOpen
}

// connectFrozen reads a site beside which nothing can be written, as on a read-only share. It takes no locks, and so
// takes it on trust that the site does not change: checkStill checks that.
func connectFrozen(path, script string) *sql.DB {
	options := "mode=ro&immutable=1"
	if log, err := os.Stat(beside(path, logSuffix)); err == nil && log.Size() > 0 {
		// That would pass over the log. A connection that believes itself alone keeps the log's index in memory.
		options = "mode=ro&_locking_mode=EXCLUSIVE&vfs=unix-none"
		if runtime.GOOS == "windows" {
			options = "mode=ro&_locking_mode=EXCLUSIVE&vfs=win32-none"
		}
	}
	db := connect(path, options, script)
	db.SetMaxOpenConns(readingConnections)
	db.SetMaxIdleConns(readingConnections)
	return db
}

// fileState is the sizes and times of a site and its log.
type fileState [2]struct{ size, modified int64 }

func stateOf(path string) (state fileState) {
	for i, name := range []string{path, beside(path, logSuffix)} {
		if info, err := os.Stat(name); err == nil {
			state[i].size = info.Size()
			state[i].modified = info.ModTime().UnixNano()
		}
	}
	return state
}

// Frozen reports whether the site is in a folder that cannot be written to, and is read as it was when it was opened.
func (r *Reader) Frozen() bool { return r.frozen != nil }

// checkStill returns an error if a frozen site has changed, so that what has been read of it cannot be trusted.
func (r *Reader) checkStill() error {
	if r.frozen != nil && *r.frozen != stateOf(r.path) {
		return errChanged
	}
	return nil
}
