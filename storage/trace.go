package storage

import (
	"context"
	"database/sql"
	"errors"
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
	position := slices.IndexFunc(s.Fields, func(f record.Field) bool { return f.Name == field })
	if position < 0 && field != "" {
		return t, nil
	}
	start, end := from.UnixMilli(), to.UnixMilli()
	shift := 0
	for (end-start)>>shift > 2*int64(width) {
		shift++
	}
	level := -1
	for level+1 < levels && slotShift(level+1) < shift+2 && (end-start)>>slotShift(level+1) >= int64(width)/2 {
		level++
	}
	if level >= 0 {
		shift = max(shift, slotShift(level))
	}
	columnOf := func(p *piece) Column {
		c := Column{time.UnixMilli(p.first), time.UnixMilli(p.last), Stat{Seen: p.count}}
		if position >= 0 {
			c.Stat = p.stats[position]
		}
		return c
	}

	err = transact(ctx, r.pool, func(tx *sql.Tx) error {
		// Summaries must be read against the series as this transaction sees it.
		now := *s
		var before, after sql.NullInt64
		err := tx.Stmt(r.extent).QueryRow(s.ID, start, end).Scan(&now.first, &now.last, &now.summarised, &before, &after)
		if errors.Is(err, sql.ErrNoRows) {
			return nil
		} else if err != nil {
			return err
		}
		reader := r.pieceReader(ctx, tx, &now)
		neighbour := func(at sql.NullInt64, into **Column) error {
			if !at.Valid {
				return nil
			}
			return reader.readEvents(at.Int64, at.Int64+1, func(p *piece) {
				if c := columnOf(p); c.Seen > 0 {
					*into = &c
				}
			})
		}
		var current int64
		return errors.Join(neighbour(before, &t.Before), neighbour(after, &t.After), reader.read(level, start, end, func(p *piece) {
			c := columnOf(p)
			if c.Seen == 0 {
				return
			}
			t.Total.Add(c.Stat)
			if n := len(t.Columns); n > 0 && p.first>>shift == current {
				t.Columns[n-1].To = c.To
				t.Columns[n-1].Add(c.Stat)
				return
			}
			t.Columns, current = append(t.Columns, c), p.first>>shift
		}))
	})
	return t, err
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
