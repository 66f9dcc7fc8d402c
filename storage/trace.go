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
}

// Trace reads one field of a series over [from, to), in between width/2 and 2×width columns.
// With the field "", it counts the events in each Stat's Seen.
func (r *Reader) Trace(ctx context.Context, s *Series, field string, from, to time.Time, width int) (t Trace, err error) {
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
		if t.Before, err = reader.neighbour(start, true); err != nil {
			return err
		}
		if t.Columns, t.Total, err = reader.columnsOf(start, end, width); err != nil {
			return err
		}
		t.After, err = reader.neighbour(end, false)
		return err
	})
	return t, err
}

// resolution returns the level of summaries to read for a length of time, and how many bits of a time one column spans.
func resolution(length int64, width int) (level, shift int) {
	for length>>shift > 2*int64(width) {
		shift++
	}
	level = -1
	for level+1 < levels && slotShift(level+1) < shift+2 && length>>slotShift(level+1) >= int64(width)/2 {
		level++
	}
	if level >= 0 {
		shift = max(shift, slotShift(level))
	}
	return level, shift
}

func (p *piece) stat() Stat {
	if len(p.stats) == 0 {
		return Stat{Seen: p.count}
	}
	return p.stats[0]
}

func (r *pieceReader) columnsOf(from, to int64, width int) (columns []Column, total Stat, err error) {
	level, shift := resolution(to-from, width)
	columns = make([]Column, 0, max(0, min(int64(width), r.series.Count)))
	var sum Stat
	var times stretch
	finish := func() {
		if sum.Seen > 0 {
			total.Add(sum)
			columns = append(columns, Column{time.UnixMilli(times.first), time.UnixMilli(times.last), sum})
		}
	}
	err = r.read(level, from, to, func(p *piece) {
		stat := p.stat()
		if stat.Seen == 0 {
			return
		}
		if sum.Seen == 0 || p.first>>shift != times.first>>shift {
			finish()
			sum, times.first = Stat{}, p.first
		}
		sum.Add(stat)
		times.last = p.last
	})
	finish()
	return columns, total, err
}

// neighbour returns the column of the nearest event before a time, or else from it on. It returns nil if there is none,
// or that lacks the field.
func (r *pieceReader) neighbour(to int64, before bool) (*Column, error) {
	at, found, err := r.nearest(to, before)
	if !found {
		return nil, err
	}
	c := &Column{From: time.UnixMilli(at), To: time.UnixMilli(at)}
	err = r.read(-1, at, at+1, func(p *piece) {
		if stat := p.stat(); stat.Seen > 0 {
			c.Stat = stat
		}
	})
	if c.Seen == 0 {
		return nil, err
	}
	return c, err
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

// SignalTrace is Trace for all the series of a signal. States are numbered as in the signal's Field.
func (r *Reader) SignalTrace(ctx context.Context, s Signal, from, to time.Time, width int) (all Trace, err error) {
	for _, series := range s.Series {
		t, err := r.Trace(ctx, series, s.Field.Name, from, to, width)
		if err != nil || len(s.Series) == 1 {
			return t, err
		}
		renumber := func(c *Column) {
			if i := slices.IndexFunc(series.Fields, func(f record.Field) bool { return f.Name == s.Field.Name }); c != nil && i >= 0 {
				c.renumber(series.Fields[i].States, s.Field.States)
			}
		}
		for i := range t.Columns {
			renumber(&t.Columns[i])
		}
		all.Columns = append(all.Columns, t.Columns...)
		if renumber(t.Before); t.Before != nil && (all.Before == nil || t.Before.To.After(all.Before.To)) {
			all.Before = t.Before
		}
		if renumber(t.After); t.After != nil && (all.After == nil || t.After.From.Before(all.After.From)) {
			all.After = t.After
		}
	}
	slices.SortStableFunc(all.Columns, func(a, b Column) int { return a.From.Compare(b.From) })
	for _, c := range all.Columns {
		all.Total.Add(c.Stat)
	}
	return all, nil
}

// renumber turns positions in one list of states into positions in another, which holds them all.
func (s *Stat) renumber(from, to []string) {
	if s.States == 0 {
		return
	}
	last, seen := s.Last, s.States
	s.States = 0
	for i, name := range from {
		at := max(0, slices.Index(to, name))
		if s.States |= (seen >> min(i, 63) & 1) << min(at, 63); float64(i) == last {
			s.Last = float64(at)
		}
	}
}
