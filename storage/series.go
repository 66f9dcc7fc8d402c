package storage

import (
	"context"
	"database/sql"
	"strings"
	"time"

	"flipdeck/storage/record"
)

// Series is all the events of one name from one device, as it stood when it was read.
type Series struct {
	record.Source
	ID     int64
	Fields []record.Field
	Count  int64

	first, last int64 // the times of its oldest and newest events
	summarised  int64 // summaries are complete for the slots that end by this time
	waiting     int64 // events added since summarised last moved
	lastID      int64 // the site's newest event when this copy was read
}

// First returns the time of the oldest event.
func (s *Series) First() time.Time { return time.UnixMilli(s.first) }

// Last returns the time of the newest event.
func (s *Series) Last() time.Time { return time.UnixMilli(s.last) }

// Extent returns the times of the oldest and newest event in some series, or zero times if there are none.
func Extent(series []*Series) (first, last time.Time) {
	for i, s := range series {
		if i == 0 || s.First().Before(first) {
			first = s.First()
		}
		if i == 0 || s.Last().After(last) {
			last = s.Last()
		}
	}
	return first, last
}

// AllSeries returns every series in the site.
func (r *Reader) AllSeries(ctx context.Context) ([]*Series, error) {
	return r.loadSeries(ctx, "count > 0")
}

// DeviceSeries returns the series of one device.
func (r *Reader) DeviceSeries(ctx context.Context, device int64) ([]*Series, error) {
	return r.loadSeries(ctx, "count > 0 AND device = ?", device)
}

func (r *Reader) loadSeries(ctx context.Context, where string, args ...any) (all []*Series, err error) {
	err = transact(ctx, r.pool, func(tx *sql.Tx) error {
		all, err = loadSeries(ctx, tx, where, args...)
		return err
	})
	return all, err
}

func loadSeries(ctx context.Context, db querier, where string, args ...any) ([]*Series, error) {
	list, err := collect(ctx, db, func(s *Series) []any {
		return []any{&s.ID, &s.Network, &s.Device, &s.Port, &s.Kind, &s.Name, &s.Digest, &s.Tick,
			&s.Count, &s.first, &s.last, &s.summarised, &s.waiting, &s.lastID}
	}, `SELECT id, network, device, port, kind, name, digest, tick, count, first, last, summarised, waiting, `+lastEventID+`
		FROM series WHERE `+where+" ORDER BY id", args...)
	if err != nil {
		return nil, err
	}
	all, byID := make([]*Series, len(list)), make(map[int64]*Series, len(list))
	for i := range list {
		all[i], byID[list[i].ID] = &list[i], &list[i]
	}

	type fieldRow struct {
		record.Field
		series int64
		states string
	}
	fields, err := collect(ctx, db, func(f *fieldRow) []any { return []any{&f.series, &f.Name, &f.Unit, &f.Shape, &f.states} },
		"SELECT series, name, unit, shape, states FROM fields WHERE series IN (SELECT id FROM series WHERE "+where+") ORDER BY series, position", args...)
	for _, f := range fields {
		for _, state := range storedValues(f.states) {
			f.States = append(f.States, unquote(state))
		}
		byID[f.series].Fields = append(byID[f.series].Fields, f.Field)
	}
	return all, err
}

const lastEventID = "coalesce((SELECT CAST(value AS INTEGER) FROM settings WHERE name = '" + string(lastEvent) + "'), 0)"

// openSeries is a series as the writer holds it.
type openSeries struct {
	*Series
	fieldsChanged bool
	late          []int64 // times of events in this transaction that fall in slots already summarised
}

// note counts an event at a time.
func (s *openSeries) note(time int64) {
	if s.Count == 0 {
		s.first, s.last, s.summarised = time, time, time
	}
	s.Count, s.waiting = s.Count+1, s.waiting+1
	s.first, s.last = min(s.first, time), max(s.last, time)
	if time < s.summarised {
		s.late = append(s.late, time)
	}
}

func (s *openSeries) saveFields(tx *sql.Tx) error {
	for position, f := range s.Fields {
		states := make([]string, len(f.States))
		for i, state := range f.States {
			states[i] = encodeValue(record.TextValue("", state))
		}
		_, err := tx.Exec("INSERT OR REPLACE INTO fields VALUES (?, ?, ?, ?, ?, ?)", s.ID, position, f.Name, f.Unit, f.Shape, strings.Join(states, ","))
		if err != nil {
			return err
		}
	}
	s.fieldsChanged = false
	return nil
}
