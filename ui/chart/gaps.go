package chart

import (
	"context"
	"slices"
	"time"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

// Gap is a stretch in which events were lost, or a polled value was not read.
type Gap struct {
	From, To time.Time
	Lost     int64 // 0 where that is not known
}

// polled reports whether the signal exists only while it is asked for. A logged event waits in its device through an outage.
func (l Line) polled() bool {
	return l.Series[0].Kind == record.Ephemeral || l.Series[0].Kind == record.Reading
}

// findGaps reads gaps and outages through their summaries, so that a million of them cost no more than a few.
func (l *Line) findGaps(ctx context.Context, r *storage.Reader, catalog *storage.Catalog, from, to time.Time, width int) (err error) {
	read := func(s *storage.Series, field string) []storage.Column {
		var trace Line
		if err == nil {
			trace.Trace, err = r.Trace(ctx, s, field, from, to, width)
		}
		return trace.columns()
	}
	for _, s := range catalog.Series {
		own := s.Device == l.Device.ID
		switch {
		case !l.polled() && own && s.Kind == record.Gap && s.Port == l.Port:
			l.addLosses(read(s, record.FieldSeconds), read(s, record.FieldLost))
		case l.polled() && s.Kind == record.Status && (own && s.Name == record.NameDevice || s.Network == l.Device.Network && s.Name == record.NameLine):
			l.addOutages(read(s, ""))
		}
	}
	l.Gaps = slices.DeleteFunc(l.Gaps, func(g Gap) bool { return g.To.Before(from) || !g.From.Before(to) })
	slices.SortFunc(l.Gaps, func(a, b Gap) int { return a.To.Compare(b.To) })
	l.Gaps = slices.Compact(l.Gaps)
	return err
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

// addOutages takes any change in the state of the device or its line between two values to mean that none was read meanwhile.
func (l *Line) addOutages(changes []storage.Column) {
	values := l.columns()
	for _, change := range changes {
		next, _ := slices.BinarySearchFunc(values, change.From, func(c storage.Column, t time.Time) int { return c.From.Compare(t) })
		if next > 0 && next < len(values) && !values[next-1].To.After(change.From) {
			l.Gaps = append(l.Gaps, Gap{From: values[next-1].To, To: values[next].From})
		}
	}
}

// gapBetween returns the gap between two neighbouring columns, if there is one.
func (l Line) gapBetween(a, b storage.Column) (Gap, bool) {
	const rounding = 2 * time.Millisecond
	if len(l.Gaps) == 0 {
		return Gap{}, false
	}
	i, _ := slices.BinarySearchFunc(l.Gaps, a.To.Add(rounding), func(g Gap, t time.Time) int { return g.To.Compare(t) })
	if i < len(l.Gaps) && l.Gaps[i].From.Before(b.From.Add(-rounding)) {
		return l.Gaps[i], true
	}
	return Gap{}, false
}

// Lost reports whether a time falls in one of the line's gaps.
func (l Line) Lost(t time.Time) bool {
	return slices.ContainsFunc(l.Gaps, func(g Gap) bool { return g.From.Before(t) && g.To.After(t) })
}
