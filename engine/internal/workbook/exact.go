package workbook

import (
	"math"
	"regexp"
	"strconv"
	"strings"
)

// keptDigits is how many a spreadsheet keeps. What a file has beyond them is the noise of binary fractions.
const keptDigits = 15

var (
	// oneNumber is a number before words: its whole part, its decimals, its exponent, and the words.
	oneNumber = regexp.MustCompile(`^(\d[\d,]*)?(?:\.(\d+))?(?:[eE]([-+]?\d+))?(\D*)$`)
	fraction  = regexp.MustCompile(`^\s*(-?)(?:(\d+) +)?(\d+) */ *(\d+)\s*$`)
)

// unrounded returns a cell as it is shown, but with all the digits of a number that its format has rounded.
func unrounded(shown, stored string) string {
	value, err := strconv.ParseFloat(stored, 64)
	if err != nil || shown == stored {
		return shown
	}
	size := math.Abs(value)
	if m := fraction.FindStringSubmatch(shown); m != nil {
		return withDigits(shown, numberIn(m[2])+numberIn(m[3])/numberIn(m[4]), 1/numberIn(m[4]), size, m[1], "")
	}
	at := strings.IndexAny(shown, "0123456789")
	if at < 0 {
		return shown
	}
	before := strings.TrimSuffix(shown[:at], ".")
	m := oneNumber.FindStringSubmatch(shown[len(before):])
	if m == nil {
		return shown
	}
	if strings.Contains(m[4], "%") {
		size *= 100
	}
	if value < 0 && !strings.ContainsAny(shown, "-(") { // it was rounded to 0, and lost its sign
		before += "-"
	}
	step := math.Pow(10, numberIn(m[3])-float64(len(m[2])))
	return withDigits(shown, numberIn(strings.ReplaceAll(m[1], ",", "")+m[2])*step, step, size, before, m[4])
}

// withDigits spells a size between some words, if what is shown is that rounded to a step. A date is not.
func withDigits(shown string, seen, step, size float64, before, after string) string {
	off := math.Abs(seen - size)
	isRounded := off > size*1e-14 && off <= step
	if !isRounded {
		return shown
	}
	kept := numberIn(strconv.FormatFloat(size, 'g', keptDigits, 64))
	return before + strconv.FormatFloat(kept, 'f', -1, 64) + after
}

func numberIn(digits string) float64 {
	n, _ := strconv.ParseFloat(digits, 64) // none are 0
	return n
}
