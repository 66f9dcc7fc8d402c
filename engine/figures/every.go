package figures

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

const day = 24 * time.Hour

// Every divides time into intervals by the clock on the wall. The zero Every does not divide it.
type Every struct {
	text   string
	length time.Duration   // of intervals that begin at midnight and divide the day
	starts []time.Duration // or else the times of day at which they begin, in order
	week   bool            // or else they begin on Mondays
	months int             // or else they are this many months, from January
}

var (
	countAndUnit = regexp.MustCompile(`^(\d{0,5}) ?([a-z]+)$`)
	errEvery     = errors.New("use a length such as 15min, 1h, 8h, 1d, 1w or 1mo, " +
		"or the times at which shifts begin, such as 06:00,14:00,22:00")
)

// ParseEvery reads a length, such as 15min, 1h, 1d, 1w or 1mo, or the times of day at which shifts begin, such as
// 06:00,14:00,22:00.
func ParseEvery(text string) (Every, error) {
	e := Every{text: strings.TrimSpace(text)}
	if strings.Contains(text, ":") {
		return e.withShifts()
	}
	parts := countAndUnit.FindStringSubmatch(strings.ToLower(e.text))
	if parts == nil || strings.HasSuffix(e.text, "M") { // which is months to some, and minutes to others
		return Every{}, errEvery
	}
	count := 1
	if parts[1] != "" {
		count, _ = strconv.Atoi(parts[1]) // it is a few digits
	}
	return e.withLength(count, parts[2])
}

func (e Every) withLength(count int, unit string) (Every, error) {
	switch unit {
	case "s", "sec", "second", "seconds":
		e.length = time.Duration(count) * time.Second
	case "m", "min", "minute", "minutes":
		e.length = time.Duration(count) * time.Minute
	case "h", "hour", "hours":
		e.length = time.Duration(count) * time.Hour
	case "d", "day", "days":
		e.length = time.Duration(count) * day
	case "w", "week", "weeks":
		e.length = time.Duration(min(count, 2)) * 7 * day // more are refused alike, and could overflow
	case "mo", "month", "months":
		e.months = count
	case "y", "year", "years":
		e.months = count * 12
	default:
		return Every{}, errEvery
	}
	switch {
	case count == 0:
		return Every{}, errEvery
	case e.length == 7*day:
		e.length = 0
		e.week = true
	case e.months > 0 && 12%e.months != 0:
		return Every{}, fmt.Errorf("%s does not divide a year: use 1, 2, 3, 4, 6 or 12 months", e.text)
	case e.length > 0 && day%e.length != 0:
		return Every{}, fmt.Errorf("%s does not divide a day: %w", e.text, errEvery)
	}
	return e, nil
}

func (e Every) withShifts() (Every, error) {
	for _, start := range strings.FieldsFunc(e.text, func(r rune) bool { return strings.ContainsRune(",; ", r) }) {
		t, err := time.Parse("15:04", start)
		if err != nil {
			return Every{}, fmt.Errorf("%q is not a time of day, such as 06:00 or 22:30", start)
		}
		e.starts = append(e.starts, time.Duration(t.Hour())*time.Hour+time.Duration(t.Minute())*time.Minute)
	}
	slices.Sort(e.starts)
	return e, nil
}

// String returns the text that it was read from.
func (e Every) String() string { return e.text }

// IsZero reports whether it leaves time undivided.
func (e Every) IsZero() bool { return e.text == "" }

// HasSeconds reports whether an interval can begin within a minute.
func (e Every) HasSeconds() bool { return e.length%time.Minute != 0 }

// Typical returns about how long an interval is.
func (e Every) Typical() time.Duration {
	const month = 730 * time.Hour
	switch {
	case e.week:
		return 7 * day
	case len(e.starts) > 0:
		return day / time.Duration(len(e.starts))
	}
	return e.length + time.Duration(e.months)*month
}

// Around returns the interval that holds a moment, in that moment's zone. It must not be the zero Every.
func (e Every) Around(t time.Time) (from, to time.Time) {
	const longestChange = 3 * time.Hour
	longest := e.Typical() + e.Typical()/10
	if len(e.starts) > 0 {
		longest = day
	}
	// The first step may begin in a repeated hour, and be wrong. Those after it are right.
	from = e.next(t.Round(0).Add(-2 * (longest + longestChange)))
	for to = e.next(from); !to.After(t); to = e.next(from) {
		from = to
	}
	return from, to
}

// next returns the start of the interval after the one that a moment is in. Where the clocks skip a start, that is when
// they do. Where they go back, intervals of up to an hour come twice, and a longer one is that much longer.
func (e Every) next(t time.Time) time.Time {
	start := e.nextOnWall(wall(t))
	for {
		unchanged := t.Add(start.Sub(wall(t)))
		_, change := t.ZoneBounds()
		if !change.IsZero() && !change.After(t) { // Go ends a zone's leap year a day early
			change = t.Add(day)
		}
		if change.IsZero() || unchanged.Before(change) {
			return unchanged
		}
		t = change
		if e.length > 0 && e.length <= time.Hour {
			start = earlier(start, e.nextOnWall(wall(t).Add(-time.Nanosecond)))
		}
		if !wall(t).Before(start) {
			return t
		}
	}
}

// nextOnWall returns the first start after a time on the wall.
func (e Every) nextOnWall(t time.Time) time.Time {
	midnight := t.Truncate(day)
	switch {
	case e.length > 0:
		return t.Truncate(e.length).Add(e.length)
	case e.week:
		return midnight.AddDate(0, 0, 7-(int(t.Weekday())+6)%7)
	case e.months > 0:
		month := (int(t.Month())-1)/e.months*e.months + e.months
		return time.Date(t.Year(), time.Month(month+1), 1, 0, 0, 0, 0, time.UTC)
	}
	for _, start := range e.starts {
		if midnight.Add(start).After(t) {
			return midnight.Add(start)
		}
	}
	return midnight.Add(day + e.starts[0])
}

// wall returns what the clocks of a moment's zone show, as a time in UTC.
func wall(t time.Time) time.Time {
	_, east := t.Zone()
	return t.UTC().Add(time.Duration(east) * time.Second)
}

func earlier(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}
