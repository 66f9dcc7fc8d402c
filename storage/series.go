package storage

import (
	"context"
	"database/sql"
	"slices"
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
	waiting     int64 // events filed since summarised last moved
	filed       int64 // its rows of fresh up to this id are in events too
	packed      int64 // how many of its events are in blocks
	latest      row   // the last to arrive; its ID is 0 where that is not kept
	lastID      int64 // the site's newest event when this copy was read
}

// First returns the time of the oldest event.
func (s *Series) First() time.Time { return time.UnixMilli(s.first) }

// Last returns the time of the newest event.
func (s *Series) Last() time.Time { return time.UnixMilli(s.last) }

// Packed returns how many of the events are packed.
func (s *Series) Packed() int64 { return s.packed }

// holds reports whether each value of a field stands until the next. A reading is logged when it changes.
func holds(kind record.Kind, f *record.Field) bool {
	numberStands := f.Hold || kind == record.Reading
	return f.Shape == record.State || f.Shape == record.Number && numberStands
}

// positionOf returns where the series has a field with the same name, unit and shape, or -1.
func (s *Series) positionOf(f record.Field) int { return slices.IndexFunc(s.Fields, f.Like) }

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
	return r.seriesWhere(ctx, func(*Series) bool { return true })
}

// DeviceSeries returns the series of one device.
func (r *Reader) DeviceSeries(ctx context.Context, device int64) ([]*Series, error) {
	return r.seriesWhere(ctx, func(s *Series) bool { return s.Device == device })
}

func (r *Reader) seriesWhere(ctx context.Context, wanted func(*Series) bool) (all []*Series, err error) {
	err = r.look(ctx, func(v *view) error {
		all = v.seriesWhere(wanted)
		return nil
	})
	return all, err
}

// Latest returns the event of a series that was the last to arrive when the series was read, or nil.
func (r *Reader) Latest(ctx context.Context, s *Series) (*record.Event, error) {
	if s.latest.ID != 0 {
		var e record.Event
		s.read(&s.latest, &e)
		return &e, nil
	}
	events, err := r.Recent(ctx, []*Series{s}, nearlyLatest)
	if len(events) == 0 {
		return nil, err
	}
	return new(slices.MaxFunc(events, func(a, b record.Event) int { return int(a.ID - b.ID) })), err
}

// nearlyLatest is among how many of a series' newest events the last to arrive is looked for, where that is not kept.
// Coarse ticks can put neighbours out of order.
const nearlyLatest = 12

// loadSeries reads the series as they have been filed, by id.
func loadSeries(tx *sql.Tx) (all []*Series, _ error) {
	const query = `SELECT group_concat(format('%d,%d,%d,%d,%s,%s,%d,%d,%d,%d,%d,%d,%d,%d,%d,%s',
		id, network, device, port, hex(kind), hex(name), digest, tick, count, first, last, summarised, waiting,
		filed, packed, hex(latest)))
		FROM (SELECT * FROM series ORDER BY id)`
	var c column
	if err := tx.QueryRow(query).Scan(&c); err != nil {
		return nil, explain(err)
	}
	byID := map[int64]*Series{}
	for c.text != "" {
		s := &Series{ID: c.integer()}
		s.Network = c.integer()
		s.Device = c.integer()
		s.Port = int(c.integer())
		s.Kind = record.Kind(c.bytes())
		s.Name = string(c.bytes())
		s.Digest = c.integer()
		s.Tick = time.Duration(c.integer())
		s.Count = c.integer()
		s.first = c.integer()
		s.last = c.integer()
		s.summarised = c.integer()
		s.waiting = c.integer()
		s.filed = c.integer()
		s.packed = c.integer()
		s.latest = decodeRow(c.bytes())
		all = append(all, s)
		byID[s.ID] = s
	}
	return all, loadFields(tx, byID)
}

func loadFields(tx *sql.Tx, series map[int64]*Series) error {
	const query = `SELECT group_concat(format('%d,%s,%s,%s,%d,%s', series, hex(name), hex(unit), hex(shape), hold,
		hex(states))) FROM (SELECT * FROM fields ORDER BY series, position)`
	var c column
	if err := tx.QueryRow(query).Scan(&c); err != nil {
		return explain(err)
	}
	for c.text != "" {
		s := series[c.integer()]
		if s == nil {
			return ErrDamaged
		}
		f := record.Field{Name: string(c.bytes()), Unit: string(c.bytes()), Shape: record.Shape(c.bytes())}
		f.Hold = c.integer() != 0
		for _, state := range storedValues(string(c.bytes())) {
			f.States = append(f.States, unquote(state))
		}
		s.Fields = append(s.Fields, f)
	}
	return nil
}

// count takes a row into the series' count and range.
func (s *Series) count(r *row) {
	if s.Count == 0 {
		s.first = r.Time
		s.last = r.Time
		s.summarised = r.Time
	}
	s.Count++
	s.first = min(s.first, r.Time)
	s.last = max(s.last, r.Time)
	if r.ID >= s.latest.ID {
		s.latest = *r
	}
}

// continuedBy reports whether some rows are in order, and are all later than the series' events.
func (s *Series) continuedBy(rows []row) bool {
	later := s.Count == 0 || len(rows) > 0 && rows[0].Time > s.last
	return later && slices.IsSortedFunc(rows, compareRows)
}

// openSeries is a series as the writer holds it.
type openSeries struct {
	*Series
	unfiled       []row // in order of arrival
	fieldsChanged bool
	late          []int64 // times of events filed in this transaction that fall in slots already summarised
}

func (s *openSeries) saveFields(tx *sql.Tx) error {
	for position, f := range s.Fields {
		states := make([]string, len(f.States))
		for i, state := range f.States {
			states[i] = encodeValue(record.TextValue("", state))
		}
		_, err := tx.Exec("INSERT OR REPLACE INTO fields VALUES (?, ?, ?, ?, ?, ?, ?)",
			s.ID, position, f.Name, f.Unit, f.Shape, strings.Join(states, ","), f.Hold)
		if err != nil {
			return err
		}
	}
	s.fieldsChanged = false
	return nil
}
