package chart

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"flipdeck/storage"
	"flipdeck/storage/record"
	"flipdeck/ui/internal/words"
)

// apart goes between figures. SVG would run plain spaces together.
const apart = "\u00a0\u00a0\u00a0 "

// extremes returns the least and greatest of a line's numbers in the range, if it has any.
func (l Line) extremes() (least, most float64, ok bool) {
	if l.Holds() {
		return l.Held.Min, l.Held.Max, l.Held.Any
	}
	return l.Total.Min, l.Total.Max, l.Total.N > 0
}

func (l Line) mean() float64 {
	if l.Holds() {
		return l.Held.Mean
	}
	return l.Total.Mean()
}

// figures sums up a line over the range, in several ways from the fullest to the shortest.
func figures(l Line) []string {
	if l.Field.Shape == record.State {
		return stays(l)
	}
	least, most, ok := l.extremes()
	if l.Field.Shape != record.Number || !ok {
		return []string{words.Count(l.Total.Seen, "event")}
	}
	decimals := l.decimals()
	unit := strings.TrimRight(" "+l.Field.Unit, " ")
	low, high := withDecimals(least, decimals), withDecimals(most, decimals)
	full := []string{"Min " + low + unit, "Mean " + meanText(l.mean(), decimals) + unit, "Max " + high + unit}
	if blank := l.Total.Seen - l.Total.N; blank > 0 {
		full = append(full, words.Number(blank)+" with no number")
	}
	return []string{strings.Join(full, apart), low + " to " + high + unit}
}

// decimals returns how many the device gives. The zeros at the end of a number are kept only in the last to arrive, and
// a float has no fixed count, so it looks at several.
func (l Line) decimals() int {
	const looks, mostDigits = 16, 7 // which is all that an f32 holds
	least, most, _ := l.extremes()
	decimals := max(l.Decimals(), decimalsOf(least), decimalsOf(most))
	for _, c := range l.Columns[:min(looks, len(l.Columns))] {
		decimals = max(decimals, decimalsOf(c.Min), decimalsOf(c.Max))
	}
	worthReading := decimalsFor(max(math.Abs(least), math.Abs(most)), mostDigits)
	if most > least {
		worthReading = max(worthReading, decimalsFor(most-least, 2))
	}
	return min(decimals, worthReading)
}

func decimalsOf(v float64) int {
	_, fraction, _ := strings.Cut(strconv.FormatFloat(v, 'f', -1, 64), ".")
	return len(fraction)
}

// decimalsFor returns how many decimals give a number some count of significant digits.
func decimalsFor(v float64, digits int) int {
	if v == 0 || math.IsInf(v, 0) {
		return digits
	}
	return max(0, digits-1-int(math.Floor(math.Log10(math.Abs(v)))))
}

func withDecimals(v float64, decimals int) string {
	const mostDecimals, exactBelow = 12, 1e15
	if decimals > mostDecimals || math.Abs(v) >= exactBelow {
		return Number(v)
	}
	text := strconv.FormatFloat(v, 'f', decimals, 64)
	if strings.Trim(text, "-0.") == "" {
		return strings.TrimPrefix(text, "-")
	}
	return text
}

// meanText gives a mean up to two decimals more than the device does, if it would otherwise have under three digits.
// That of a value that is 1 for a tenth of the time is not 0.
func meanText(mean float64, decimals int) string {
	finer := min(decimalsFor(mean, 3), decimals+2)
	if finer <= decimals {
		return withDecimals(mean, decimals)
	}
	scale := math.Pow10(finer)
	rounded := math.Round(mean*scale) / scale
	return withDecimals(mean, min(finer, max(decimals, decimalsOf(rounded))))
}

// stays tells for how long each state stood, and how often it was entered. The shortest way leaves out the first state,
// which is usually "off".
func stays(l Line) []string {
	var full, short []string
	for state, stay := range l.Held.States {
		if stay == (storage.Stay{}) || state >= len(l.Field.States) {
			continue
		}
		stood := l.Field.WordState(l.Field.States[state]) + " " + HoursRun(stay.Length)
		if stay.Entered == 0 {
			full = append(full, stood)
			short = append(short, stood)
			continue
		}
		full = append(full, stood+", entered "+words.Count(stay.Entered, "time"))
		short = append(short, stood+" ("+words.Number(stay.Entered)+"×)")
	}
	if len(full) == 0 {
		return []string{words.Count(l.Total.Seen, "event")}
	}
	ways := []string{strings.Join(full, apart), strings.Join(short, apart)}
	if len(short) > 1 && l.Held.States[0] != (storage.Stay{}) {
		ways = append(ways, strings.Join(short[1:], apart))
	}
	return ways
}

// HoursRun returns a length of time in no unit larger than hours, in which machines are serviced.
func HoursRun(d time.Duration) string {
	if d < time.Minute {
		return strings.Replace(words.Exactly(d), ".00 ", " ", 1)
	}
	if d < time.Hour {
		return strings.TrimSuffix(words.Exactly(d.Round(time.Second)), " 0 s")
	}
	minutes := int64(d.Round(time.Minute) / time.Minute)
	return strings.TrimSuffix(fmt.Sprintf("%s h %d min", words.Number(minutes/60), minutes%60), " 0 min")
}

// Digits returns a value with the digits that the line's device gives.
func (l Line) Digits(v float64) string { return withDecimals(v, l.decimals()) }

// MeanDigits is Digits for a mean.
func (l Line) MeanDigits(mean float64) string { return meanText(mean, l.decimals()) }
