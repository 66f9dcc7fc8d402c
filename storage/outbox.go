package storage

import (
	"cmp"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"time"

	"flipdeck/storage/record"
)

// Position is how far a site's events have been forwarded.
//
// Events are kept by series and time, so while forwarding is on, the outbox lists new ones in their order of arrival.
// Those from before it was turned on are the past, and are read in order of time instead.
type Position struct {
	On   bool
	Last int64 // the id of the last event from the outbox
	Past *Past `json:",omitempty"`
}

// Past is the events with the ids after After and up to Through, and how far they have been forwarded.
type Past struct {
	After, Through int64
	Time, ID       int64 // of the last that was looked at; 0 before the first
	Left           int64 // about how many remain
}

func readPosition(ctx context.Context, db querier) (p Position, err error) {
	rows, err := collect(ctx, db, func(text *[]byte) []any { return []any{text} }, "SELECT value FROM settings WHERE name = ?", forwarded)
	if len(rows) > 0 {
		err = json.Unmarshal(rows[0], &p)
	}
	return p, err
}

// Position returns how far forwarding has got.
func (r *Reader) Position(ctx context.Context) (Position, error) { return readPosition(ctx, r.pool) }

func (c Change) savePosition(p Position) error {
	text, _ := json.Marshal(p) // numbers can always be marshalled
	_, err := c.tx.Exec("DELETE FROM outbox WHERE id <= ? OR NOT ?", p.Last, p.On)
	return cmp.Or(err, c.Set(forwarded, string(text)))
}

// SetForwarding turns the outbox on or off. Turning it on also queues every stored event that has not been forwarded, unless only new ones are wanted.
func (c Change) SetForwarding(on, onlyNew bool) error {
	p, err := readPosition(context.Background(), c.tx)
	if err != nil {
		return err
	}
	var newest, stored int64
	if err := c.tx.QueryRow("SELECT "+lastEventID+", coalesce(sum(count), 0) FROM series").Scan(&newest, &stored); err != nil {
		return err
	}
	if on && !p.On {
		after := p.Last
		if p.Past != nil {
			after = p.Past.After
		}
		p.Last, p.Past = newest, &Past{After: after, Through: newest, Left: min(stored, newest-after)}
	}
	if on && onlyNew {
		p.Last, p.Past = newest, nil
	}
	p.On, c.appender.series = on, nil
	return c.savePosition(p)
}

// SavePosition records how far forwarding has got, and empties the outbox up to there.
func (w *Writer) SavePosition(p Position) {
	w.later(func(c Change) error { return c.savePosition(p) })
}

// Unforwarded returns up to n of the next events to forward, and the position after them. If it has moved, there may be more.
func (r *Reader) Unforwarded(ctx context.Context, p Position, n int) ([]record.Event, Position, error) {
	if p.Past != nil {
		return r.past(ctx, p, n)
	}
	type row struct {
		series, time, id int64
		age, offset      sql.NullInt64
		vals             sql.NullString // NULL if retention has deleted the event
	}
	var events []record.Event
	err := transact(ctx, r.pool, func(tx *sql.Tx) error {
		rows, err := collect(ctx, tx, func(r *row) []any { return []any{&r.series, &r.time, &r.id, &r.age, &r.offset, &r.vals} },
			`SELECT o.series, o.time, o.id, age, "offset", vals FROM outbox o LEFT JOIN events USING (series, time, id) WHERE o.id > ? ORDER BY o.id LIMIT ?`, p.Last, n)
		if err != nil || len(rows) == 0 {
			return err
		}
		all, err := loadSeries(ctx, tx, "id IN (SELECT series FROM outbox WHERE outbox.id BETWEEN ? AND ?)", rows[0].id, rows[len(rows)-1].id)
		byID := map[int64]*Series{}
		for _, s := range all {
			byID[s.ID] = s
		}
		for _, row := range rows {
			if s := byID[row.series]; s != nil && row.vals.Valid {
				events = append(events, record.Event{
					Source: s.Source, ID: row.id, Time: time.UnixMilli(row.time), Arrived: time.UnixMilli(row.time + row.age.Int64), BadAge: !row.age.Valid,
					Offset: uint32(row.offset.Int64), Values: s.decodeValues(nil, row.vals.String),
				})
			}
			p.Last = row.id
		}
		return err
	})
	return events, p, err
}

func (r *Reader) past(ctx context.Context, p Position, n int) (events []record.Event, _ Position, err error) {
	all, err := r.AllSeries(ctx)
	past, span := *p.Past, Span{}
	if past.ID != 0 {
		span.Beyond = &Mark{past.Time, past.ID}
	}
	page, pageErr := r.Page(ctx, all, span, n)
	for _, e := range page {
		if past.Time, past.ID = e.Time.UnixMilli(), e.ID; e.ID > past.After && e.ID <= past.Through {
			events, past.Left = append(events, e), max(0, past.Left-1)
		}
	}
	if p.Past = &past; len(page) < n {
		p.Past = nil
	}
	return events, p, errors.Join(err, pageErr)
}

// Backlog returns how many events are waiting beyond a position, and the time of the first of them.
func (r *Reader) Backlog(ctx context.Context, p Position) (count int64, oldest time.Time, err error) {
	var first Millis
	err = r.pool.QueryRowContext(ctx, `SELECT coalesce((SELECT max(id) FROM outbox WHERE id > ?1) - ?1, 0),
		coalesce((SELECT time FROM outbox WHERE id > ?1 ORDER BY id LIMIT 1), 0)`, p.Last).Scan(&count, &first)
	if err == nil && p.Past != nil && p.Past.Left > 0 {
		count += p.Past.Left
		err = r.pool.QueryRowContext(ctx, "SELECT max(?, coalesce(min(first), 0)) FROM series WHERE count > 0", p.Past.Time).Scan(&first)
	}
	return count, first.Time, explain(err)
}
