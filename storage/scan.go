package storage

import (
	"cmp"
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
		err := r.lookAt(ctx, span, func(v *view) error {
			return v.scanAhead(ctx, series, span, func(e *record.Event) bool {
				stopped = !yield(e, nil)
				return !stopped
			})
		})
		if err != nil && !stopped {
			yield(nil, err)
		}
	}
}

func (r *Reader) scan(ctx context.Context, series []*Series, span Span, reached func(int64),
	take func(*record.Event) bool,
) error {
	return r.lookAt(ctx, span, func(v *view) error { return v.scan(ctx, series, span, reached, take) })
}

// lookAt is look for work that reads a span.
func (r *Reader) lookAt(ctx context.Context, span Span, work func(*view) error) error {
	if span.To.IsZero() || time.Since(span.To) < watchedFor {
		r.attend()
	}
	if r.version == 1 && span.after > 0 {
		return errOlder
	}
	return r.look(ctx, work)
}

// Page returns the first n events of a scan.
func (r *Reader) Page(ctx context.Context, series []*Series, span Span, n int) ([]record.Event, error) {
	return r.Search(ctx, series, span, n, nil)
}

// Search is Page for a scan that may take long. It tells again and again what it has found so far, and how far it has
// come.
func (r *Reader) Search(ctx context.Context, series []*Series, span Span, n int,
	tell func(found []record.Event, done float64),
) (events []record.Event, err error) {
	var reached func(int64)
	if tell != nil {
		first, last := Extent(series)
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

// scan hands out the events of some series in order, and tells reached how far it has got, as drain does.
func (v *view) scan(ctx context.Context, series []*Series, span Span, reached func(int64),
	take func(*record.Event) bool,
) error {
	m, err := v.merge(series, span)
	if err != nil {
		return err
	}
	return m.drain(ctx, reached, span.decoding(take))
}

// decoding returns a function that hands a row to take as an event, if that matches.
func (s Span) decoding(take func(*record.Event) bool) func(*Series, *row) bool {
	var e record.Event
	return func(series *Series, r *row) bool {
		series.read(r, &e)
		return !s.Matching.matches(series, &e) || take(&e)
	}
}

// scanAhead is scan for a caller that wants all. It reads the next rows on another goroutine meanwhile.
func (v *view) scanAhead(ctx context.Context, series []*Series, span Span, take func(*record.Event) bool) error {
	const batchSize, ahead = 1024, 4
	type found struct {
		series *Series
		row    row
	}
	m, err := v.merge(series, span)
	if err != nil {
		return err
	}
	reading, stop := context.WithCancel(ctx)
	batches := make(chan []found, ahead)
	var readErr error // which is set once batches is closed
	go func() {
		defer close(batches)
		batch := make([]found, 0, batchSize)
		readErr = m.drain(reading, nil, func(s *Series, r *row) bool {
			batch = append(batch, found{s, *r})
			if len(batch) == batchSize {
				batches <- batch
				batch = make([]found, 0, batchSize)
			}
			return reading.Err() == nil
		})
		batches <- batch
	}()
	defer func() { // the transaction must outlast the goroutine
		stop()
		for range batches {
		}
	}()
	takeRow := span.decoding(take)
	for batch := range batches {
		for i := range batch {
			if !takeRow(batch[i].series, &batch[i].row) {
				return nil
			}
		}
	}
	return cmp.Or(readErr, ctx.Err())
}
