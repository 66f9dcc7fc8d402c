// Package words puts numbers and times into words and reads them back, alike for the window and the commands.
package words

import (
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"flipdeck/engine/profile"
	"flipdeck/storage/record"
)

// Number returns a count with its thousands marked, such as "1,284,310".
func Number[N int | int64](n N) string {
	digits := strconv.FormatInt(int64(n), 10)
	for i := len(digits) - 3; i > 0 && digits[i-1] != '-'; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// Count returns a count of something, such as "1 device" or "14 devices".
func Count[N int | int64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Number(n) + " " + noun
}

// Bytes returns a size, such as "104 MB".
func Bytes(n int64) string {
	size := float64(n)
	switch {
	case n >= 1e9:
		return fmt.Sprintf("%.1f GB", size/1e9)
	case n >= 1e7:
		return fmt.Sprintf("%.0f MB", size/1e6)
	case n >= 1e6:
		return fmt.Sprintf("%.1f MB", size/1e6)
	case n > 0 && n < 1000:
		return Count(n, "byte")
	}
	return fmt.Sprintf("%d kB", n/1000)
}

// Length returns a length of time in its two largest units, such as "3 h 24 min".
func Length(d time.Duration) string {
	const day = 24 * time.Hour
	two := func(large time.Duration, largeName string, small time.Duration, smallName string) string {
		if d%large < small {
			return fmt.Sprintf("%d %s", d/large, largeName)
		}
		return fmt.Sprintf("%d %s %d %s", d/large, largeName, d%large/small, smallName)
	}
	switch {
	case d >= day:
		return two(day, "d", time.Hour, "h")
	case d >= time.Hour:
		return two(time.Hour, "h", time.Minute, "min")
	case d >= time.Minute:
		return fmt.Sprintf("%d min", d/time.Minute)
	case d >= time.Second:
		return fmt.Sprintf("%d s", d/time.Second)
	}
	return fmt.Sprintf("%d ms", max(0, d.Round(time.Millisecond).Milliseconds()))
}

// When returns a time as briefly as tells it apart from now: "14:26" today, and "16 Mar 14:26" before.
func When(t, now time.Time) string {
	t = t.In(now.Location())
	switch {
	case t.Year() != now.Year():
		return t.Format("2 Jan 2006")
	case t.YearDay() != now.YearDay():
		return t.Format("2 Jan 15:04")
	}
	return t.Format("15:04")
}

// Capital returns text with its first letter in upper case, unless its first word has a spelling of its own,
// as "pH" has.
func Capital(text string) string {
	first, size := utf8.DecodeRuneInString(text)
	word, _, _ := strings.Cut(text[size:], " ")
	isPath := strings.ContainsAny(strings.TrimRight(word, ".:,"), "./:") // or an address
	ownSpelling := isPath || strings.ContainsFunc(word, unicode.IsUpper)
	if text == "" || ownSpelling {
		return text
	}
	return string(unicode.ToUpper(first)) + text[size:]
}

// Sentence returns a message as a sentence.
func Sentence(text string) string {
	text = Capital(strings.TrimSpace(text))
	ended := strings.HasSuffix(text, ".") || strings.HasSuffix(text, "?")
	if text == "" || ended {
		return text
	}
	return text + "."
}

// Label returns a field's name as a label: "mode.top_speed" and "mode.topSpeed" become "Mode top speed".
func Label(field string) string { return Capital(record.Phrase(field)) }

// Profile tells what a profile holds.
func Profile(p *profile.Profile) string {
	if table := profile.KindOf(p.Protocol).Table; table != nil {
		return Count(len(p.Points), table.Key)
	}
	return Count(len(p.Events)+len(p.Ephemeral), "event") + ", " + Count(len(p.Commands), "command")
}

// Explain returns an error as sentences, or "" for none.
func Explain(err error) string {
	if err == nil {
		return ""
	}
	lines := strings.Split(err.Error(), "\n")
	for i, l := range lines {
		lines[i] = Sentence(l)
	}
	return strings.Join(lines, "\n")
}

// Exactly is Length for a measurement, with its seconds and their fractions where they matter.
func Exactly(d time.Duration) string {
	switch {
	case d >= time.Hour || d < time.Second:
		return Length(d)
	case d >= time.Minute:
		return fmt.Sprintf("%d min %d s", d/time.Minute, d%time.Minute/time.Second)
	}
	return fmt.Sprintf("%.2f s", d.Seconds())
}
