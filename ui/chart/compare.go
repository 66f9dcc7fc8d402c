package chart

import (
	"context"
	"slices"
	"time"

	"flipdeck/storage"
	"flipdeck/ui/internal/civil"
)

// Overlay is a stretch of an earlier range, and how much later it is drawn.
type Overlay struct {
	From, To time.Time
	Shift    time.Duration
}

// Echo is a line over a stretch of the range that it is compared with.
type Echo struct {
	Overlay
	Line Line
}

// Overlays returns the stretches in which a zone's clocks showed the same as in a range, some days before. There are
// several where the clocks have changed. An hour that was skipped then has none, and one that came twice has its first.
func Overlays(from, to time.Time, days int, zone *time.Location) (all []Overlay) {
	cuts := append(changes(from, to, zone), from, to)
	for _, change := range changes(from.AddDate(0, 0, -days-1), to, zone) {
		justBefore := civil.Wall(change.Add(-time.Second)).Add(time.Second)
		for _, wall := range []time.Time{justBefore, civil.Wall(change)} {
			cuts = append(cuts, civil.Moments(wall.AddDate(0, 0, days), zone)...)
		}
	}
	cuts = slices.DeleteFunc(cuts, func(t time.Time) bool { return t.Before(from) || t.After(to) })
	slices.SortFunc(cuts, time.Time.Compare)
	cuts = slices.CompactFunc(cuts, time.Time.Equal)
	for i := 0; i+1 < len(cuts); i++ {
		then := civil.Moments(civil.Wall(cuts[i].In(zone)).AddDate(0, 0, -days), zone)
		if len(then) == 0 {
			continue
		}
		shift := cuts[i].Sub(then[0])
		next := Overlay{From: then[0], To: cuts[i+1].Add(-shift), Shift: shift}
		if n := len(all) - 1; n >= 0 && all[n].Shift == shift && all[n].To.Equal(next.From) {
			all[n].To = next.To
		} else {
			all = append(all, next)
		}
	}
	return all
}

// changes returns when a zone's clocks change between two times.
func changes(from, to time.Time, zone *time.Location) (times []time.Time) {
	for {
		_, next := from.In(zone).ZoneBounds()
		if !next.IsZero() && !next.After(from) { // Go ends a zone's leap year a day early
			next = from.Add(24 * time.Hour)
		}
		if next.IsZero() || !next.Before(to) {
			return times
		}
		times = append(times, next)
		from = next
	}
}

// Compare reads each line as it was some days before by a zone's clocks, to be drawn under it.
func (d *Data) Compare(ctx context.Context, r *storage.Reader, catalog *storage.Catalog, days int,
	zone *time.Location, width int,
) error {
	if days == 0 {
		return nil
	}
	d.DaysBefore = days
	for _, overlay := range Overlays(d.From, d.To, days, zone) {
		share := float64(overlay.To.Sub(overlay.From)) / float64(d.To.Sub(d.From))
		columns := max(2, int(share*float64(width)/2))
		for _, lane := range d.Lanes {
			for i := range lane.Lines {
				if err := lane.Lines[i].addEcho(ctx, r, catalog, overlay, columns); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (l *Line) addEcho(ctx context.Context, r *storage.Reader, catalog *storage.Catalog, o Overlay, width int,
) (err error) {
	then := Line{Signal: l.Signal}
	then.Trace, err = r.SignalTrace(ctx, l.Signal, o.From, o.To, width)
	if err != nil {
		return err
	}
	err = then.findGaps(ctx, r, catalog, o.From, o.To, width)
	l.Echoes = append(l.Echoes, Echo{o, then})
	return err
}

// EchoAt returns the earlier time that is drawn at some time, if the line's value then is known.
func (l Line) EchoAt(t time.Time) (then time.Time, known bool) {
	for _, e := range l.Echoes {
		then = t.Add(-e.Shift)
		if !then.Before(e.From) && then.Before(e.To) {
			return then, e.Line.Tells(then)
		}
	}
	return then, false
}

// echoRuns returns the runs of a line's earlier range, at the times where they are drawn.
func (l Line) echoRuns() (runs [][]sample) {
	for _, e := range l.Echoes {
		for _, run := range (Data{From: e.From, To: e.To}).runs(e.Line) {
			for i := range run {
				run[i].at = run[i].at.Add(e.Shift)
			}
			runs = append(runs, run)
		}
	}
	return runs
}

// echoed returns the states and the events of a line's earlier range, at the times where they are drawn.
func (l Line) echoed() Line {
	moved := Line{Signal: l.Signal}
	for _, e := range l.Echoes {
		for _, s := range e.Line.Steps {
			s.From, s.To = s.From.Add(e.Shift), s.To.Add(e.Shift)
			moved.Steps = append(moved.Steps, s)
		}
		for _, c := range e.Line.Columns {
			c.From, c.To = c.From.Add(e.Shift), c.To.Add(e.Shift)
			moved.Columns = append(moved.Columns, c)
		}
	}
	return moved
}
