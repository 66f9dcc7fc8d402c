package storage

import (
	"context"
	"database/sql"
	"database/sql/driver"
	_ "embed" // for the script that reads version 1
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"strings"

	"github.com/mattn/go-sqlite3"
)

// Beside a site lie files whose names add these to its own.
const (
	logSuffix     = "-wal"
	indexSuffix   = "-shm"
	lockSuffix    = "-lock"
	reserveSuffix = "-reserve"
	socketSuffix  = "-socket"
)

const readingConnections = 8

//go:embed version1.sql
var readVersion1 string

// beside returns the name of a file that lies beside a site. SQLite follows links, so this does too.
func beside(site, suffix string) string {
	if target, err := filepath.EvalSymlinks(site); err == nil {
		site = target
	}
	return site + suffix
}

// connector opens connections, and runs a script on each.
type connector struct{ source, script string }

func (c connector) Connect(context.Context) (driver.Conn, error) { return c.Driver().Open(c.source) }

func (c connector) Driver() driver.Driver {
	return &sqlite3.SQLiteDriver{ConnectHook: func(conn *sqlite3.SQLiteConn) error {
		_, err := conn.Exec(c.script, nil)
		return err
	}}
}

// connect keeps statements for use again. SQLite would still plan one anew each time, at ten times the cost of a small
// query, if it had looked at a parameter's value. So queries that are run often say “series = +?” and “LIMIT ? + 0”.
func connect(path, options, script string) *sql.DB {
	return sql.OpenDB(connector{dataSource(path, options+"&_stmt_cache_size=64"), script})
}

// connectToWrite opens the one writing connection. Keys and frame counters must survive a power cut, and commits are
// batched, so every one is synced; on macOS only fullfsync reaches the drive. The writer makes its own checkpoints.
func connectToWrite(path string) *sql.DB {
	db := connect(path, "_txlock=immediate&_synchronous=FULL&_foreign_keys=on&_cache_size=-8000&_secure_delete=FAST",
		"PRAGMA fullfsync = on; PRAGMA checkpoint_fullfsync = on; PRAGMA wal_autocheckpoint = 0; "+
			"PRAGMA journal_size_limit = 16000000")
	db.SetMaxOpenConns(1)
	return db
}

// connectToRead does not use mode=ro: such a connection cannot remove the log files when it is the last to close.
func connectToRead(path string, version int) *sql.DB {
	db := connect(path, "mode=rw&_synchronous=FULL", disguise(version)+"PRAGMA fullfsync = on; PRAGMA query_only = on")
	db.SetMaxOpenConns(readingConnections)
	db.SetMaxIdleConns(readingConnections)
	return db
}

// disguise returns the script that makes a site of some version look like one of today.
func disguise(version int) string {
	if version == 1 {
		return readVersion1
	}
	return ""
}

func dataSource(path, options string) string {
	if abs, err := filepath.Abs(path); err == nil {
		path = abs
	}
	u := url.URL{
		Scheme:   "file",
		Path:     "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"),
		RawQuery: options + "&_busy_timeout=5000",
	}
	if strings.HasPrefix(path, `\\`) { // a Windows share keeps both its slashes
		u.Path = filepath.ToSlash(path)
	}
	return u.String()
}

// transact runs work in a transaction. That has no context, which would cost a goroutine for each row:
// long work looks at its own between queries.
func transact(db *sql.DB, work func(*sql.Tx) error) error {
	tx, err := db.Begin()
	if err != nil {
		return explain(err)
	}
	defer func() { _ = tx.Rollback() }() // SQLite may have rolled back already, and the first error is the one to tell
	if err := work(tx); err != nil {
		return explain(err)
	}
	return explain(tx.Commit())
}

type querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
	QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row
}

// collect runs a query, and scans each row into the places that columns gives.
func collect[T any](ctx context.Context, db querier, columns func(*T) []any, query string, args ...any) ([]T, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return list(db, columns, query, args...)
}

// list is collect for a query that is not cancelled.
func list[T any](db querier, columns func(*T) []any, query string, args ...any) (all []T, _ error) {
	rows, err := db.QueryContext(context.Background(), query, args...)
	if err != nil {
		return nil, explain(err)
	}
	defer rows.Close()
	for rows.Next() {
		var item T
		if err := rows.Scan(columns(&item)...); err != nil {
			return nil, fmt.Errorf("%w (%v)", ErrDamaged, err)
		}
		all = append(all, item)
	}
	return all, explain(rows.Err())
}

// only is the columns of a query that has one.
func only[T any](value *T) []any { return []any{value} }

// errFull is put in place of SQLite's own words, and errWrite before them.
var (
	errFull  = errors.New("the disk is full: free some space")
	errWrite = errors.New("the disk cannot be read or written: it may be full, or have been removed")
)

// explain puts SQLite's worst news in a user's words.
func explain(err error) error {
	cause, ok := errors.AsType[sqlite3.Error](err)
	if !ok {
		return err
	}
	switch cause.Code {
	case sqlite3.ErrCorrupt, sqlite3.ErrNotADB:
		return ErrDamaged
	case sqlite3.ErrFull:
		return errFull
	case sqlite3.ErrIoErr:
		return fmt.Errorf("%w (%v)", errWrite, cause)
	case sqlite3.ErrReadonly, sqlite3.ErrCantOpen, sqlite3.ErrPerm:
		return fmt.Errorf("the site or its folder cannot be written to: check the permissions (%v)", cause)
	}
	return err
}
