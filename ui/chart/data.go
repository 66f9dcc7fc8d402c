// Package chart draws history with go-chart. It has no Fyne in it, so the window and the chart command share it.
package chart

import (
	"context"
	"runtime"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

// Data is what a chart shows: lanes on one time axis.
type Data struct {
	From, To time.Time
	Now      time.Time // when it was read
	Lanes    []Lane
	// DaysBefore is how much earlier the lines' echoes are, or 0 if they have none.
	DaysBefore int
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
	Gaps    []Gap
	Echoes  []Echo
	place   string // its network and address, if another device in the chart has the same title
	earlier bool   // the signal has had another unit since
}

// Load reads signals over [from, to), reduced to a width in pixels. The catalog gives their gaps.
// A signal that has had several units in that time gives a line for each.
func Load(ctx context.Context, r *storage.Reader, catalog *storage.Catalog, signals []storage.Signal,
	from, to time.Time, width int,
) (Data, error) {
	d := Data{From: from, To: to, Now: time.Now()}
	rules, err := r.Rules(ctx)
	if err != nil {
		return d, err
	}
	lines, err := loadLines(ctx, r, catalog, signals, from, to, width)
	if err != nil {
		return d, err
	}
	tellApart(lines)
	for _, line := range lines {
		i := slices.IndexFunc(d.Lanes, func(l Lane) bool { return l.takes(line.Field) })
		if i < 0 {
			i = len(d.Lanes)
			d.Lanes = append(d.Lanes, Lane{Shape: line.Field.Shape, Unit: line.Field.Unit})
		}
		lane := &d.Lanes[i]
		lane.Lines = append(lane.Lines, line)
		lane.Limits = append(lane.Limits, limitsOf(line, rules)...)
	}
	slices.SortStableFunc(d.Lanes, func(a, b Lane) int { return stripRank(a) - stripRank(b) })
	return d, nil
}

func (l Lane) takes(f record.Field) bool {
	return l.Shape == record.Number && f.Shape == record.Number && l.Unit == f.Unit
}

// loadLines reads a few signals at a time. A crowd of them gets half as many columns each: their lanes are too low to
// show more, and every column still has its least and greatest value.
func loadLines(ctx context.Context, r *storage.Reader, catalog *storage.Catalog, signals []storage.Signal,
	from, to time.Time, width int,
) ([]Line, error) {
	const crowd, atOnce = 6, 4
	if len(signals) >= crowd {
		width = (width + 1) / 2
	}
	lines := make([][]Line, len(signals))
	var loading errgroup.Group
	loading.SetLimit(min(atOnce, runtime.GOMAXPROCS(0)))
	for i, s := range signals {
		loading.Go(func() (err error) {
			lines[i], err = loadSignal(ctx, r, catalog, s, from, to, width)
			return err
		})
	}
	err := loading.Wait()
	return slices.Concat(lines...), err
}

// loadSignal returns a line for each unit that a signal has values of in the range, or else one for its present unit.
func loadSignal(ctx context.Context, r *storage.Reader, catalog *storage.Catalog, s storage.Signal,
	from, to time.Time, width int,
) (lines []Line, err error) {
	for i, part := range s.ByUnit() {
		line := Line{Signal: part, earlier: i > 0}
		line.Trace, err = r.SignalTrace(ctx, part, from, to, width)
		if err != nil {
			return nil, err
		}
		if err := line.findGaps(ctx, r, catalog, from, to, width); err != nil {
			return nil, err
		}
		lines = append(lines, line)
	}
	if shown := slices.DeleteFunc(slices.Clone(lines), Line.empty); len(shown) > 0 {
		return shown, nil
	}
	return lines[:1], nil
}

func (l Line) empty() bool {
	passesThrough := !l.Holds() && l.Before != nil && l.After != nil
	return l.Total.Seen == 0 && len(l.Steps) == 0 && !passesThrough
}

func stripRank(l Lane) int {
	if l.Shape == record.Number {
		return 0
	}
	return 1
}

// columnsOf returns a trace's columns together with its neighbours outside the range.
func columnsOf(l storage.Trace) []storage.Column {
	all := make([]storage.Column, 0, len(l.Columns)+2)
	if l.Before != nil {
		all = append(all, *l.Before)
	}
	all = append(all, l.Columns...)
	if l.After != nil {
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

// Recent returns the length of a range up to now that reaches back to the first event of some signals, up to a limit.
func Recent(signals []storage.Signal, now time.Time, limit time.Duration) time.Duration {
	const least = 10 * time.Second
	span := least
	for _, s := range signals {
		first, _ := storage.Extent(s.Series)
		span = max(span, min(now.Sub(first), limit).Truncate(time.Second)+2*time.Second)
	}
	return min(span, limit)
}
