package storage

import (
	"database/sql"
	"embed"
	"errors"
	"fmt"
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
	ErrDamaged  = errors.New("this site is damaged, and has been left as it is: " +
		"open a copy from your backups, or salvage it (“flipdeck site salvage FILE”)")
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

// header is what a file says of itself, without its log.
type header struct {
	application, version int
	stamp                []byte // nil if it has none
}

// readHeader has SQLite read the file as one that cannot change. Otherwise it would write to a foreign database,
// if only to finish its journal. Reading it by hand would drop the locks that this process has on it.
func readHeader(path string) (h header, err error) {
	db := connect(path, "mode=ro&immutable=1", "")
	defer func() { _ = db.Close() }() // it was only read
	err = db.QueryRow("SELECT * FROM pragma_application_id, pragma_user_version").Scan(&h.application, &h.version)
	isStamped := h.application == applicationID && h.version >= stampedSince
	if err == nil && isStamped {
		err = db.QueryRow("SELECT (SELECT stamp FROM stamp)").Scan(&h.stamp)
	}
	return h, err
}

// inspect returns the schema version of a site without changing a byte of it, or 0 for an empty file.
func inspect(path string, newest int) (version int, err error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return 0, err
	case !info.Mode().IsRegular():
		return 0, ErrNotASite
	case info.Size() == 0:
		return 0, nil
	}
	h, err := readHeader(path)
	_, noLog := os.Stat(beside(path, logSuffix))
	cause, _ := errors.AsType[sqlite3.Error](err)
	switch {
	case cause.Code == sqlite3.ErrNotADB, err == nil && h.application != applicationID:
		return 0, ErrNotASite
	case h.version > newest:
		return 0, ErrNewer
	case noLog != nil:
		return h.version, explain(err)
	case err == nil: // otherwise a checkpoint was cut short, and only the log can make sense of the file
		if err := checkLog(path, h.stamp); err != nil {
			return 0, err
		}
	}
	return inspectWithLog(path, newest)
}

func inspectWithLog(path string, newest int) (int, error) {
	var h header
	read := func(db *sql.DB) error {
		err := db.QueryRow("SELECT * FROM pragma_application_id, pragma_user_version").Scan(&h.application, &h.version)
		return errors.Join(err, db.Close())
	}
	err := read(connect(path, "mode=ro", ""))
	if cannotWrite(err) {
		err = read(connectFrozen(path, ""))
	}
	switch {
	case err != nil:
		return 0, explain(err)
	case h.application != applicationID:
		return 0, ErrNotASite
	case h.version > newest:
		return 0, ErrNewer
	}
	return h.version, nil
}

// UpgradeError says why a site has not been brought to a version. The site is as it was.
type UpgradeError struct {
	To    int
	Cause error
}

func (e *UpgradeError) Error() string {
	return fmt.Sprintf("upgrading the site to version %d failed, and has left it as it was: %v", e.To, e.Cause)
}

func (e *UpgradeError) Unwrap() error { return e.Cause }

// migrate brings a site up to date in one transaction.
func migrate(db *sql.DB, version int, scripts []string, progress func(float64) error) error {
	if version == 0 {
		if _, err := db.Exec("PRAGMA auto_vacuum = INCREMENTAL"); err != nil {
			return err
		}
	}
	if progress == nil {
		progress = func(float64) error { return nil }
	}
	err := transact(db, func(tx *sql.Tx) error {
		for i := version; i < len(scripts); i++ {
			if err := upgrade(tx, scripts[i], i+1, progress); err != nil {
				return &UpgradeError{To: i + 1, Cause: explain(err)}
			}
		}
		if version < stampedSince && len(scripts) >= stampedSince {
			return restamp(tx)
		}
		return nil
	})
	if err != nil {
		return err
	}
	// Only now, so that a new site's marks are in the file itself and not in its log.
	if _, err := db.Exec("PRAGMA journal_mode = WAL"); err != nil || version == len(scripts) {
		return err
	}
	// The log of an upgrade fits any file that has no stamp, so it must not be there after a crash.
	_, _ = db.Exec("PRAGMA wal_checkpoint(TRUNCATE)") // failing that, the site is upgraded all the same
	return nil
}

func upgrade(tx *sql.Tx, script string, to int, progress func(float64) error) error {
	marks := fmt.Sprintf("; PRAGMA application_id = %d; PRAGMA user_version = %d", applicationID, to)
	if _, err := tx.Exec(script + marks); err != nil {
		return err
	}
	if to == 2 {
		return indexStored(tx, progress)
	}
	return nil
}
