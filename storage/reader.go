package storage

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
)

var errUpgraded = errors.New("the site has been upgraded meanwhile: open it again")

// Reader reads a site. It works beside the process that is running the site.
type Reader struct {
	path        string
	version     int
	pool        querier // the connections, or the transaction of a reader that is held at one moment
	connections *sql.DB
	guard       *guard
	frozen      *fileState // as the site was opened, if nothing can be written beside it
	known       *contentsCache
	held        *view   // nil unless it is held at one moment
	writer      *Writer // nil unless this process runs the site
}

// attend tells a writer in this process that somebody is waiting for new events.
func (r *Reader) attend() {
	if r.writer != nil {
		r.writer.attended()
	}
}

// OpenReader opens an existing site for reading. One from an older version is read as it is.
func OpenReader(path string) (*Reader, error) {
	version, err := inspect(path, len(migrations()))
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("there is no site at %s: %w", path, fs.ErrNotExist)
	case err == nil && version == 0:
		err = ErrNotASite
	}
	var r *Reader
	if err == nil {
		r, err = newReader(path, version)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, explain(err))
	}
	return r, nil
}

func newReader(path string, version int) (*Reader, error) {
	connections := connectToRead(path, version)
	try := func() error { return connections.QueryRow("SELECT count(*) FROM networks").Scan(new(int)) }
	var frozen *fileState
	err := try()
	if cannotWrite(err) {
		_ = connections.Close() // none was opened
		frozen = new(stateOf(path))
		connections = connectFrozen(path, disguise(version))
		err = try()
	}
	if err != nil {
		return nil, errors.Join(explain(err), connections.Close())
	}
	return &Reader{
		path:        path,
		version:     version,
		pool:        connections,
		connections: connections,
		frozen:      frozen,
		guard:       guardLocks(path),
		known:       &contentsCache{},
	}, nil
}

// Close releases the reader.
func (r *Reader) Close() error {
	r.guard.unlock() // or the last connection could not tidy the log away
	defer r.guard.close()
	return r.connections.Close()
}

// Path returns the site's file name.
func (r *Reader) Path() string { return r.path }

// Size returns the size of the site in bytes, counting what is still in its write-ahead log.
func (r *Reader) Size(ctx context.Context) (size int64, err error) {
	const query = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
	err = r.pool.QueryRowContext(ctx, query).Scan(&size)
	return size, explain(err)
}

// sizeInUse is Size without the free pages, which a file that another program has rebuilt may be unable to give back.
func (r *Reader) sizeInUse(ctx context.Context) (size int64, err error) {
	const query = `SELECT (page_count - freelist_count) * page_size
		FROM pragma_page_count, pragma_freelist_count, pragma_page_size`
	err = r.pool.QueryRowContext(ctx, query).Scan(&size)
	return size, explain(err)
}

// CheckNotOwn returns an error if writing to path would replace the site, or a file that is kept beside it.
func (r *Reader) CheckNotOwn(path string) error {
	other, err := os.Stat(path)
	if err != nil {
		return nil
	}
	for _, suffix := range []string{"", logSuffix, indexSuffix, lockSuffix, reserveSuffix, socketSuffix} {
		if own, err := os.Stat(beside(r.path, suffix)); err == nil && os.SameFile(own, other) {
			return fmt.Errorf("%s is the site itself: choose another name", path)
		}
	}
	return nil
}

// Consistent runs work with a reader that sees the site as it was at one moment, whatever is stored, deleted or
// decoded again meanwhile. That reader must not be closed, or used afterwards. The site's log grows until work is done.
func (r *Reader) Consistent(ctx context.Context, work func(*Reader) error) error {
	return r.look(ctx, func(v *view) error {
		held := *r
		held.pool = v.tx
		held.held = v
		return work(&held)
	})
}

// view is the history as one transaction sees it. It does not change.
type view struct {
	tx *sql.Tx
	*contents
	twins []*view // of the same moment, on other connections
}

// look runs work in a transaction.
func (r *Reader) look(ctx context.Context, work func(*view) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if r.held != nil {
		return work(r.held)
	}
	err := transact(r.connections, func(tx *sql.Tx) error {
		c, err := r.known.read(tx, r.version)
		if err != nil {
			return err
		}
		return work(&view{tx: tx, contents: c})
	})
	return cmp.Or(r.checkStill(), err)
}
