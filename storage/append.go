package storage

import (
	"database/sql"
	"errors"
	"slices"
	"strings"

	"flipdeck/storage/record"
)

// New events go to the end of fresh. Filing them under their series dirties a page or more of each series,
// so it waits until many have gathered, and then goes in steps.
const (
	fileAfter    = 32_768
	fileAtClose  = 2048 // with fewer than these, the site still opens at once
	filingSeries = 128  // in one step
	filingRows   = 16_384
	bulkBatch    = 8192 // a batch of so many is filed at once
)

// OR FAIL spares SQLite a journal for each statement. The transaction is rolled back anyway.
const (
	insertEvents = "INSERT OR FAIL INTO events VALUES "
	insertFresh  = `INSERT OR FAIL INTO fresh (series, time, id, age, "offset", raw, vals, ticks) VALUES `
)

// appender writes events and keeps their series and summaries in step. Only the writer's goroutine uses it.
type appender struct {
	clock  *steadyClock
	ownEra int64 // the first id of the first era of this run, or 0

	// These mirror the file. They are loaded again after a transaction has failed.
	loaded    bool
	series    map[record.Source]*openSeries
	byID      map[int64]*openSeries // a device that has taken over from another can have two of one source
	lastID    int64
	era       era
	stored    int64
	inFresh   int               // how many rows fresh has
	journaled map[Stream]Cursor // the cursors that are only in fresh
	filing    *filing           // nil unless that is under way

	// What the transaction has changed.
	revised, edited bool
	arrivals        arrivals
}

// filing is the filing of all events up to an id.
type filing struct {
	through int64
	left    []int64 // series
}

func (a *appender) forget() { a.loaded = false }

func (a *appender) load(tx *sql.Tx) error {
	if a.loaded {
		return nil
	}
	*a = appender{clock: a.clock, ownEra: a.ownEra, revised: a.revised, edited: a.edited, arrivals: a.arrivals}
	all, seriesErr := loadSeries(tx)
	now, _, countsErr := readCounts(tx)
	eras, erasErr := readEras(tx)
	if err := errors.Join(seriesErr, countsErr, erasErr); err != nil {
		return err
	}
	if len(eras) > 0 {
		a.era = eras[len(eras)-1]
	}
	a.lastID = now.lastID
	a.series = make(map[record.Source]*openSeries, len(all))
	a.byID = make(map[int64]*openSeries, len(all))
	for _, s := range all {
		a.byID[s.ID] = &openSeries{Series: s}
		a.series[s.Source] = a.byID[s.ID]
		a.stored += s.Count
	}
	err := readFresh(tx, 0, func(series int64, r *row) {
		a.inFresh++
		if s := a.byID[series]; s != nil && r.ID > s.filed {
			s.unfiled = append(s.unfiled, *r)
			a.stored++
		}
	})
	if err == nil {
		a.journaled, err = readJournaledCursors(tx)
	}
	a.loaded = err == nil
	return err
}

// finish ends a transaction, by telling readers what it has changed.
func (a *appender) finish(tx *sql.Tx) error {
	errs := []error{a.arrivals.save(tx)}
	if a.revised || a.edited {
		errs = append(errs, increment(tx, revision))
	}
	if a.edited {
		errs = append(errs, increment(tx, edition))
	}
	return errors.Join(errs...)
}

// seriesIDs returns the ids of the series after one, in order.
func (a *appender) seriesIDs(after int64) (ids []int64) {
	for id := range a.byID {
		if id > after {
			ids = append(ids, id)
		}
	}
	slices.Sort(ids)
	return ids
}

func (a *appender) seriesFor(tx *sql.Tx, src record.Source) (*openSeries, error) {
	if s := a.series[src]; s != nil {
		return s, nil
	}
	const insert = `INSERT INTO series (network, device, port, kind, name, digest, tick)
		VALUES (?, ?, ?, ?, ?, ?, ?) RETURNING id`
	s := &openSeries{Series: &Series{Source: src}}
	err := tx.QueryRow(insert, src.Network, src.Device, src.Port, src.Kind, src.Name, src.Digest, src.Tick).Scan(&s.ID)
	a.series[src] = s
	a.byID[s.ID] = s
	a.revised = true
	return s, err
}

// encode hands each event to take as a row of its series, under the id that it has or else the next.
func (a *appender) encode(tx *sql.Tx, events []record.Event, take func(*openSeries, row)) (err error) {
	var s *openSeries
	for i := range events {
		e := &events[i]
		if s == nil || s.Source != e.Source {
			s, err = a.seriesFor(tx, e.Source)
			if err != nil {
				return err
			}
		}
		id := e.ID
		if id == 0 {
			a.lastID++
			id = a.lastID
		}
		take(s, s.rowOf(e, id))
		if s.fieldsChanged {
			a.revised = true
			if err := s.saveFields(tx); err != nil {
				return err
			}
		}
	}
	return nil
}

