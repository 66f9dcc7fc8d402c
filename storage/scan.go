package storage

import (
	"container/heap"
	"context"
	"iter"
	"math"
	"time"

	"flipdeck/storage/record"
)

// Span selects events, and gives their order.
type Span struct {
	From, To time.Time // [From, To); a zero time leaves that end open
	Backward bool      // newest first
	Beyond   *Mark     // if set, the scan resumes after this event
	Matching *Matcher  // if set, only the events that match

	after, through int64 // only the ids after the first, and up to the second unless that is 0
}

// Since returns the span of those of its events that have arrived since a catalog was read.
func (s Span) Since(c *Catalog) Span {
	s.after = c.lastID
	return s
}

func (s Span) times() stretch {
	t := stretch{math.MinInt64 / 2, math.MaxInt64 / 2}
	if !s.From.IsZero() {
		t.first = s.From.UnixMilli()
	}
	if !s.To.IsZero() {
		t.last = s.To.UnixMilli() - 1
	}
	return t
}

// Scan yields the events of some series, merged in order, leaving out those stored since the series were read.
// It reads a little of each series at a time, so it holds little memory. The event that it yields is reused.
// To be sure that no event has been decoded again into another series meanwhile, read both within Consistent.
func (r *Reader) Scan(ctx context.Context, series []*Series, span Span) iter.Seq2[*record.Event, error] {
	return func(yield func(*record.Event, error) bool) {
		stopped := false
		err := r.scan(ctx, series, span, nil, func(e *record.Event) bool {
			stopped = !yield(e, nil)
			return !stopped
		})
		if err != nil && !stopped {
			yield(nil, err)
		}
	}
}

func (r *Reader) scan(ctx context.Context, series []*Series, span Span, reached func(int64),
	take func(*record.Event) bool) error {
	if span.To.IsZero() || time.Since(span.To) < watchedFor {
		r.attend()
	}
	if r.version == 1 && span.after > 0 {
		return errOlder
	}
	return r.look(ctx, func(v *view) error { return v.scan(ctx, series, span, reached, take) })
}

// Page returns the first n events of a scan.
func (r *Reader) Page(ctx context.Context, series []*Series, span Span, n int) ([]record.Event, error) {
	return r.Search(ctx, series, span, n, nil)
}

// Search is Page for a scan that may take long. It tells again and again what it has found so far, and how far it has
// come.
func (r *Reader) Search(ctx context.Context, series []*Series, span Span, n int,
	tell func(found []record.Event, done float64)) (events []record.Event, err error) {
	var reached func(int64)
	if first, last := Extent(series); tell != nil {
		whole := span.times().within(stretch{first.UnixMilli(), last.UnixMilli()})
		reached = func(at int64) {
			done := float64(at-whole.first) / float64(max(whole.last-whole.first, 1))
			if span.Backward {
				done = 1 - done
			}
			tell(events[:len(events):len(events)], min(max(done, 0), 1))
		}
	}
	err = r.scan(ctx, series, span, reached, func(e *record.Event) bool {
		events = append(events, e.Clone())
		return len(events) < n
	})
	if err != nil {
		return nil, err
	}
	return events, nil
}

// Recent returns the last n events of some series, newest first.
func (r *Reader) Recent(ctx context.Context, series []*Series, n int) ([]record.Event, error) {
	return r.Page(ctx, series, Span{Backward: true}, n)
}

// scan merges the runs of some series. Before each read it tells reached, if that is set, the time that it has got to.
func (v *view) scan(ctx context.Context, series []*Series, span Span, reached func(int64),
	take func(*record.Event) bool) error {
	m, err := v.merge(series, span)
	if err != nil {
		return err
	}
	var e record.Event
	for len(m.runs) > 0 {
		run := m.runs[0]
		if len(run.rows) > 0 {
			run.series.read(&run.rows[0], &e)
			run.rows = run.rows[1:]
			if span.Matching.matches(run.series, &e) && !take(&e) {
				return nil
			}
		} else {
			if reached != nil {
				reached(run.at.time)
			}
			if err := run.refill(ctx); err != nil {
				return err
			}
		}
		if run.step() {
			heap.Fix(m, 0)
		} else {
			heap.Pop(m)
		}
	}
	return nil
}

// merge is a heap of runs, with the one that comes next on top.
type merge struct {
	runs []*run
	sign int
}

// merge returns a run for each place in which each series has events: in blocks, filed, and unfiled.
func (v *view) merge(series []*Series, span Span) (*merge, error) {
	const rowsInMemory = 200_000
	m := &merge{sign: 1}
	if span.Backward {
		m.sign = -1
	}
	if span.through == 0 {
		span.through = math.MaxInt64
	}
	filedTimes := func(int64) stretch { return span.times() }
	if span.after > 0 || span.through < math.MaxInt64 {
		var err error
		if filedTimes, err = v.timesOf(span.after, span.through); err != nil {
			return nil, err
		}
	}
	reading := &reading{tx: v.tx, Span: span, sign: m.sign}
	reading.most = min(max(rowsInMemory/max(len(series), 1), fewestRows), mostRows)
	var filed []*run
	for _, s := range series {
		stored := v.byID[s.ID]
		if stored == nil {
			continue
		}
		times := span.times().within(stretch{s.first, s.last})
		if unfiled := reading.unfiled(s, times, v.unfiled[s.ID]); len(unfiled.rows) > 0 {
			m.runs = append(m.runs, unfiled)
		}
		times = times.within(stretch{stored.first, stored.last}).within(filedTimes(s.ID))
		if times.empty() {
			continue
		}
		if stored.Count > stored.packed {
			filed = append(filed, reading.run(s, times, (*run).loadFiled))
		}
		if stored.packed > 0 {
			m.runs = append(m.runs, reading.run(s, times, (*run).seekPacked))
		}
	}
	filed, err := reading.seekFiled(filed)
	m.runs = append(m.runs, filed...)
	heap.Init(m)
	return m, err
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
