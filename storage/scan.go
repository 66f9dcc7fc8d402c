package storage

import (
	"cmp"
	"container/heap"
	"context"
	"database/sql"
	"encoding/hex"
	"iter"
	"math"
	"time"

	"flipdeck/storage/record"
)

// history is the prepared queries on events and summaries.
type history struct {
	values, summaries, extent, forward, backward *sql.Stmt
}

func prepareHistory(db *sql.DB) (h history, err error) {
	const (
		nl    = ", char(10))"
		block = "SELECT count(*), group_concat(time" + nl + ", group_concat(id" + nl + ", group_concat(coalesce(age, -1)" + nl +
			`, group_concat("offset"` + nl + ", group_concat(hex(raw)" + nl + ", group_concat(vals" + nl +
			" FROM (SELECT * FROM events WHERE series = ? AND "
	)
	err = prepare(db, map[**sql.Stmt]string{
		&h.values: "SELECT count(*), group_concat(time" + nl + ", group_concat(vals" + nl +
			" FROM events WHERE series = ? AND time >= ? AND time < ?", // the primary key gives the order
		&h.summaries: "SELECT slot, stats FROM summaries WHERE series = ? AND level = ? AND slot >= ? AND slot < ? ORDER BY slot",
		&h.extent: `SELECT first, last, summarised, (SELECT max(time) FROM events WHERE series = ?1 AND time < ?2),
			(SELECT min(time) FROM events WHERE series = ?1 AND time >= ?3) FROM series WHERE id = ?1`,
		&h.forward:  block + "(time, id) > (?, ?) AND time <= ? ORDER BY time, id LIMIT ?)",
		&h.backward: block + "(time, id) < (?, ?) AND time >= ? ORDER BY time DESC, id DESC LIMIT ?)",
	})
	return h, err
}

// Span selects events, and gives their order.
type Span struct {
	From, To time.Time // [From, To); a zero time leaves that end open
	Backward bool      // newest first
	Beyond   *Mark     // if set, the scan resumes after this event
	Matching *Matcher  // if set, only the events that match
}

// Mark is an event's place in the order of history: by time, and then by arrival.
type Mark struct{ time, id int64 }

// MarkOf returns the place of a stored event.
func MarkOf(e *record.Event) *Mark { return &Mark{e.Time.UnixMilli(), e.ID} }

func (m Mark) compare(o Mark) int {
	return cmp.Or(cmp.Compare(m.time, o.time), cmp.Compare(m.id, o.id))
}

// Scan yields the events of some series, merged in order, leaving out those stored since the series were read.
// It reads in short blocks, so it holds little memory and never stalls the writer. The event that it yields is reused.
func (r *Reader) Scan(ctx context.Context, series []*Series, span Span) iter.Seq2[*record.Event, error] {
	return func(yield func(*record.Event, error) bool) {
		const smallestBlock, largestBlock, rowsInMemory = 16, 4096, 200_000
		m, stmt := span.merge(series), r.forward
		if span.Backward {
			stmt = r.backward
		}
		limit := min(max(rowsInMemory/max(len(series), 1), smallestBlock), largestBlock)
		refill := func(run *run) error {
			if err := span.Matching.skip(run, r.summaries, span.Backward); err != nil {
				return err
			}
			return run.load(ctx, stmt, min(max(4*run.asked, smallestBlock), limit))
		}
		var e record.Event
		for len(m.runs) > 0 {
			run := m.runs[0]
			if run.left > 0 {
				if run.read(&e); e.ID <= run.series.lastID && span.Matching.matches(run.series, &e) && !yield(&e, nil) {
					return
				}
			} else if err := refill(run); err != nil {
				yield(nil, err)
				return
			}
			if run.step() {
				heap.Fix(m, 0)
			} else {
				heap.Pop(m)
			}
		}
	}
}

// Recent returns the last n events of some series, newest first.
func (r *Reader) Recent(ctx context.Context, series []*Series, n int) ([]record.Event, error) {
	return r.Page(ctx, series, Span{Backward: true}, n)
}

// run is the next events of one series. Until a block is loaded, at is a bound on where they begin,
// so a series that is far from the front of the merge is never queried.
type run struct {
	series      *Series
	at          Mark
	end         int64
	asked, left int  // the size of the last block, and how many of its events are unread
	final       bool // that block was the series' last

	times, ids, ages, offsets, raws, vals column
}

func (r *run) load(ctx context.Context, stmt *sql.Stmt, size int) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	err := stmt.QueryRow(r.series.ID, r.at.time, r.at.id, r.end, size).Scan(&r.left, &r.times, &r.ids, &r.ages, &r.offsets, &r.raws, &r.vals)
	r.asked, r.final = size, r.left < size
	return explain(err)
}

// step moves at to the next event of the block, and reports whether the series may have more.
func (r *run) step() bool {
	if r.left > 0 {
		r.at = Mark{r.times.integer(), r.ids.integer()}
	}
	return r.left > 0 || !r.final
}

func (r *run) read(e *record.Event) {
	age := r.ages.integer()
	e.Source, e.ID, e.BadAge, e.Offset = r.series.Source, r.at.id, age < 0, uint32(r.offsets.integer())
	e.Time, e.Arrived = time.UnixMilli(r.at.time), time.UnixMilli(r.at.time+max(age, 0))
	e.Raw, _ = hex.AppendDecode(e.Raw[:0], []byte(r.raws.next())) // SQLite wrote the hex
	e.Values = r.series.decodeValues(e.Values[:0], r.vals.next())
	r.left--
}

// merge is a heap of runs, with the one that comes next on top.
type merge struct {
	runs []*run
	sign int
}

func (s Span) merge(series []*Series) *merge {
	m := &merge{sign: 1}
	if s.Backward {
		m.sign = -1
	}
	for _, one := range series {
		first, last := one.first, one.last
		if !s.From.IsZero() {
			first = max(first, s.From.UnixMilli())
		}
		if !s.To.IsZero() {
			last = min(last, s.To.UnixMilli()-1)
		}
		r := &run{series: one, at: Mark{first, 0}, end: last}
		if s.Backward {
			r.at, r.end = Mark{last, math.MaxInt64}, first
		}
		if s.Beyond != nil && s.Beyond.compare(r.at)*m.sign > 0 {
			r.at = *s.Beyond
		}
		if first <= last {
			m.runs = append(m.runs, r)
		}
	}
	heap.Init(m)
	return m
}

func (m *merge) Len() int           { return len(m.runs) }
func (m *merge) Less(i, j int) bool { return m.runs[i].at.compare(m.runs[j].at)*m.sign < 0 }
func (m *merge) Swap(i, j int)      { m.runs[i], m.runs[j] = m.runs[j], m.runs[i] }
func (m *merge) Push(r any)         { m.runs = append(m.runs, r.(*run)) }

func (m *merge) Pop() any {
	last := m.runs[len(m.runs)-1]
	m.runs = m.runs[:len(m.runs)-1]
	return last
}

// Page returns the first n events of a scan.
func (r *Reader) Page(ctx context.Context, series []*Series, span Span, n int) (events []record.Event, err error) {
	for e, err := range r.Scan(ctx, series, span) {
		if err != nil {
			return nil, err
		}
		if events = append(events, e.Clone()); len(events) >= n {
			break
		}
	}
	return events, nil
}
