package storage

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"flipdeck/storage/record"
)

// Stored events are changed in steps of about these many, each short enough not to hold up the commit of new ones.
const (
	rewriteStep = 4096
	dropStep    = 30_000
)

var beforeAll = Mark{math.MinInt64, 0}

// edit runs work in a transaction on a series that has had all its events filed, unless the series is gone.
func (w *Writer) edit(series int64, work func(*sql.Tx, *openSeries) error) error {
	return w.do(func(tx *sql.Tx) error {
		a := w.appender
		if err := a.load(tx); err != nil || a.byID[series] == nil {
			return err
		}
		s := a.byID[series]
		if err := a.file(tx, s); err != nil {
			return err
		}
		return work(tx, s)
	})
}

// Rewrite takes some of a series' oldest events, has change give each another Source, and stores them again under the
// same IDs. It returns how many it took, which is 0 once the series is gone. Those that were packed are packed again,
// unless that has made them newer than any of the series that was.
func (w *Writer) Rewrite(series int64, change func(*record.Event)) (taken int, err error) {
	err = w.edit(series, func(tx *sql.Tx, s *openSeries) error {
		a := w.appender
		packed, err := packedTimes(tx, s)
		if err != nil {
			return err
		}
		rows, err := takeOldest(tx, s)
		if err != nil {
			return err
		}
		events := make([]record.Event, len(rows))
		for i := range rows {
			s.read(&rows[i], &events[i])
			events[i].Raw = slices.Clone(rows[i].Raw) // none and an empty one stay apart
			change(&events[i])
		}
		if err := a.removed(tx, s, int64(len(rows)), timesOfRows(rows)); err != nil {
			return err
		}
		taken = len(events)
		return a.storeAgain(tx, events, packed)
	})
	return taken, err
}

// packedTimes returns all times up to that of a series' last packed event.
func packedTimes(tx *sql.Tx, s *openSeries) (stretch, error) {
	last, err := list(tx, only[int64], "SELECT last FROM blocks WHERE series = +? ORDER BY last DESC LIMIT 1", s.ID)
	if len(last) == 0 {
		return nowhere, err
	}
	return stretch{math.MinInt64, last[0]}, nil
}

func timesOfRows(rows []row) stretch {
	if len(rows) == 0 {
		return nowhere
	}
	return stretch{rows[0].Time, rows[len(rows)-1].Time}
}

// takeOldest deletes a step's worth of a series' oldest blocks, or if it has none of its oldest rows, and returns their
// events.
func takeOldest(tx *sql.Tx, s *openSeries) (rows []row, err error) {
	for s.packed > 0 && len(rows) < rewriteStep {
		b, err := blockAfter(tx, s.ID, beforeAll)
		if b == nil {
			return nil, cmp.Or(err, ErrDamaged)
		}
		more, err := takeBlock(tx, s, b)
		if err != nil {
			return nil, err
		}
		rows = append(rows, more...)
	}
	if len(rows) > 0 {
		return rows, nil
	}
	rows, err = selectRows(tx, "SELECT * FROM events WHERE series = +? ORDER BY time, id LIMIT ?", s.ID, rewriteStep)
	if len(rows) == 0 {
		return nil, err
	}
	return rows, deleteRows(tx, s, rows)
}

// deleteRows deletes some rows of events that are in order and have no other between them.
func deleteRows(tx *sql.Tx, s *openSeries, rows []row) error {
	const remove = "DELETE FROM events WHERE series = +? AND (time, id) >= (?, ?) AND (time, id) <= (?, ?)"
	first, last := &rows[0], &rows[len(rows)-1]
	result, err := tx.Exec(remove, s.ID, first.Time, first.ID, last.Time, last.ID)
	if err != nil {
		return err
	}
	if count, _ := result.RowsAffected(); count != int64(len(rows)) {
		return ErrDamaged
	}
	return nil
}

// storeAgain files events that have been taken from their series, and packs those within some times.
func (a *appender) storeAgain(tx *sql.Tx, events []record.Event, packed stretch) error {
	bySeries := map[*openSeries][]row{}
	err := a.encode(tx, events, func(s *openSeries, r row) { bySeries[s] = append(bySeries[s], r) })
	if err != nil {
		return err
	}
	a.stored += int64(len(events))
	for s, rows := range bySeries {
		slices.SortFunc(rows, compareRows)
		if err := a.insert(tx, s, rows); err != nil {
			return err
		}
		if err := a.packWithin(tx, s, timesOfRows(rows).within(packed)); err != nil {
			return err
		}
	}
	return nil
}

