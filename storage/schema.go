package storage

import (
	"context"
	"database/sql"
	"embed"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/mattn/go-sqlite3"
)

// applicationID is "FLPD". SQLite keeps it in the file's header.
const applicationID = 0x464c5044

// Why a file is refused. It is left as it was.
var (
	ErrNotASite = errors.New("this file is not a Flipdeck site")
	ErrNewer    = errors.New("this site was written by a newer Flipdeck: update Flipdeck to open it")
	ErrDamaged  = errors.New("this site is damaged, and has been left as it is: open a copy from your backups, or start a new site")
)

//go:embed migrations/*.sql
var migrationFiles embed.FS

// migrations returns the scripts that take a site from each version to the next. Their number is the current version.
func migrations() (scripts []string) {
	names, _ := fs.Glob(migrationFiles, "migrations/*.sql") // the pattern and the files are fixed at build time
	for _, name := range names {
		script, _ := migrationFiles.ReadFile(name)
		scripts = append(scripts, string(script))
	}
	return scripts
}

// inspect returns the schema version of a site without changing a byte of it, or 0 for an empty file.
func inspect(path string, newest int) (version int, err error) {
	// SQLite would write to a foreign database, if only to finish its journal, so the header is read by hand first.
	f, err := os.Open(path)
	if err != nil {
		return 0, err
	}
	var header [100]byte
	n, err := io.ReadFull(f, header[:])
	_ = f.Close()
	switch {
	case n == 0 && errors.Is(err, io.EOF):
		return 0, nil
	case err != nil || string(header[:16]) != "SQLite format 3\x00" || binary.BigEndian.Uint32(header[68:]) != applicationID:
		return 0, ErrNotASite
	}
	version = int(binary.BigEndian.Uint32(header[60:]))
	if _, err := os.Stat(path + "-wal"); err == nil && version <= newest {
		db, err := sql.Open("sqlite3", dataSource(path, "mode=ro"))
		if err != nil {
			return 0, err
		}
		if err := errors.Join(db.QueryRow("PRAGMA user_version").Scan(&version), db.Close()); err != nil {
			return 0, explain(err)
		}
	}
	if version > newest {
		return 0, ErrNewer
	}
	return version, nil
}

// migrate brings a site up to date in one transaction.
func migrate(db *sql.DB, version int, scripts []string) error {
	if version == 0 {
		if _, err := db.Exec("PRAGMA auto_vacuum = INCREMENTAL"); err != nil {
			return err
		}
	}
	err := transact(context.Background(), db, func(tx *sql.Tx) error {
		for i := version; i < len(scripts); i++ {
			marks := fmt.Sprintf("; PRAGMA application_id = %d; PRAGMA user_version = %d", applicationID, i+1)
			if _, err := tx.Exec(scripts[i] + marks); err != nil {
				return fmt.Errorf("upgrading the site to version %d: %w", i+1, err)
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	// Only now, so that a new site's marks are in the file itself and not in its log.
	_, err = db.Exec("PRAGMA journal_mode = WAL; PRAGMA journal_size_limit = 16000000")
	return err
}

// explain puts SQLite's worst news in a user's words.
func explain(err error) error {
	var cause sqlite3.Error
	if !errors.As(err, &cause) {
		return err
	}
	switch cause.Code {
	case sqlite3.ErrCorrupt, sqlite3.ErrNotADB:
		return ErrDamaged
	case sqlite3.ErrFull:
		return errors.New("the disk is full: free some space")
	case sqlite3.ErrReadonly, sqlite3.ErrCantOpen, sqlite3.ErrPerm:
		return fmt.Errorf("the site or its folder cannot be written to: check the permissions (%v)", cause)
	}
	return err
}
