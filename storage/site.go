// Package storage keeps a site in one SQLite file: its networks, devices and profiles, and all its history.
// One process writes, through a Site; any number read, through a Reader.
package storage

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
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

// Open opens a site for writing, and creates or upgrades it if need be. It returns ErrInUse if another process has it.
func Open(path string) (*Site, error) {
	s, err := open(path, migrations())
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, explain(err))
	}
	return s, nil
}

func open(path string, scripts []string) (_ *Site, err error) {
	if _, err := inspect(path, len(scripts)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	s := &Site{}
	if s.lock, err = acquire(path); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			_ = s.Close()
		}
	}()
	// Keys and frame counters must survive a power cut, and commits are batched, so every one is synced.
	if s.db, err = sql.Open("sqlite3", dataSource(path, "_txlock=immediate&_synchronous=FULL&_foreign_keys=on&_cache_size=-8000")); err != nil {
		return nil, err
	}
	s.db.SetMaxOpenConns(1)
	var version int
	if err := s.db.QueryRow("PRAGMA user_version").Scan(&version); err != nil {
		return nil, err
	}
	if err := migrate(s.db, version, scripts); err != nil {
		return nil, err
	}
	if s.Reader, err = newReader(path); err != nil {
		return nil, err
	}
	if s.Writer, err = newWriter(s.db); err != nil {
		return nil, err
	}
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

// Reader reads a site. It works beside the process that is running the site.
type Reader struct {
	path string
	pool *sql.DB
	history
}

// OpenReader opens an existing site for reading. One from an older version is upgraded first.
func OpenReader(path string) (*Reader, error) {
	newest := len(migrations())
	version, err := inspect(path, newest)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("there is no site at %s: %w", path, fs.ErrNotExist)
	case err == nil && version == 0:
		err = ErrNotASite
	case err == nil && version < newest:
		var s *Site
		if s, err = open(path, migrations()); err == nil {
			err = s.Close()
		}
	}
	var r *Reader
	if err == nil {
		r, err = newReader(path)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, explain(err))
	}
	return r, nil
}

func newReader(path string) (*Reader, error) {
	// Not mode=ro: such a connection cannot remove the log files when it is the last to close.
	pool, err := sql.Open("sqlite3", dataSource(path, "mode=rw&_query_only=on"))
	if err != nil {
		return nil, err
	}
	pool.SetMaxOpenConns(4)
	pool.SetMaxIdleConns(4)
	r := &Reader{path: path, pool: pool}
	if r.history, err = prepareHistory(pool); err != nil {
		return nil, errors.Join(explain(err), pool.Close())
	}
	return r, nil
}

// Close releases the reader.
func (r *Reader) Close() error { return r.pool.Close() }

// Path returns the site's file name.
func (r *Reader) Path() string { return r.path }

// Size returns the size of the site in bytes, counting what is still in its write-ahead log.
func (r *Reader) Size(ctx context.Context) (size int64, err error) {
	err = r.pool.QueryRowContext(ctx, "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size").Scan(&size)
	return size, err
}

// CheckNotOwn returns an error if writing to path would replace the site, or a file that SQLite keeps beside it.
func (r *Reader) CheckNotOwn(path string) error {
	other, err := os.Stat(path)
	for _, suffix := range []string{"", "-wal", "-shm"} {
		if own, missing := os.Stat(r.path + suffix); err == nil && missing == nil && os.SameFile(own, other) {
			return fmt.Errorf("%s is the site itself: choose another name", path)
		}
	}
	return nil
}

func dataSource(path, options string) string {
	if abs, err := filepath.Abs(path); err == nil {
		path = abs
	}
	u := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"), RawQuery: options + "&_busy_timeout=5000"}
	if strings.HasPrefix(path, `\\`) { // a Windows share keeps both its slashes
		u.Path = filepath.ToSlash(path)
	}
	return u.String()
}

func transact(ctx context.Context, db *sql.DB, work func(*sql.Tx) error) error {
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return explain(err)
	}
	if err := work(tx); err != nil {
		_ = tx.Rollback() // SQLite may have rolled back already, and the first error is the one to tell
		return explain(err)
	}
	return explain(tx.Commit())
}

type querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

// collect runs a query, and scans each row into the places that columns gives.
func collect[T any](ctx context.Context, db querier, columns func(*T) []any, query string, args ...any) ([]T, error) {
	rows, err := db.QueryContext(ctx, query, args...)
	return collectRows(rows, err, columns)
}

func collectRows[T any](rows *sql.Rows, err error, columns func(*T) []any) (all []T, _ error) {
	if err != nil {
		return nil, explain(err)
	}
	defer rows.Close()
	for rows.Next() {
		var item T
		if err := rows.Scan(columns(&item)...); err != nil {
			return nil, err
		}
		all = append(all, item)
	}
	return all, explain(rows.Err())
}
