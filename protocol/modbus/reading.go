package modbus

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
)

// longestText is how many registers are looked at for a string.
const longestText = 32

// Plausible is the least plausibility of a reading that is worth pointing out.
const Plausible = 0.5

// Reading is one way to read the registers at a place.
type Reading struct {
	At    int // the index of its first register
	Size  int // in registers
	Type  Type
	Order Order
	Text  string // the latest value
	// Plausibility is from 0 to 1. It is a rule of thumb for sorting, and no probability.
	Plausibility float64
}

// Readings returns what begins at an index of some registers as each type in each order, the likeliest first.
// The samples are of the same registers, the oldest first; one whose length is not the latest's is passed over.
//
// It leaves out types that there is no room for, strings that are not ASCII text, and orders that make no difference to
// a type: one register and a string have only ABCD and BADC.
func Readings(samples [][]uint16, at int) (all []Reading) {
	if len(samples) == 0 || at < 0 {
		return nil
	}
	latest := samples[len(samples)-1]
	samples = slices.DeleteFunc(slices.Clone(samples), func(s []uint16) bool { return len(s) != len(latest) })
	for t := U16; t <= String; t++ {
		for _, o := range Orders() {
			r := Reading{At: at, Size: t.Size(), Type: t, Order: o}
			isRepeat := r.Size <= 1 && o.lowRegisterFirst()
			if isRepeat || at > len(latest)-max(r.Size, 1) {
				continue
			}
			if t == String {
				r.weighText(samples)
			} else {
				r.weighNumber(samples)
			}
			r.Plausibility *= commonness(t, o)
			if r.Size > 0 {
				all = append(all, r)
			}
		}
	}
	return likeliestFirst(all)
}

// Neighbours returns the readings that begin one register before and after, the likeliest first. A manual that counts
// from 1 leads to one of those.
func Neighbours(samples [][]uint16, at int) []Reading {
	return likeliestFirst(append(Readings(samples, at-1), Readings(samples, at+1)...))
}

// commonness favours the orders that most devices use. Swapped bytes come mostly with floats.
func commonness(t Type, o Order) float64 {
	if t.IsFloat() {
		return [...]float64{ABCD: 1, CDAB: 0.98, BADC: 0.9, DCBA: 0.92}[o]
	}
	return [...]float64{ABCD: 1, CDAB: 0.98, BADC: 0.75, DCBA: 0.8}[o]
}

func likeliestFirst(all []Reading) []Reading {
	slices.SortStableFunc(all, func(a, b Reading) int { return cmp.Compare(b.Plausibility, a.Plausibility) })
	return all
}

func (r *Reading) weighNumber(samples [][]uint16) {
	var sum float64
	var value uint64
	numbers := make([]float64, len(samples))
	for i, s := range samples {
		value = r.Order.Bits(s[r.At : r.At+r.Size])
		numbers[i] = r.Type.Float(value)
		if r.Type.IsFloat() {
			sum += floatLooks(r.Type, numbers[i])
		} else {
			sum += integerLooks(r.Type, numbers[i])
		}
	}
	r.Text = r.Type.Format(value)
	r.Plausibility = sum / float64(len(samples)) * steadiness(numbers)
}

// fade is 1 for up to some decimal digits, and falls to 0 at some more.
func fade(digits, full, none float64) float64 { return min(1, max(0, (none-digits)/(none-full))) }

// integerLooks favours small numbers, narrow types, and a sign only where it is used.
func integerLooks(t Type, n float64) (looks float64) {
	digits := math.Log10(math.Abs(n))
	switch {
	case n == 0:
		looks = 0.3 - 0.02*float64(t.Size())
	case t.Size() == 1:
		looks = 0.7 * fade(digits, 3.5, 6)
	case t.Size() == 2:
		looks = 0.66 * fade(digits, 6, 10.5)
	default:
		looks = 0.55 * fade(digits, 9, 16)
	}
	switch {
	case t.IsSigned() && n >= 0:
		return 0.9 * looks
	case n == -1: // as is the high half of any small negative number
		return 0.6 * looks
	}
	return looks
}

// floatLooks favours the sizes that plants measure, which few bit patterns have, and numbers that a person could type.
func floatLooks(t Type, n float64) float64 {
	switch {
	case math.IsNaN(n) || math.IsInf(n, 0):
		return 0
	case n == 0:
		return 0.2
	}
	digits := math.Log10(math.Abs(n))
	looks := fade(digits, 5, 12) * fade(-digits, 1, 7)
	if n < 0 {
		looks *= 0.95
	}
	if t == F64 {
		looks *= 0.97
	}
	mantissa, _, _ := strings.Cut(strconv.FormatFloat(math.Abs(n), 'e', -1, 16*t.Size()), "e")
	if len(mantissa) <= len("1.2345") {
		return looks
	}
	return 0.82 * looks
}

// steadiness is 1 for numbers that stand or drift, and less for those that leap, as they do when a low byte is taken
// for a high one.
func steadiness(numbers []float64) float64 {
	var leaps, changes float64
	for i, n := range numbers[1:] {
		before := numbers[i]
		if n == before {
			continue
		}
		changes++
		leap := math.Abs(n-before) / (math.Abs(n) + math.Abs(before))
		if math.IsNaN(leap) {
			leap = 1
		}
		leaps += math.Sqrt(leap)
	}
	return 1 - 0.6*leaps/(changes+1)
}

// weighText leaves the size at 0 if there is no text. Any two registers may be letters by chance, but seldom four.
func (r *Reading) weighText(samples [][]uint16) {
	latest := samples[len(samples)-1][r.At:]
	text := r.Order.Text(latest[:min(len(latest), longestText)])
	for i := range len(text) {
		if text[i] < ' ' || text[i] > '~' {
			text = strings.TrimRight(text[:i&^1], " ")
			break
		}
	}
	r.Text = text
	r.Size = (len(text) + 1) / 2
	r.Plausibility = min(0.95, 0.115*float64(len(text)))
	differs := func(s []uint16) bool { return !slices.Equal(s[r.At:r.At+r.Size], latest[:r.Size]) }
	if slices.ContainsFunc(samples, differs) {
		r.Plausibility *= 0.3
	}
}
