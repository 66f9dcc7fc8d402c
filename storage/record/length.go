package record

import (
	"strconv"
	"strings"
)

const (
	secondsInMinute = 60
	secondsInHour   = 60 * secondsInMinute
	secondsInDay    = 24 * secondsInHour
)

// Length returns a value of an hour or more of seconds in its units, largest first: "1 h", "0 min", "49.204 s".
// Zeros at the end are left out. It returns nil for any other value.
func (v Value) Length() []string {
	if v.Shape != Number || v.Unit != "s" {
		return nil
	}
	whole, fraction, _ := strings.Cut(v.Text, ".")
	n, err := strconv.ParseUint(whole, 10, 64)
	isDecimal := err == nil && strings.Trim(fraction, "0123456789") == ""
	if !isDecimal || n < secondsInHour {
		return nil
	}
	seconds := strconv.FormatUint(n%secondsInMinute, 10)
	if strings.Trim(fraction, "0") != "" {
		seconds += "." + fraction
	}
	parts := []string{
		strconv.FormatUint(n/secondsInDay, 10) + " d",
		strconv.FormatUint(n%secondsInDay/secondsInHour, 10) + " h",
		strconv.FormatUint(n%secondsInHour/secondsInMinute, 10) + " min",
		seconds + " s",
	}
	if n < secondsInDay {
		parts = parts[1:]
	}
	for strings.HasPrefix(parts[len(parts)-1], "0 ") {
		parts = parts[:len(parts)-1]
	}
	return parts
}

// SecondsBetween returns between how many seconds a value lies whose Length begins with some text.
func SecondsBetween(text string) (least, most float64, ok bool) {
	words := strings.Fields(text)
	if len(words) < 2 || words[1] != "d" && words[1] != "h" {
		return 0, 0, false
	}
	sizes := map[string]float64{"d": secondsInDay, "h": secondsInHour, "min": secondsInMinute, "s": 1}
	for ; len(words) >= 2 && sizes[words[1]] != 0; words = words[2:] {
		n, err := strconv.ParseFloat(words[0], 64)
		if err != nil {
			return 0, 0, false
		}
		least += n * sizes[words[1]]
		most = least + sizes[words[1]]
	}
	return least, most, true
}
