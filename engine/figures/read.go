// Package figures sums signals up over intervals: minutes, hours, shifts, days, months, or one whole range.
package figures

import (
	"cmp"
	"context"
	"errors"
	"time"

	"flipdeck/storage"
)

// Request says what to sum up.
type Request struct {
	// Signals are each read in the unit of their Field. Signal.ByUnit gives those of earlier units.
	Signals  []storage.Signal
	From, To time.Time      // [From, To). An interval that reaches beyond that is cut short
	Every    Every          // the zero Every gives one interval for the whole range
	Zone     *time.Location // time.Local if nil
	Change   bool           // work out each number's Change, which reads every event where the rest reads summaries
}

// Row is one interval.
type Row struct {
	From, To time.Time
	Figures  []Figures // in the order of the signals
}

var errOpenRange = errors.New("figures need a range with both its ends")

// Whole returns each signal's figures for the whole range of a request.
func Whole(ctx context.Context, history *storage.Reader, q Request) ([]Figures, error) {
	all := make([]Figures, len(q.Signals))
	q.Every = Every{}
	err := Read(ctx, history, q, func(row Row) error {
		all = row.Figures
		return nil
	})
	return all, err
}

// Read hands out a row for each interval in order, from history as it is when the call begins. It ends at the first
// error, which may be one of take.
func Read(ctx context.Context, history *storage.Reader, q Request, take func(Row) error) error {
	if q.From.IsZero() || q.To.IsZero() {
		return errOpenRange
	}
	zone := cmp.Or(q.Zone, time.Local)
	from := q.From.Truncate(time.Millisecond).In(zone)
	q.To = q.To.Truncate(time.Millisecond).In(zone)
	return history.Abreast(ctx, func(history *storage.Reader) error {
		questions, err := q.questions(ctx, history)
		for err == nil && from.Before(q.To) {
			bounds := q.bounds(from)
			err = readRows(ctx, history, questions, bounds, take)
			from = bounds[len(bounds)-1]
		}
		return err
	})
}

// bounds returns those of as many intervals from a time on as are read at once.
func (q Request) bounds(from time.Time) []time.Time {
	if q.Every.IsZero() {
		return []time.Time{from, q.To}
	}
	const talliesAtOnce, fewest, most = 40_000, 16, 1000
	intervals := min(max(talliesAtOnce/max(1, len(q.Signals)), fewest), most)
	const daysAtOnce = 42 // so that rows keep coming where each takes many events
	intervals = min(intervals, max(1, int(daysAtOnce*day/q.Every.Typical())))
	bounds := []time.Time{from}
	_, next := q.Every.Around(from)
	for len(bounds) <= intervals && from.Before(q.To) {
		from = earlier(next, q.To)
		bounds = append(bounds, from)
		next = q.Every.next(from)
	}
	return bounds
}

func readRows(ctx context.Context, history *storage.Reader, questions []storage.Question, bounds []time.Time,
	take func(Row) error,
) error {
	now := time.Now()
	tallies, err := history.Tallies(ctx, questions, bounds)
	if err != nil {
		return err
	}
	rows := make([]Row, len(bounds)-1)
	for n := range rows {
		row := Row{From: bounds[n], To: bounds[n+1], Figures: make([]Figures, len(questions))}
		for i := range questions {
			row.Figures[i] = figuresOf(&questions[i], &tallies[i][n])
			if row.To.After(now) {
				row.Figures[i].Marks |= Unfinished
			}
		}
		rows[n] = row
	}
	for i, q := range questions {
		if err := restoreDigits(ctx, history, q.Signal, i, rows); err != nil {
			return err
		}
	}
	for _, row := range rows {
		if err := cmp.Or(ctx.Err(), take(row)); err != nil {
			return err
		}
	}
	return nil
}
