package chart

import (
	"context"
	"slices"
	"time"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

// Gap is a stretch in which events were lost, or the device was not heard.
type Gap struct {
	From, To time.Time
	Lost     int64 // 0 where that is not known
	Outage   bool  // the device was not heard
}

// findGaps adds to the line's outages its gaps, which it reads through their summaries.
func (l *Line) findGaps(ctx context.Context, r *storage.Reader, catalog *storage.Catalog, from, to time.Time,
	width int,
) error {
	for _, o := range l.Outages {
		l.Gaps = append(l.Gaps, Gap{From: o.From, To: o.To, Outage: true})
	}
	for _, s := range catalog.Series {
		if l.Polled() || !l.TellsOfGaps(s) {
			continue
		}
		seconds, err := r.Trace(ctx, s, record.FieldSeconds, from, to, width)
		if err != nil {
			return err
		}
		lost, err := r.Trace(ctx, s, record.FieldLost, from, to, width)
		if err != nil {
			return err
		}
		l.addLosses(columnsOf(seconds), columnsOf(lost))
	}
	l.Gaps = slices.DeleteFunc(l.Gaps, func(g Gap) bool { return g.To.Before(from) || !g.From.Before(to) })
	slices.SortFunc(l.Gaps, func(a, b Gap) int { return a.To.Compare(b.To) })
	l.Gaps = slices.Compact(l.Gaps)
	return nil
}

func (l *Line) addLosses(seconds, lost []storage.Column) {
	for i, c := range seconds {
		gap := Gap{From: c.From.Add(-time.Duration(c.Max * float64(time.Second))), To: c.To}
		if i < len(lost) && lost[i].N == lost[i].Seen {
			gap.Lost = int64(lost[i].Sum)
		}
		l.Gaps = append(l.Gaps, gap)
	}
}

// brokenBetween reports whether there is a gap between two neighbouring columns.
func (l Line) brokenBetween(a, b storage.Column) bool {
	const rounding = 2 * time.Millisecond
	if len(l.Gaps) == 0 {
		return false
	}
	i, _ := slices.BinarySearchFunc(l.Gaps, a.To.Add(rounding), func(g Gap, t time.Time) int { return g.To.Compare(t) })
	return i < len(l.Gaps) && l.Gaps[i].From.Before(b.From.Add(-rounding))
}

// Lost reports whether a time falls in one of the line's gaps.
func (l Line) Lost(t time.Time) bool {
	return slices.ContainsFunc(l.Gaps, func(g Gap) bool { return g.From.Before(t) && g.To.After(t) })
}

// Tells reports whether the line's last value before a time may be given for that time.
func (l Line) Tells(t time.Time) bool {
	if l.Lost(t) {
		return false
	}
	return !l.Holds() || slices.ContainsFunc(l.Steps, func(s storage.Step) bool {
		return !s.From.After(t) && !s.To.Before(t)
	})
}
