package chart

import (
	"math"
	"strconv"
	"strings"
	"time"

	"flipdeck/ui/internal/civil"
)

// valueAxis is a range of values with round ticks at both ends.
type valueAxis struct {
	low, step float64
	steps     int
}

// hugest bounds what is drawn, so that no difference of two values overflows.
const hugest = 1e300

func bounded(v float64) float64 { return min(max(v, -hugest), hugest) }

func newValueAxis(least, most float64, maxSteps int) valueAxis {
	least, most = bounded(least), bounded(most)
	size := max(math.Abs(least), math.Abs(most))
	flat := most-least <= size*1e-12 || most-least < 1e-290
	if flat {
		pad := size / 20
		if size < 1e-280 {
			pad = 1
		}
		least, most = least-pad, most+pad
	}
	finest := (most - least) / float64(maxSteps)
	for power := math.Pow10(int(math.Floor(math.Log10(finest)))); ; power *= 10 {
		for _, step := range []float64{power, 2 * power, 5 * power} {
			low, high := math.Floor(least/step), math.Ceil(most/step)
			if high-low <= float64(max(maxSteps, 2)) {
				return valueAxis{low: low * step, step: step, steps: max(1, int(high-low))}
			}
		}
	}
}

// share returns how far up the axis a value is, from 0 to 1.
func (a valueAxis) share(v float64) float64 {
	share := (bounded(v) - a.low) / (a.step * float64(a.steps))
	return min(max(share, 0), 1)
}

func (a valueAxis) label(tick int) string {
	v := (math.Round(a.low/a.step) + float64(tick)) * a.step
	if a.step >= 1e7 || a.step < 1e-6 {
		return Number(v)
	}
	decimals := max(0, -int(math.Floor(math.Log10(a.step)+1e-9)))
	return strconv.FormatFloat(v+0, 'f', decimals, 64)
}

// Number returns a computed value, such as a mean, with the digits that are worth reading.
func Number(v float64) string {
	size := math.Abs(v)
	if size >= 1e4 && size < 1e12 {
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strings.Replace(strconv.FormatFloat(v+0, 'g', 4, 64), "e+", "e", 1)
}

// Tick is a labelled moment on a time axis.
type Tick struct {
	At    time.Time
	Label string
	Major bool // it begins a larger unit, as midnight does
}

const (
	day = 24 * time.Hour

	clockLayout = "15:04"
	dateLayout  = "2 Jan"
)

// Ticks returns at most about count round moments of [from, to], by the clock on the wall in a zone.
func Ticks(from, to time.Time, zone *time.Location, count int) (ticks []Tick) {
	r := ruler{from: from.In(zone), to: to}
	least := to.Sub(from) / time.Duration(max(count, 1))
	const ms, s, m = time.Millisecond, time.Second, time.Minute
	for _, step := range []time.Duration{
		10 * ms, 20 * ms, 50 * ms, 100 * ms, 200 * ms, 500 * ms,
		s, 2 * s, 5 * s, 10 * s, 15 * s, 30 * s,
		m, 2 * m, 5 * m, 10 * m, 15 * m, 30 * m, time.Hour,
	} {
		if step >= least {
			return r.evenly(step)
		}
	}
	for _, hours := range []int{2, 3, 6, 12, 24, 48, 96, 168, 336} {
		if time.Duration(hours)*time.Hour >= least {
			return r.byHours(hours)
		}
	}
	for _, months := range []int{1, 2, 3, 6, 12, 24, 60, 120} {
		if time.Duration(months)*30*day >= least {
			return r.byMonths(months)
		}
	}
	return r.byMonths(600)
}

// ruler gathers the ticks of a range, in the zone of its beginning.
type ruler struct {
	from, to time.Time
	ticks    []Tick
}

func (r *ruler) add(t time.Time, layout, majorLayout string, major bool) {
	if major {
		layout = majorLayout
	}
	inRange := !t.Before(r.from) && !t.After(r.to)
	isNew := len(r.ticks) == 0 || t.After(r.ticks[len(r.ticks)-1].At)
	if inRange && isNew {
		r.ticks = append(r.ticks, Tick{At: t, Label: t.Format(layout), Major: major})
	}
}

// at returns when the clock on the wall first shows an hour, of a day counted in the year that the range begins in.
func (r *ruler) at(month time.Month, date, hour int) time.Time {
	return civil.First(time.Date(r.from.Year(), month, date, hour, 0, 0, 0, time.UTC), r.from.Location())
}

// evenly is for steps of up to an hour. An hour that happens twice is shown twice.
func (r *ruler) evenly(step time.Duration) []Tick {
	layout := "15:04:05.00"
	if step >= time.Minute {
		layout = clockLayout
	} else if step >= time.Second {
		layout = time.TimeOnly
	}
	_, east := r.from.Zone()
	shift := time.Duration(east) * time.Second
	first := r.from.Add(shift).Truncate(step).Add(-shift)
	for t := first; !t.After(r.to); t = t.Add(step) {
		midnight := t.Add(-time.Nanosecond).Day() != t.Day()
		r.add(t, layout, dateLayout, midnight)
	}
	return r.ticks
}

func (r *ruler) byHours(hours int) []Tick {
	year, month, date := r.from.Date()
	if days := hours / 24; days > 1 { // counted from a fixed Monday, so that ticks stay put when the chart pans
		monday := time.Date(1970, 1, 5, 0, 0, 0, 0, time.UTC)
		sinceMonday := time.Date(year, month, date, 0, 0, 0, 0, time.UTC).Sub(monday)
		date -= int(sinceMonday/day) % days
	}
	withinDays := hours < 24
	layout := dateLayout
	if withinDays {
		layout = clockLayout
	}
	for h := 0; !r.at(month, date, h).After(r.to); h += hours {
		r.add(r.at(month, date, h), layout, dateLayout, withinDays && h%24 == 0)
	}
	return r.ticks
}

func (r *ruler) byMonths(months int) []Tick {
	for m := 0; !r.at(time.Month(1+m), 1, 0).After(r.to); m += months {
		r.add(r.at(time.Month(1+m), 1, 0), "Jan", "2006", m%12 == 0)
	}
	return r.ticks
}
