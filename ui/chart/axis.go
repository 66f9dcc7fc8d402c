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

func newValueAxis(least, most float64, maxSteps int) valueAxis {
	least, most = min(max(least, -hugest), hugest), min(max(most, -hugest), hugest)
	if size := max(math.Abs(least), math.Abs(most)); most-least <= size*1e-12 || most-least < 1e-290 {
		pad := size / 20
		if size < 1e-280 {
			pad = 1
		}
		least, most = least-pad, most+pad
	}
	for power := math.Pow10(int(math.Floor(math.Log10((most - least) / float64(maxSteps))))); ; power *= 10 {
		for _, step := range []float64{power, 2 * power, 5 * power} {
			low, high := math.Floor(least/step), math.Ceil(most/step)
			if high-low <= float64(max(maxSteps, 2)) {
				return valueAxis{low * step, step, max(1, int(high-low))}
			}
		}
	}
}

// share returns how far up the axis a value is, from 0 to 1.
func (a valueAxis) share(v float64) float64 {
	return min(max((min(max(v, -hugest), hugest)-a.low)/(a.step*float64(a.steps)), 0), 1)
}

func (a valueAxis) label(tick int) string {
	v := (math.Round(a.low/a.step) + float64(tick)) * a.step
	if a.step >= 1e7 || a.step < 1e-6 {
		return Number(v)
	}
	return strconv.FormatFloat(v+0, 'f', max(0, -int(math.Floor(math.Log10(a.step)+1e-9))), 64)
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

// Ticks returns at most about count round moments of [from, to], by the clock on the wall in a zone.
func Ticks(from, to time.Time, zone *time.Location, count int) (ticks []Tick) {
	const day = 24 * time.Hour
	from = from.In(zone)
	least := to.Sub(from) / time.Duration(max(count, 1))
	add := func(t time.Time, layout, majorLayout string, major bool) {
		if major {
			layout = majorLayout
		}
		if !t.Before(from) && !t.After(to) && (len(ticks) == 0 || t.After(ticks[len(ticks)-1].At)) {
			ticks = append(ticks, Tick{t, t.Format(layout), major})
		}
	}
	midnight := func(t time.Time) bool { return t.Add(-time.Nanosecond).Day() != t.Day() }

	// Up to an hour, ticks are evenly spaced, and an hour that happens twice is shown twice.
	for _, ms := range []int{10, 20, 50, 100, 200, 500, 1e3, 2e3, 5e3, 10e3, 15e3, 30e3, 60e3, 120e3, 300e3, 600e3, 900e3, 1800e3, 3600e3} {
		if step := time.Duration(ms) * time.Millisecond; step >= least {
			layout := "15:04:05.00"
			if step >= time.Minute {
				layout = "15:04"
			} else if step >= time.Second {
				layout = time.TimeOnly
			}
			_, east := from.Zone()
			shift := time.Duration(east) * time.Second
			for t := from.Add(shift).Truncate(step).Add(-shift); !t.After(to); t = t.Add(step) {
				add(t, layout, "2 Jan", midnight(t))
			}
			return ticks
		}
	}
	year, month, date := from.Date()
	at := func(month time.Month, date, hour int) time.Time {
		return civil.First(time.Date(year, month, date, hour, 0, 0, 0, time.UTC), zone)
	}
	for _, hours := range []int{2, 3, 6, 12, 24, 48, 96, 168, 336} {
		if time.Duration(hours)*time.Hour >= least {
			if days := hours / 24; days > 1 { // counted from a fixed Monday, so that ticks stay put when the chart pans
				date -= int(time.Date(year, month, date, 0, 0, 0, 0, time.UTC).Sub(time.Date(1970, 1, 5, 0, 0, 0, 0, time.UTC))/day) % days
			}
			for h := 0; !at(month, date, h).After(to); h += hours {
				t := at(month, date, h)
				add(t, map[bool]string{true: "15:04", false: "2 Jan"}[hours < 24], "2 Jan", h%24 == 0 && hours < 24)
			}
			return ticks
		}
	}
	months := 1
	for _, months = range []int{1, 2, 3, 6, 12, 24, 60, 120, 600} {
		if time.Duration(months)*30*day >= least {
			break
		}
	}
	for m := 0; !at(time.Month(1+m), 1, 0).After(to); m += months {
		add(at(time.Month(1+m), 1, 0), "Jan", "2006", m%12 == 0)
	}
	return ticks
}
