package block

import (
	"math"
	"strconv"
)

const (
	maxPlaces     = 30   // digits after the point
	mantissaLimit = 1e18 // every mantissa is smaller in size
	exactPlaces   = 22   // a float64 holds the powers of ten up to this one
	exactMantissa = 1 << 53
)

var powersOfTen = [exactPlaces + 1]float64{
	1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
	1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
}

// decimal is a number as it is spelled: 61.30 has the mantissa 6130 and two places.
type decimal struct {
	mantissa int64
	places   uint8
}

// parseDecimal accepts only text that spell gives back exactly. That leaves out 01, 1., .5, +1, -0 and 1e3.
func parseDecimal(text string) (d decimal, ok bool) {
	negative := text != "" && text[0] == '-'
	if negative {
		text = text[1:]
	}
	whole := len(text) // the digits before the point
	for i := range len(text) {
		digit := text[i] - '0'
		switch {
		case digit <= 9 && d.mantissa < mantissaLimit/10:
			d.mantissa = d.mantissa*10 + int64(digit)
		case text[i] == '.' && whole == len(text):
			whole = i
		default:
			return decimal{}, false
		}
	}
	places := max(0, len(text)-whole-1)
	barePoint := whole == 0 || whole == len(text)-1
	padded := whole > 1 && text[0] == '0'
	negativeZero := negative && d.mantissa == 0
	spelledOtherwise := barePoint || padded || negativeZero
	if spelledOtherwise || places > maxPlaces {
		return decimal{}, false
	}
	if negative {
		d.mantissa = -d.mantissa
	}
	d.places = uint8(places)
	return d, true
}

func (d decimal) spell(out []byte) []byte {
	var text [len("-0.") + maxPlaces]byte
	at := len(text)
	rest := magnitude(d.mantissa)
	if d.places > 0 {
		for range d.places {
			at--
			text[at] = '0' + byte(rest%10)
			rest /= 10
		}
		at--
		text[at] = '.'
	}
	for more := true; more; more = rest > 0 {
		at--
		text[at] = '0' + byte(rest%10)
		rest /= 10
	}
	if d.mantissa < 0 {
		at--
		text[at] = '-'
	}
	return append(out, text[at:]...)
}

// dividesExactly reports whether both the mantissa and its power of ten fit a float64, so that one division rounds
// as parsing does.
func (d decimal) dividesExactly() bool {
	return d.places <= exactPlaces && uint64(d.mantissa+exactMantissa) <= 2*exactMantissa
}

func (d decimal) quotient() float64 { return float64(d.mantissa) / powersOfTen[d.places] }

// float returns the nearest float64.
func (d decimal) float() float64 {
	if d.dividesExactly() {
		return d.quotient()
	}
	var room [len("-0.") + maxPlaces]byte
	f, _ := strconv.ParseFloat(string(d.spell(room[:0])), 64) // any decimal is in range
	return f
}

// trimmed returns d without zeros at the end of its places.
func (d decimal) trimmed() decimal {
	for d.places > 0 && d.mantissa%10 == 0 {
		d.mantissa /= 10
		d.places--
	}
	return d
}

// widened returns the mantissa that d would have with more places, unless that is too large.
func (d decimal) widened(places uint8) (mantissa int64, ok bool) {
	for ; d.places < places; d.places++ {
		if magnitude(d.mantissa) >= mantissaLimit/10 {
			return 0, false
		}
		d.mantissa *= 10
	}
	return d.mantissa, true
}

// fewestPlaces returns the first rounding of f that reads back as f. It is part of the format.
func fewestPlaces(f float32) (d decimal, ok bool) {
	for places, power := range &powersOfTen {
		mantissa := math.RoundToEven(float64(float64(f) * power))
		if float32(mantissa/power) == f && math.Abs(mantissa) <= exactMantissa {
			return decimal{int64(mantissa), uint8(places)}, true
		}
	}
	return decimal{}, false
}
