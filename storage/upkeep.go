package storage

import (
	"context"
	"database/sql"
	"errors"
	"os"
	"time"

	"flipdeck/storage/record"
	"flipdeck/storage/safefile"
)

// Upkeep works in steps of these many events, each short enough not to hold up the commit of new ones.
const (
	rewriteStep = 4096
	dropStep    = 50_000
)

// Rewrite takes some of a series' oldest events, has change give each another Source, and stores them again under the same IDs.
// It returns how many it took, which is 0 once the series is gone.
func (w *Writer) Rewrite(series int64, change func(*record.Event)) (taken int, err error) {
	err = w.do(func(tx *sql.Tx) error {
		a := w.appender
		if err := a.load(tx); err != nil || a.byID[series] == nil {
			return err
		}
		s := a.byID[series]
		r := &run{series: s.Series, at: Mark{s.first, 0}, end: s.last}
		if err := r.load(context.Background(), tx.Stmt(a.forward), rewriteStep); err != nil {
			return err
		}
		events := make([]record.Event, r.left)
		for i := range events {
			r.step()
			r.read(&events[i])
			change(&events[i])
		}
		if err := a.drop(tx, s, r.at); err != nil {
			return err
		}
		taken = len(events)
		return a.append(tx, events)
	})
	return taken, err
}

// DropBefore deletes some of a series' events that are older than a time, and returns how many.
func (w *Writer) DropBefore(series int64, cutoff time.Time) (dropped int64, err error) {
	err = w.do(func(tx *sql.Tx) error {
		a := w.appender
		if err := a.load(tx); err != nil || a.byID[series] == nil {
			return err
		}
		s, through := a.byID[series], Mark{cutoff.UnixMilli(), 0}
		err := tx.QueryRow("SELECT time, id FROM events WHERE series = ? AND time < ? ORDER BY time, id LIMIT 1 OFFSET ?",
			series, through.time, dropStep).Scan(&through.time, &through.id)
		if err != nil && !errors.Is(err, sql.ErrNoRows) {
			return err
		}
		before := s.Count
		if err := a.drop(tx, s, through); err != nil {
			return err
		}
		dropped = before - s.Count
		// Gives the freed pages back to the disk, one for each row that is read.
		_, err = collect(context.Background(), tx, func(*struct{}) []any { return nil }, "PRAGMA incremental_vacuum")
		return err
	})
	return dropped, err
}

// drop deletes a series' events up to and including a mark, and the series itself if that empties it.
func (a *appender) drop(tx *sql.Tx, s *openSeries, through Mark) error {
	result, err := tx.Exec("DELETE FROM events WHERE series = ? AND (time, id) <= (?, ?)", s.ID, through.time, through.id)
	if err != nil {
		return err
	}
	deleted, _ := result.RowsAffected() // SQLite always knows
	if s.Count -= deleted; s.Count == 0 {
		delete(a.byID, s.ID)
		if a.series[s.Source] == s {
			delete(a.series, s.Source)
		}
		_, err := tx.Exec("DELETE FROM summaries WHERE series = ?; DELETE FROM fields WHERE series = ?; DELETE FROM series WHERE id = ?", s.ID, s.ID, s.ID)
		return err
	}
	for level := range levels {
		if _, err := tx.Exec("DELETE FROM summaries WHERE series = ? AND level = ? AND slot <= ?", s.ID, level, through.time>>slotShift(level)); err != nil {
			return err
		}
	}
	if err := tx.QueryRow("SELECT min(time) FROM events WHERE series = ?", s.ID).Scan(&s.first); err != nil {
		return err
	}
	s.late = append(s.late, through.time) // the slots that were cut through are summarised again
	return a.settle(tx, s)
}

// SaveCopy writes a consistent copy of the site, whole or not at all, while logging goes on.
func (r *Reader) SaveCopy(ctx context.Context, path string, progress func(done float64)) error {
	size, err := r.Size(ctx)
	if err = errors.Join(err, r.CheckNotOwn(path)); err != nil {
		return err
	}
	if _, err := os.Stat(path + "-wal"); err == nil {
		return errors.New(path + " is a site that is in use, or was not closed: choose another name")
	}
	db, err := sql.Open("sqlite3", dataSource(r.path, "mode=ro"))
	if err != nil {
		return err
	}
	return errors.Join(safefile.Make(path, func(temporary string) error {
		done := make(chan error, 1)
		go func() {
			_, err := db.ExecContext(ctx, "VACUUM INTO ?", temporary)
			done <- err
		}()
		for {
			select {
			case err := <-done:
				return explain(err)
			case <-time.After(100 * time.Millisecond):
				if info, err := os.Stat(temporary); err == nil {
					progress(min(1, float64(info.Size())/float64(size)))
				}
			}
		}
	}), db.Close())
}
