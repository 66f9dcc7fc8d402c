package words

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"

	"flipdeck/ui/internal/civil"
)

var (
	agoPattern   = regexp.MustCompile(`^(?:now)?-(?:(\d{1,4})w)?(?:(\d{1,5})d)?(\d.*)?$`)
	clockPattern = regexp.MustCompile(`(?:^|[ t,]+)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?` +
		` ?(am|pm)? ?(z|utc|(?:utc)?[+-]\d\d(?::?\d\d)?)?$`)
	digitsPattern = regexp.MustCompile(`^(\d\d?)([./-])(\d\d?)[./-](\d{4})$`)
)

// ParseRange reads both ends of a range. An empty end is left as the zero time.
func ParseRange(fromText, toText string, now time.Time) (from, to time.Time, err error) {
	if strings.TrimSpace(fromText) != "" {
		from, err = ParseTime(fromText, now)
	}
	if err == nil && strings.TrimSpace(toText) != "" {
		to, err = ParseTime(toText, now)
		if err == nil && !to.After(from) {
			err = errors.New("the range ends before it begins: a date by itself means the start of that day")
		}
	}
	return from, to, err
}

// ParseTime reads a time in any of the usual spellings, or one relative to now such as "-24h".
// Without an offset it is in now's zone. It refuses what could mean two things.
func ParseTime(text string, now time.Time) (time.Time, error) {
	lower := strings.ToLower(strings.Join(strings.Fields(text), " "))
	if lower == "now" {
		return now, nil
	}
	if t, ok := parseAgo(lower, now); ok {
		return t, nil
	}
	clock := clockPattern.FindStringSubmatch(lower)
	if clock == nil {
		clock = make([]string, 7)
	}
	day, err := parseDay(strings.TrimSuffix(lower, clock[0]), now)
	if err == nil {
		day, err = atClock(day, clock, now.Location())
	}
	if err != nil {
		return time.Time{}, fmt.Errorf("%q %w", text, err)
	}
	return day, nil
}

// parseAgo reads a time that is relative to now, such as "-1w2d3h".
func parseAgo(text string, now time.Time) (time.Time, bool) {
	m := agoPattern.FindStringSubmatch(strings.NewReplacer(" ", "", "min", "m").Replace(text))
	if m == nil {
		return time.Time{}, false
	}
	weeks, days, shorter := m[1], m[2], m[3]
	rest, err := time.ParseDuration("0s" + shorter)
	if err != nil || weeks+days+shorter == "" {
		return time.Time{}, false
	}
	return now.AddDate(0, 0, -7*whole(weeks)-whole(days)).Add(-rest), true
}

func whole(digits string) int {
	n, _ := strconv.Atoi(digits) // the patterns allow only digits, or nothing
	return n
}

var errNoTime = errors.New("is not a date or time: write it as 2026-03-29, 2026-03-29 22:00, 22:00, yesterday or -24h")

func parseDay(text string, now time.Time) (time.Time, error) {
	switch text {
	case "", "today":
		return now, nil
	case "yesterday":
		return civil.Wall(now).AddDate(0, 0, -1), nil
	}
	if m := digitsPattern.FindStringSubmatch(text); m != nil {
		day, month, year := whole(m[1]), whole(m[3]), m[4]
		pointed := m[2] == "." // with points, the day comes first everywhere
		switch {
		case pointed, day > 12, day == month:
		case month > 12:
			day, month = month, day
		default:
			return time.Time{}, fmt.Errorf("could be %d %s or %d %s: put the year first, as in %s-%02d-%02d",
				day, time.Month(month), month, time.Month(day), year, month, day)
		}
		text = fmt.Sprintf("%s-%d-%d", year, month, day)
	}
	for _, layout := range []string{
		"2006-1-2", "2006/1/2", "2006.1.2", "20060102",
		"2 Jan 2006", "2 January 2006", "2-Jan-2006", "Jan 2 2006", "January 2 2006",
	} {
		if day, err := time.Parse(layout, strings.ReplaceAll(text, ",", "")); err == nil {
			return day, nil
		}
	}
	return time.Time{}, errNoTime
}

// isOnTheClock reports whether a clock can show a time. Half is "am", "pm" or "". 24:00 is the end of the day.
func isOnTheClock(hour, minute, second int, half string) bool {
	switch {
	case minute > 59 || second > 59:
		return false
	case half != "":
		return 1 <= hour && hour <= 12
	case hour == 24:
		return minute+second == 0
	}
	return hour < 24
}

// eastOf reads an offset such as "z", "+01" or "utc-05:00".
func eastOf(offset string) time.Duration {
	digits := strings.NewReplacer("utc", "", "z", "", ":", "", "+", "", "-", "").Replace(offset) + "0000"
	east := time.Duration(whole(digits[:2]))*time.Hour + time.Duration(whole(digits[2:4]))*time.Minute
	if strings.Contains(offset, "-") {
		return -east
	}
	return east
}

// atClock returns the moment on a day that a match of clockPattern names.
func atClock(day time.Time, clock []string, zone *time.Location) (time.Time, error) {
	hour, minute, second := whole(clock[1]), whole(clock[2]), whole(clock[3])
	fraction, half, offset := clock[4], clock[5], clock[6]
	if !isOnTheClock(hour, minute, second, half) {
		return day, errNoTime
	}
	switch half {
	case "am":
		hour %= 12
	case "pm":
		hour = hour%12 + 12
	}
	nanoseconds := whole((fraction + "000000000")[:9])
	wall := time.Date(day.Year(), day.Month(), day.Day(), hour, minute, second, nanoseconds, time.UTC)
	if offset != "" {
		return wall.Add(-eastOf(offset)).In(zone), nil
	}
	moments := civil.Moments(wall, zone)
	switch {
	case len(moments) == 1:
		return moments[0], nil
	case clock[0] == "": // a whole day, where the clocks change at midnight
		return civil.First(wall, zone), nil
	case len(moments) == 0:
		return day, errors.New("never happened here: the clocks went forward over it")
	}
	return day, fmt.Errorf("happened twice here, as the clocks went back: add %s for the first or %s for the second",
		moments[0].Format("-07:00"), moments[1].Format("-07:00"))
}
