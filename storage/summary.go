package storage

import (
	"context"
	"database/sql"
	"math"
	"slices"
	"strings"
)

// Time is cut into slots at several levels, each four times as long as the last: 1.024 s, 4.096 s, and so on to 50 days.
// A slot that ends by its series' summarised time has a stored summary if it holds at least denseSlot events.
// Emptier slots are quick to read event by event, so summaries take a small, fixed share of the file at any event rate.
const (
	levels    = 12
	denseSlot = 16
	// summariseAfter is how many events may wait at the end of a series before its summaries are extended.
	summariseAfter = 64
)

func slotShift(level int) int { return 10 + 2*level }

func slotStart(time int64, level int) int64 { return time >> slotShift(level) << slotShift(level) }

func slotCeiling(time int64, level int) int64 {
	return slotStart(time+1<<slotShift(level)-1, level)
}

type storedSummary struct {
	slot  int64
	stats []byte
}

func (s *storedSummary) columns() []any { return []any{&s.slot, &s.stats} }

// pieceReader reads a series as pieces, in order of time. The piece that it hands out is reused.
type pieceReader struct {
	ctx               context.Context
	series            *Series
	values, summaries *sql.Stmt
	piece             piece
}

func (h history) pieceReader(ctx context.Context, tx *sql.Tx, s *Series) *pieceReader {
	return &pieceReader{ctx, s, tx.Stmt(h.values), tx.Stmt(h.summaries), piece{stats: make([]Stat, len(s.Fields))}}
}

// read covers [from, to) with the fewest pieces that each lie within one slot of a level. Level -1 gives single events.
func (r *pieceReader) read(level int, from, to int64, take func(*piece)) error {
	if from >= to || from > r.series.last || to <= r.series.first {
		return nil
	}
	if level < 0 {
		return r.readEvents(from, to, take)
	}
	low, high := slotCeiling(from, level), slotStart(min(to, r.series.summarised), level)
	if low >= high {
		return r.read(level-1, from, to, take)
	}
	if err := r.read(level-1, from, low, take); err != nil {
		return err
	}
	shift := slotShift(level)
	rows, err := r.summaries.Query(r.series.ID, level, low>>shift, high>>shift)
	stored, err := collectRows(rows, err, (*storedSummary).columns)
	if err != nil {
		return err
	}
	for _, s := range stored {
		if err := r.read(-1, low, s.slot<<shift, take); err != nil {
			return err
		}
		if err := r.piece.decode(r.series.Fields, s.slot<<shift, s.stats); err != nil {
			return err
		}
		take(&r.piece)
		low = (s.slot + 1) << shift
	}
	if err := r.read(-1, low, high, take); err != nil {
		return err
	}
	return r.read(level-1, high, to, take)
}

func (r *pieceReader) readEvents(from, to int64, take func(*piece)) error {
	if err := r.ctx.Err(); err != nil {
		return err
	}
	var count int
	var times, vals column
	if err := r.values.QueryRow(r.series.ID, from, to).Scan(&count, &times, &vals); err != nil {
		return explain(err)
	}
	p, fields := &r.piece, r.series.Fields
	for range count {
		p.first = times.integer()
		p.last, p.count = p.first, 1
		clear(p.stats)
		for position, item := range storedValues(vals.next()) {
			if position < len(fields) {
				p.stats[position] = statOf(&fields[position], item)
			}
		}
		take(p)
	}
	return nil
}

// column is the values of one column for many rows, a line each. Crossing from C to Go costs more than the rest
// of reading a row, so bulk queries have SQLite join their rows first.
type column struct{ text string }

// Scan implements sql.Scanner.
func (c *column) Scan(value any) error {
	c.text, _ = value.(string)
	return nil
}

func (c *column) next() (line string) {
	line, c.text, _ = strings.Cut(c.text, "\n")
	return line
}

func (c *column) integer() (n int64) {
	digits, negative := strings.CutPrefix(c.next(), "-")
	for i := range len(digits) {
		n = n*10 + int64(digits[i]-'0')
	}
	if negative {
		return -n
	}
	return n
}

// summarise redoes the summaries that late events have outdated, and extends them if enough new events are waiting.
func (a *appender) summarise(tx *sql.Tx, s *openSeries) error {
	// Late events are dealt with in one go where only a minute, or a few dozen others, lie between them.
	nearby := max(60_000, (s.last-s.first)/s.Count*summariseAfter)
	slices.Sort(s.late)
	for len(s.late) > 0 {
		n := 1
		for n < len(s.late) && s.late[n]-s.late[n-1] <= nearby {
			n++
		}
		if err := a.rebuild(tx, s.Series, s.late[0], s.late[n-1]+1); err != nil {
			return err
		}
		s.late = s.late[n:]
	}
	if s.waiting < summariseAfter {
		return nil
	}
	from := s.summarised
	s.summarised, s.waiting = max(from, s.last), 0
	return a.rebuild(tx, s.Series, from, s.summarised)
}

// rebuild writes the summaries of every finished slot that touches [from, to). Each level is made from the one below.
func (a *appender) rebuild(tx *sql.Tx, s *Series, from, to int64) error {
	reader, save := a.pieceReader(context.Background(), tx, s), tx.Stmt(a.saveSummary)
	var below []piece
	belowLow, belowHigh := from, from // what below covers
	for level := range levels {
		low, high := slotStart(from, level), min(slotCeiling(to, level), slotStart(s.summarised, level))
		if low >= high {
			break
		}
		var slots []piece
		current := int64(math.MinInt64)
		take := func(p *piece) {
			if start := slotStart(p.first, level); start != current {
				slots, current = append(slots, piece{}), start
			}
			slots[len(slots)-1].add(p)
		}
		if err := reader.read(level-1, low, min(belowLow, high), take); err != nil {
			return err
		}
		for i := range below {
			if below[i].first < high {
				take(&below[i])
			}
		}
		if err := reader.read(level-1, belowHigh, high, take); err != nil {
			return err
		}
		for _, p := range slots {
			if p.count < denseSlot {
				continue
			}
			if _, err := save.Exec(s.ID, level, p.first>>slotShift(level), p.encode(s.Fields, slotStart(p.first, level))); err != nil {
				return err
			}
		}
		below, belowLow, belowHigh = slots, low, high
	}
	return nil
}
