package storage

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"strconv"
	"strings"

	"flipdeck/storage/record"
)

const (
	eventColumns = 7
	rowsAtOnce   = 32
)

// appender writes events and keeps their series and summaries in step. Only the writer's goroutine uses it.
type appender struct {
	history
	insertOne, insertMany, updateSeries, saveCursor, saveSummary, post, repost *sql.Stmt

	series     map[record.Source]*openSeries // nil until loaded, and after a transaction has failed
	byID       map[int64]*openSeries         // a device that has taken over from another can have two of one source
	lastID     int64
	forwarding bool
}

func newAppender(db *sql.DB) (*appender, error) {
	const insert, row = "INSERT INTO events VALUES ", "(?, ?, ?, ?, ?, ?, ?)"
	a := &appender{}
	var err error
	if a.history, err = prepareHistory(db); err != nil {
		return nil, err
	}
	return a, prepare(db, map[**sql.Stmt]string{
		&a.insertOne:    insert + row,
		&a.insertMany:   insert + row + strings.Repeat(", "+row, rowsAtOnce-1),
		&a.updateSeries: "UPDATE series SET count = ?, first = ?, last = ?, summarised = ?, waiting = ? WHERE id = ?",
		&a.post:         "INSERT INTO outbox VALUES (?3, ?1, ?2)",
		&a.repost:       "UPDATE outbox SET series = ?1, time = ?2 WHERE id = ?3",
		&a.saveCursor:   "INSERT OR REPLACE INTO cursors VALUES (?, ?, ?, ?, ?, ?, ?)",
		&a.saveSummary:  "INSERT OR REPLACE INTO summaries VALUES (?, ?, ?, ?)",
	})
}

func prepare(db *sql.DB, statements map[**sql.Stmt]string) (err error) {
	for stmt, query := range statements {
		if *stmt, err = db.Prepare(query); err != nil {
			return err
		}
	}
	return nil
}

func (a *appender) load(tx *sql.Tx) error {
	if a.series != nil {
		return nil
	}
	all, err := loadSeries(context.Background(), tx, "true")
	a.series = make(map[record.Source]*openSeries, len(all))
	a.byID = make(map[int64]*openSeries, len(all))
	for _, s := range all {
		a.byID[s.ID] = &openSeries{Series: s}
		a.series[s.Source] = a.byID[s.ID]
	}
	position, positionErr := readPosition(context.Background(), tx)
	a.forwarding = position.On
	return errors.Join(err, positionErr, tx.QueryRow("SELECT "+lastEventID).Scan(&a.lastID))
}

func (a *appender) seriesFor(tx *sql.Tx, src record.Source) (*openSeries, error) {
	if s := a.series[src]; s != nil {
		return s, nil
	}
	s := &openSeries{Series: &Series{Source: src}}
	err := tx.QueryRow("INSERT INTO series (network, device, port, kind, name, digest, tick) VALUES (?, ?, ?, ?, ?, ?, ?) RETURNING id",
		src.Network, src.Device, src.Port, src.Kind, src.Name, src.Digest, src.Tick).Scan(&s.ID)
	a.series[src], a.byID[s.ID] = s, s
	return s, err
}

// append stores events. One that has an ID keeps it.
func (a *appender) append(tx *sql.Tx, events []record.Event) error {
	if len(events) == 0 {
		return nil
	}
	if err := a.load(tx); err != nil {
		return err
	}
	touched := map[*openSeries]bool{}
	one, many, post, repost := tx.Stmt(a.insertOne), tx.Stmt(a.insertMany), tx.Stmt(a.post), tx.Stmt(a.repost)
	args := make([]any, 0, rowsAtOnce*eventColumns)
	var s *openSeries
	for chunk := range slices.Chunk(events, rowsAtOnce) {
		args = args[:0]
		for i := range chunk {
			e := &chunk[i]
			if s == nil || s.Source != e.Source {
				var err error
				if s, err = a.seriesFor(tx, e.Source); err != nil {
					return err
				}
				touched[s] = true
			}
			if args = a.row(args, s, e); a.forwarding { // an event that is stored again keeps its place, if it still has one
				if _, err := map[bool]*sql.Stmt{true: post, false: repost}[e.ID == 0].Exec(args[len(args)-eventColumns:][:3]...); err != nil {
					return err
				}
			}
		}
		stmt, size := many, len(args)
		if len(chunk) < rowsAtOnce {
			stmt, size = one, eventColumns
		}
		for args := range slices.Chunk(args, size) {
			if _, err := stmt.Exec(args...); err != nil {
				return err
			}
		}
	}
	for s := range touched {
		if err := a.settle(tx, s); err != nil {
			return err
		}
	}
	return Change{tx: tx}.Set(lastEvent, strconv.FormatInt(a.lastID, 10))
}

func (a *appender) row(args []any, s *openSeries, e *record.Event) []any {
	id, time := e.ID, e.Time.UnixMilli()
	if id == 0 {
		a.lastID++
		id = a.lastID
	}
	var age any
	if !e.BadAge {
		age = max(0, e.Arrived.UnixMilli()-time)
	}
	s.note(time)
	return append(args, s.ID, time, id, age, int64(e.Offset), e.Raw, s.encodeValues(e.Values))
}

// settle brings a series' summaries and its own row up to date with its events.
func (a *appender) settle(tx *sql.Tx, s *openSeries) error {
	if s.fieldsChanged {
		if err := s.saveFields(tx); err != nil {
			return err
		}
	}
	if err := a.summarise(tx, s); err != nil {
		return err
	}
	_, err := tx.Stmt(a.updateSeries).Exec(s.Count, s.first, s.last, s.summarised, s.waiting, s.ID)
	return err
}
