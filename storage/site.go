// Package storage keeps a site in one SQLite file: its networks, devices and profiles, and all its history.
// One process writes, through a Site; any number read, through a Reader.
package storage

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"sync"
	"time"
)

// Extension ends the name of a site file.
const Extension = ".flipdeck"

// Site is a site opened for writing.
type Site struct {
	*Reader
	*Writer
	db   *sql.DB // one connection
	lock *lock
}

// Options say how a site is opened for writing.
type Options struct {
	// Clock is the clock that dates the events. It is time.Now if nil.
	Clock func() time.Time
	// Upgrading, if set, is told how far an upgrade has come. An error from it ends the upgrade, and leaves the site as
	// it was.
	Upgrading func(done float64) error
	// Reserve sets some room aside on the disk, so that old events can still be deleted once that is full.
	Reserve bool
	// Forwardable says that the events may reach a broker, whose subscribers may know an earlier site of the plant.
	// Then even a new site's ids do not begin at 1.
	Forwardable bool
}

// Open opens a site for writing, and creates or upgrades it if need be. It returns ErrInUse if another process has it.
func Open(path string) (*Site, error) { return OpenWith(path, Options{}) }

// OpenWith is Open with options.
func OpenWith(path string, o Options) (*Site, error) {
	s, err := open(path, migrations(), o)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, explain(err))
	}
	return s, nil
}

func open(path string, scripts []string, o Options) (_ *Site, err error) {
	if _, err := inspect(path, len(scripts)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	s := &Site{}
	s.lock, err = acquire(path)
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			_ = s.Close()
		}
	}()
	s.db = connectToWrite(path)
	var version int
	if err := s.db.QueryRow("PRAGMA user_version").Scan(&version); err != nil {
		return nil, err
	}
	if err := migrate(s.db, version, scripts, o.Upgrading); err != nil {
		return nil, err
	}
	s.Reader, err = newReader(path, len(scripts))
	if err != nil {
		return nil, err
	}
	// Reader and writer each read the list of series, so they do that side by side. The next reading tells any error.
	var reading sync.WaitGroup
	defer reading.Wait()
	reading.Go(func() { _ = s.look(context.Background(), func(*view) error { return nil }) })
	s.Writer, err = newWriter(s.db, path, version == 0, o)
	if err != nil {
		return nil, err
	}
	s.writer = s.Writer
	return s, nil
}

// Close commits what is waiting, and releases the site.
func (s *Site) Close() error {
	var errs []error
	if s.Writer != nil {
		errs = append(errs, s.stop())
	}
	if s.Reader != nil {
		errs = append(errs, s.Reader.Close())
	}
	if s.db != nil {
		errs = append(errs, s.db.Close())
	}
	return errors.Join(append(errs, s.lock.release())...)
}
