// Package chart draws history with go-chart. It has no Fyne in it, so the window and the chart command share it.
package chart

import (
	"cmp"
	"context"
	"slices"
	"time"

	"flipdeck/storage"
	"flipdeck/storage/record"
	"flipdeck/ui/words"
)

// Data is what a chart shows: lanes on one time axis.
type Data struct {
	From, To time.Time
	Now      time.Time // states are not drawn beyond it
	Lanes    []Lane
}

// Lane is the numbers of one unit, or one state, or the marks of one kind of event.
type Lane struct {
	Shape record.Shape // "" for marks
	Unit  string
	Lines []Line
}

// Line is one signal over the range.
type Line struct {
	storage.Signal
	storage.Trace
	Gaps []Gap
}

// Gap is a stretch in which events were lost.
type Gap struct {
	From, To time.Time
	Lost     int64 // 0 where that is not known
}

// Quantity returns what the signal measures, such as "Level".
func (l Line) Quantity() string { return words.Label(cmp.Or(l.Field.Name, l.Event)) }

// Label returns the signal's name for people, such as "Tank A · Level".
func (l Line) Label() string { return l.Device.Title() + " · " + l.Quantity() }

// Load reads signals over [from, to), reduced to a width in pixels. The catalog gives their gaps.
func Load(ctx context.Context, r *storage.Reader, catalog *storage.Catalog, signals []storage.Signal, from, to time.Time, width int) (Data, error) {
	d := Data{From: from, To: to, Now: time.Now()}
	for _, s := range signals {
		line := Line{Signal: s}
		var err error
		if line.Trace, err = r.SignalTrace(ctx, s, from, to, width); err != nil {
			return d, err
		}
		for _, series := range catalog.Where(func(g *storage.Series) bool {
			return g.Kind == record.Gap && g.Device == s.Device.ID && g.Port == s.Port
		}) {
			gaps, err := loadGaps(ctx, r, series, from, to, width)
			if err != nil {
				return d, err
			}
			line.Gaps = append(line.Gaps, gaps...)
		}
		i := slices.IndexFunc(d.Lanes, func(l Lane) bool {
			return l.Shape == record.Number && s.Field.Shape == record.Number && l.Unit == s.Field.Unit
		})
		if i < 0 {
			i, d.Lanes = len(d.Lanes), append(d.Lanes, Lane{Shape: s.Field.Shape, Unit: s.Field.Unit})
		}
		d.Lanes[i].Lines = append(d.Lanes[i].Lines, line)
	}
	slices.SortStableFunc(d.Lanes, func(a, b Lane) int { return stripRank(a) - stripRank(b) })
	return d, nil
}

func stripRank(l Lane) int {
	if l.Shape == record.Number {
		return 0
	}
	return 1
}

// loadGaps reads gaps through their summaries, so that a million of them cost no more than a few.
func loadGaps(ctx context.Context, r *storage.Reader, s *storage.Series, from, to time.Time, width int) (gaps []Gap, err error) {
	var columns [2][]storage.Column
	for i, field := range []string{record.FieldSeconds, record.FieldLost} {
		trace, err := r.Trace(ctx, s, field, from, to, width)
		if err != nil {
			return nil, err
		}
		if columns[i] = trace.Columns; trace.After != nil {
			columns[i] = append(columns[i], *trace.After)
		}
	}
	for i, c := range columns[0] {
		gap := Gap{From: c.From.Add(-time.Duration(c.Max * float64(time.Second))), To: c.To}
		if lost := columns[1]; i < len(lost) && lost[i].N == lost[i].Seen {
			gap.Lost = int64(lost[i].Sum)
		}
		if gap.From.Before(to) {
			gaps = append(gaps, gap)
		}
	}
	return gaps, nil
}

// columns returns the line's columns together with its neighbours outside the range.
func (l Line) columns() (all []storage.Column) {
	if l.Before != nil {
		all = append(all, *l.Before)
	}
	if all = append(all, l.Columns...); l.After != nil {
		all = append(all, *l.After)
	}
	return all
}

// gapBetween returns the gap between two neighbouring columns, if there is one.
func (l Line) gapBetween(a, b storage.Column) (Gap, bool) {
	const rounding = 2 * time.Millisecond
	i, _ := slices.BinarySearchFunc(l.Gaps, a.To.Add(rounding), func(g Gap, t time.Time) int { return g.To.Compare(t) })
	if i < len(l.Gaps) && l.Gaps[i].From.Before(b.From.Add(-rounding)) {
		return l.Gaps[i], true
	}
	return Gap{}, false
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

// Lost reports whether a time falls in one of the line's gaps.
func (l Line) Lost(t time.Time) bool {
	return slices.ContainsFunc(l.Gaps, func(g Gap) bool { return g.From.Before(t) && g.To.After(t) })
}