// append stores new events, together with the cursors that they have moved.
func (a *appender) append(tx *sql.Tx, events []record.Event, moved map[Stream]Cursor) error {
	if err := a.load(tx); err != nil {
		return err
	}
	if len(events) == 0 {
		return a.saveCursors(tx, moved)
	}
	if err := a.beginEra(tx); err != nil {
		return err
	}
	for i := range events {
		events[i].ID = 0 // an id is the site's to give
	}
	bulk := len(events) >= bulkBatch
	var args []any
	err := a.encode(tx, events, func(s *openSeries, r row) {
		s.unfiled = append(s.unfiled, r)
		if !bulk {
			args = appendRow(args, s.ID, &r)
		}
	})
	if err != nil {
		return err
	}
	a.stored += int64(len(events))
	if bulk {
		return errors.Join(a.fileAll(tx), a.saveCursors(tx, moved))
	}
	a.inFresh += len(events)
	if err := insertRows(tx, insertFresh, args); err != nil {
		return err
	}
	return a.journalCursors(tx, moved)
}

// filingDue reports whether there is a step of filing to do.
func (a *appender) filingDue() bool {
	due := a.filing != nil || a.inFresh >= fileAfter
	return a.loaded && due
}

func (a *appender) beginFiling() {
	a.filing = &filing{through: a.lastID, left: a.seriesIDs(0)}
}

// fileStep files some series, and after the last one empties fresh of what has been filed.
func (a *appender) fileStep(tx *sql.Tx) error {
	if a.filing == nil {
		a.beginFiling()
	}
	f := a.filing
	var series, rows int
	hasRoom := func() bool { return series < filingSeries && rows < filingRows }
	for ; len(f.left) > 0 && hasRoom(); f.left = f.left[1:] {
		s := a.byID[f.left[0]]
		if s == nil || len(s.unfiled) == 0 {
			continue
		}
		series++
		rows += len(s.unfiled)
		if err := a.file(tx, s); err != nil {
			return err
		}
	}
	if len(f.left) > 0 {
		return nil
	}
	a.filing = nil
	result, err := tx.Exec("DELETE FROM fresh WHERE id <= ?", f.through)
	if err != nil {
		return err
	}
	removed, _ := result.RowsAffected() // SQLite always knows
	a.inFresh -= int(removed)
	return errors.Join(writeNumber(tx, lastEvent, a.lastID), a.saveCursors(tx, a.journaled))
}

// fileAll files everything in one transaction.
func (a *appender) fileAll(tx *sql.Tx) error {
	for a.beginFiling(); a.filing != nil; {
		if err := a.fileStep(tx); err != nil {
			return err
		}
	}
	return nil
}

// file copies a series' new events to their place in the order of history.
func (a *appender) file(tx *sql.Tx, s *openSeries) error {
	rows := s.unfiled
	if len(rows) == 0 {
		return nil
	}
	s.unfiled = nil
	s.filed = rows[len(rows)-1].ID
	return a.insert(tx, s, rows)
}

// insert adds rows to a series' filed events.
func (a *appender) insert(tx *sql.Tx, s *openSeries, rows []row) error {
	var tail []row
	if s.continuedBy(rows) {
		tail = rows
	}
	for i := range rows {
		r := &rows[i]
		s.count(r)
		s.waiting++
		if r.Time < s.summarised {
			s.late = append(s.late, r.Time)
		}
		a.arrivals.note(s.ID, r)
	}
	if err := storeRows(tx, s.ID, rows); err != nil {
		return err
	}
	if err := summarise(tx, s, tail); err != nil {
		return err
	}
	return a.saveSeries(tx, s)
}

// storeRows adds rows to events. Binding a value costs about as much as storing it, so it binds the series once for
// many rows, and their ticks only where there are any.
func storeRows(tx *sql.Tx, series int64, rows []row) error {
	const (
		atOnce   = 64
		plainRow = "(?1, ?, ?, ?, ?, ?, ?, NULL)"
	)
	var args, others []any
	for chunk := range slices.Chunk(rows, atOnce) {
		if len(chunk) < atOnce || slices.ContainsFunc(chunk, func(r row) bool { return r.HasTicks }) {
			for i := range chunk {
				others = appendRow(others, series, &chunk[i])
			}
			continue
		}
		args = append(args[:0], series)
		for i := range chunk {
			args = appendCommon(args, &chunk[i])
		}
		if _, err := tx.Exec(insertEvents+plainRow+strings.Repeat(", "+plainRow, atOnce-1), args...); err != nil {
			return err
		}
	}
	return insertRows(tx, insertEvents, others)
}

func (a *appender) saveSeries(tx *sql.Tx, s *openSeries) error {
	const update = `UPDATE series SET (count, first, last, summarised, waiting, filed, packed, latest)
		= (?, ?, ?, ?, ?, ?, ?, ?) WHERE id = ?`
	a.revised = true
	_, err := tx.Exec(update, s.Count, s.first, s.last, s.summarised, s.waiting, s.filed, s.packed,
		encodeRow(&s.latest), s.ID)
	return err
}
