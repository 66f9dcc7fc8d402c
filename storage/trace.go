package storage

import (
	"cmp"
	"context"
	"slices"
	"time"

	"flipdeck/storage/record"
)

// Column sums up a field over a stretch of time about one pixel wide.
type Column struct {
	From, To time.Time // of the first and last event in it
	Stat
}

// Trace is a field over a range of time, reduced to what a chart can show.
type Trace struct {
	Columns []Column // in order of time; empty ones are left out
	Total   Stat     // of exactly the range
	// Before and After are the nearest events outside the range, if any, so that a line can run to its edges.
	Before, After *Column

	// Only SignalTrace gives the rest, and Steps and Held only for a signal that holds.
	Steps   []Step
	Held    Held
	Outages []Outage // those that reach into the range, in order
}

// Trace reads one field of a series over [from, to), in between width/2 and 2×width columns.
// With the field "", it counts the events in each Stat's Seen.
func (r *Reader) Trace(ctx context.Context, s *Series, field string, from, to time.Time,
	width int,
) (t Trace, err error) {
	if time.Since(to) < watchedFor {
		r.attend()
	}
	err = r.look(ctx, func(v *view) error {
		reader := &pieceReader{ctx: ctx, tx: v.tx, series: v.byID[s.ID], unfiled: v.unfiled[s.ID]}
		if reader.series == nil {
			return nil
		}
		if field != "" {
			position := slices.IndexFunc(reader.series.Fields, func(f record.Field) bool { return f.Name == field })
			if position < 0 {
				return nil
			}
			reader.positions = []int{position}
		}
		start, end := from.UnixMilli(), to.UnixMilli()
		before, beforeErr := reader.neighbour(start, true)
		after, afterErr := reader.neighbour(end, false)
		t.Before, t.After = before.column(), after.column()
		t.Columns, t.Total, err = reader.columnsOf(start, end, width)
		return cmp.Or(beforeErr, afterErr, err)
	})
	return t, err
}

// resolution returns the level of summaries to read for a length of time, and how many bits of a time one column spans.
func resolution(length int64, width int) (level, shift int) {
	for length>>shift > 2*int64(width) {
		shift++
	}
	level = -1
	suits := func(level int) bool { return slotShift(level) < shift+2 && length>>slotShift(level) >= int64(width)/2 }
	for level+1 < levels && suits(level+1) {
		level++
	}
	if level >= 0 {
		shift = max(shift, slotShift(level))
	}
	return level, shift
}

func (r *pieceReader) columnsOf(from, to int64, width int) (all []Column, total Stat, err error) {
	level, shift := resolution(to-from, width)
	columns := newColumns(shift, min(int64(width), r.series.Count))
	err = r.read(level, from, to, columns.take)
	all, total = columns.finish()
	return all, total, err
}

// columns adds pieces up into columns.
type columns struct {
	shift int
	done  []Column
	total Stat
	sum   Stat // of the one that is being gathered
	times stretch
}

func newColumns(shift int, expected int64) *columns {
	return &columns{shift: shift, done: make([]Column, 0, max(0, expected))}
}

func (c *columns) take(p *piece) {
	stat := p.stat()
	if stat.Seen == 0 {
		return
	}
	if c.sum.Seen == 0 || p.first>>c.shift != c.times.first>>c.shift {
		c.finish()
		c.times = stretch{p.first, p.last}
	}
	c.sum.Add(stat)
	c.times.last = max(c.times.last, p.last)
}

// finish ends the column that is being gathered, and returns all so far.
func (c *columns) finish() ([]Column, Stat) {
	if c.sum.Seen > 0 {
		c.total.Add(c.sum)
		c.done = append(c.done, Column{time.UnixMilli(c.times.first), time.UnixMilli(c.times.last), c.sum})
	}
	c.sum = Stat{}
	return c.done, c.total
}

// moment is the events of one millisecond. The nil moment stands for there being none.
type moment struct {
	at   int64
	stat Stat    // of the last that has the field
	held float64 // what stands after them, if the field is weighed
}

func (m *moment) take(p *piece) {
	if stat := p.stat(); stat.Seen > 0 {
		m.stat = stat
	}
	if len(p.weights) > 0 {
		m.held = p.weights[0].last
	}
}

// column returns nil unless one of the events has the field.
func (m *moment) column() *Column {
	if m == nil || m.stat.Seen == 0 {
		return nil
	}
	return &Column{time.UnixMilli(m.at), time.UnixMilli(m.at), m.stat}
}

// neighbour returns the nearest events before a time, or else from it on.
func (r *pieceReader) neighbour(to int64, before bool) (*moment, error) {
	at, found, err := r.nearest(to, before)
	if !found {
		return nil, err
	}
	m := &moment{at: at}
	return m, r.read(-1, at, at+1, m.take)
}

// nearest returns the time of the last event before a time, or else of the first from it on.
func (r *pieceReader) nearest(to int64, before bool) (at int64, found bool, err error) {
	filed := "SELECT time FROM events WHERE series = +? AND time >= ? ORDER BY time LIMIT 1"
	packed := "SELECT first FROM blocks WHERE series = +? AND first >= ? ORDER BY first LIMIT 1"
	if before {
		filed = "SELECT time FROM events WHERE series = +? AND time < ? ORDER BY time DESC LIMIT 1"
		packed = "SELECT last FROM blocks WHERE series = +? AND last < ? ORDER BY last DESC LIMIT 1"
	}
	times, err := list(r.tx, only[int64], filed, r.series.ID, to)
	if err == nil && r.series.packed > 0 {
		edges, edgesErr := list(r.tx, only[int64], packed, r.series.ID, to)
		times = append(times, edges...)
		err = cmp.Or(edgesErr, r.seekBlock(to))
	}
	if err != nil {
		return 0, false, err
	}
	if r.block != nil { // which the time may fall within
		i, _ := slices.BinarySearch(r.block.times, to)
		times = append(times, r.block.times[max(i-1, 0):min(i+1, len(r.block.times))]...)
	}
	for i := range r.unfiled {
		times = append(times, r.unfiled[i].Time)
	}
	times = slices.DeleteFunc(times, func(t int64) bool { return (t < to) != before })
	switch {
	case len(times) == 0:
		return 0, false, nil
	case before:
		return slices.Max(times), true, nil
	}
	return slices.Min(times), true, nil
}
