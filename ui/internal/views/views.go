// Package views reads and words the range of a saved view, for the window, the commands and reports alike.
package views

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"flipdeck/storage"
	"flipdeck/ui/internal/words"
)

const fixedLayout = "2006-01-02 15:04:05.999-07:00"

// SetRange gives a view a range as it was typed. An end that does not move with the time gets its offset, so that it
// means the same moment in every zone.
func SetRange(v *storage.SavedView, fromText, toText string, now time.Time) error {
	from, to, err := words.ParseRange(fromText, toText, now)
	if err != nil {
		return err
	}
	v.From, v.To = kept(fromText, from, now), kept(toText, to, now)
	return nil
}

func kept(text string, at, now time.Time) string {
	text = strings.TrimSpace(text)
	if isFixed(text, now) {
		return at.Format(fixedLayout)
	}
	return text
}

func isFixed(text string, now time.Time) bool {
	today, err := words.ParseTime(text, now)
	later, laterErr := words.ParseTime(text, now.AddDate(0, 0, 2))
	return text != "" && err == nil && laterErr == nil && today.Equal(later)
}

// Range returns a view's range as it is now. Its beginning is the zero time if it has none.
func Range(v storage.SavedView, now time.Time) (from, to time.Time, err error) {
	from, to, err = words.ParseRange(v.From, v.To, now)
	if to.IsZero() {
		to = now
	}
	if err == nil && !from.Before(to) {
		err = errors.New("it has not begun yet")
	}
	if err != nil {
		return from, to, fmt.Errorf("the range of the view %q: %w", v.Name, err)
	}
	return from, to, nil
}

// Follows reports whether a view's range is some length of time up to the present.
func Follows(v storage.SavedView) bool {
	endsNow := v.To == "" || strings.EqualFold(v.To, "now")
	return endsNow && strings.HasPrefix(strings.TrimPrefix(v.From, "now"), "-")
}

// Ago returns the beginning of a range of some length up to the present, such as "-8h".
func Ago(span time.Duration) string {
	const day = 24 * time.Hour
	if span > day && span%day == 0 {
		return fmt.Sprintf("-%dd", span/day)
	}
	text := max(span.Round(time.Second), time.Second).String()
	if strings.HasSuffix(text, "m0s") {
		text = strings.TrimSuffix(text, "0s")
	}
	return "-" + strings.Replace(text, "h0m", "h", 1)
}

// Describe returns a view's range in a few words, such as "last 8 h" or "yesterday to today".
func Describe(v storage.SavedView, now time.Time) string {
	end := func(text, open string) string {
		if text == "" {
			return open
		}
		if at, err := words.ParseTime(text, now); err == nil && isFixed(text, now) {
			return at.In(now.Location()).Format("2006-01-02 15:04")
		}
		return text
	}
	if from, to, err := Range(v, now.UTC()); err == nil && Follows(v) {
		return "last " + words.Length(to.Sub(from))
	}
	return end(v.From, "the beginning") + " to " + end(v.To, "now")
}

// Earlier names the range that is some days before, such as "the day before".
func Earlier(days int) string {
	switch days {
	case 1:
		return "the day before"
	case 7:
		return "the week before"
	}
	return words.Count(days, "day") + " before"
}
