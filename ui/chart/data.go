// Package chart draws history with go-chart. It has no Fyne in it, so the window and the chart command share it.
package chart

import (
	"cmp"
	"context"
	"runtime"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"flipdeck/storage"
	"flipdeck/storage/record"
	"flipdeck/ui/internal/words"
)

// Data is what a chart shows: lanes on one time axis.
type Data struct {
	From, To time.Time
	Now      time.Time // states are not drawn beyond it
	Lanes    []Lane
}

// Lane is the numbers of one unit, or one state, or the marks of one kind of event.
type Lane struct {
	Shape  record.Shape // "" for marks
	Unit   string
	Lines  []Line
	Limits []storage.Rule
}

// Line is one signal over the range.
type Line struct {
	storage.Signal
	storage.Trace
	Gaps []Gap
}

// Quantity returns what the signal measures, such as "Level".
func (l Line) Quantity() string {
	if l.Series[0].Kind == record.Reading && l.Series[0].Digest == 0 && l.Field.Name != "" { // with no profile it is one block of many, all with like fields
		return l.Event + " " + strings.ToLower(words.Label(l.Field.Name))
	}
	return words.Label(cmp.Or(l.Field.Name, l.Event))
}

// Label returns the signal's name for people, such as "Tank A · Level".
func (l Line) Label() string { return l.Device.Title() + " · " + l.Quantity() }

// Load reads signals over [from, to), reduced to a width in pixels. The catalog gives their gaps.
func Load(ctx context.Context, r *storage.Reader, catalog *storage.Catalog, signals []storage.Signal, from, to time.Time, width int) (Data, error) {
	d := Data{From: from, To: to, Now: time.Now()}
	rules, err := r.Rules(ctx)
	if err != nil {
		return d, err
	}
	lines, err := loadLines(ctx, r, catalog, signals, from, to, width)
	if err != nil {
		return d, err
	}
	for _, line := range lines {
		s := line.Signal
		i := slices.IndexFunc(d.Lanes, func(l Lane) bool {
			return l.Shape == record.Number && s.Field.Shape == record.Number && l.Unit == s.Field.Unit
		})
		if i < 0 {
			i, d.Lanes = len(d.Lanes), append(d.Lanes, Lane{Shape: s.Field.Shape, Unit: s.Field.Unit})
		}
		d.Lanes[i].Lines, d.Lanes[i].Limits = append(d.Lanes[i].Lines, line), append(d.Lanes[i].Limits, limitsOf(s, rules)...)
	}
	slices.SortStableFunc(d.Lanes, func(a, b Lane) int { return stripRank(a) - stripRank(b) })
	return d, nil
}

// loadLines reads a few signals at a time. A crowd of them gets half as many columns each: their lanes are too low to
// show more, and every column still has its least and greatest value.
func loadLines(ctx context.Context, r *storage.Reader, catalog *storage.Catalog, signals []storage.Signal,
	from, to time.Time, width int) ([]Line, error) {
	const crowd, atOnce = 6, 4
	if len(signals) >= crowd {
		width = (width + 1) / 2
	}
	lines := make([]Line, len(signals))
	var loading errgroup.Group
	loading.SetLimit(min(atOnce, runtime.GOMAXPROCS(0)))
	for i, s := range signals {
		loading.Go(func() (err error) {
			line := &lines[i]
			line.Signal = s
			if line.Trace, err = r.SignalTrace(ctx, s, from, to, width); err != nil {
				return err
			}
			return line.findGaps(ctx, r, catalog, from, to, width)
		})
	}
	return lines, loading.Wait()
}

func stripRank(l Lane) int {
	if l.Shape == record.Number {
		return 0
	}
	return 1
}

// columns returns the line's columns together with its neighbours outside the range.
func (l Line) columns() []storage.Column {
	all := make([]storage.Column, 0, len(l.Columns)+2)
	if l.Before != nil {
		all = append(all, *l.Before)
	}
	if all = append(all, l.Columns...); l.After != nil {
		all = append(all, *l.After)
	}
	return all
}

// Whole returns the range that holds every event of some signals, and is at least a minute long.
func Whole(signals []storage.Signal) (from, to time.Time) {
	var series []*storage.Series
	for _, s := range signals {
		series = append(series, s.Series...)
	}
	from, to = storage.Extent(series)
	pad := max(0, time.Minute-to.Sub(from)) / 2
	return from.Add(-pad), to.Add(pad + time.Millisecond)
}