// removed brings a series into step after some of its filed events have been deleted. One that has none left goes.
func (a *appender) removed(tx *sql.Tx, s *openSeries, count int64, times stretch) error {
	const extent = `SELECT min(first), max(last) FROM (
		SELECT (SELECT min(time) FROM events WHERE series = +?1) AS first,
			(SELECT max(time) FROM events WHERE series = +?1) AS last
		UNION ALL SELECT (SELECT min(first) FROM blocks WHERE series = +?1),
			(SELECT max(last) FROM blocks WHERE series = +?1))`
	a.edited = true
	a.stored -= count
	s.Count -= count
	var first, last sql.NullInt64
	if err := tx.QueryRow(extent, s.ID).Scan(&first, &last); err != nil {
		return err
	}
	if first.Valid != (s.Count > 0) {
		return ErrDamaged
	}
	if s.Count == 0 && len(s.unfiled) == 0 {
		return a.deleteSeries(tx, s)
	}
	s.first, s.last = first.Int64, last.Int64
	dense := int64(denseSlot)
	if s.packed > 0 {
		dense = densePackedSlot
	}
	if err := resummarise(tx, s.Series, times, dense); err != nil {
		return err
	}
	return a.saveSeries(tx, s)
}

func (a *appender) deleteSeries(tx *sql.Tx, s *openSeries) error {
	delete(a.byID, s.ID)
	if a.series[s.Source] == s {
		delete(a.series, s.Source)
	}
	for _, rows := range []string{"summaries WHERE series", "fields WHERE series", "series WHERE id"} {
		if _, err := tx.Exec("DELETE FROM "+rows+" = ?", s.ID); err != nil {
			return err
		}
	}
	return nil
}

// DropBefore deletes some of a series' events that are older than a time, and returns how many.
func (w *Writer) DropBefore(series int64, cutoff time.Time) (dropped int64, err error) {
	err = w.edit(series, func(tx *sql.Tx, s *openSeries) error {
		old := doomed{lastID: math.MaxInt64, before: cutoff.UnixMilli(), arrivedBefore: math.MaxInt64}
		loss, err := w.appender.drop(tx, s, old, dropStep)
		dropped = loss.Count
		return err
	})
	if err != nil {
		return 0, err
	}
	return dropped, w.shrink(context.Background())
}

// shrink gives the pages that have been freed back to the disk.
func (w *Writer) shrink(ctx context.Context) error {
	const pagesAtOnce = 512
	steps := stride{writer: w}
	for free := 1; free > 0; {
		if err := ctx.Err(); err != nil {
			return err
		}
		err := steps.take(func(tx *sql.Tx) error {
			var before int
			if err := tx.QueryRow("PRAGMA freelist_count").Scan(&before); err != nil {
				return err
			}
			// It frees a page for each row that is read.
			vacuum := fmt.Sprintf("PRAGMA incremental_vacuum(%d)", steps.of(pagesAtOnce))
			if _, err := list(tx, func(*struct{}) []any { return nil }, vacuum); err != nil {
				return err
			}
			err := tx.QueryRow("PRAGMA freelist_count").Scan(&free)
			if free >= before {
				free = 0 // another program has rebuilt the file as one that cannot shrink
				return err
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return w.submit(job{bare: w.checkpoint})
}

// checkpoint copies the log to the file, which only then gets shorter.
func (w *Writer) checkpoint() error {
	w.checkpoints.before(w.db, true)
	return nil
}

// fileEverything files all new events, in steps.
func (w *Writer) fileEverything() error {
	begun := false
	for more := true; more; {
		err := w.do(func(tx *sql.Tx) error {
			a := w.appender
			if err := a.load(tx); err != nil {
				return err
			}
			if !begun && a.inFresh > 0 {
				a.beginFiling()
			}
			begun = true
			more = a.filing != nil
			if !more {
				return nil
			}
			return a.fileStep(tx)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

var errBeingRead = errors.New("another program is reading the site, so old bytes may be left in its log: " +
	"close that, and try again")

// Scrub writes the site afresh, so that nothing of what has been deleted or rewritten is left in its files.
// It needs room for a copy, and new events wait meanwhile.
func (w *Writer) Scrub() error {
	if err := w.fileEverything(); err != nil {
		return err
	}
	return w.submit(job{bare: func() error {
		// This stamps the log that VACUUM begins.
		if err := w.transact(func(*sql.Tx) error { return nil }, true); err != nil {
			return err
		}
		if _, err := w.db.Exec("VACUUM"); err != nil {
			return err
		}
		var busy, frames, copied int
		if err := w.db.QueryRow("PRAGMA wal_checkpoint(TRUNCATE)").Scan(&busy, &frames, &copied); err != nil {
			return err
		}
		if busy != 0 {
			return errBeingRead
		}
		return nil
	}})
}
