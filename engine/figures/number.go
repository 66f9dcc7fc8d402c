package figures

import (
	"bytes"
	"math"
	"strconv"
)

const (
	keptDigits = 15 // that a float64 holds exactly
	exactBelow = 1e15
)

// Number is a figure, or none.
type Number struct {
	Value float64
	Known bool

	digits string // where Value cannot hold them all
}

// String returns the number's digits, or "" for none. A huge one that has been rounded has an exponent.
func (n Number) String() string {
	const tiny = 1e-9
	size := math.Abs(n.Value)
	switch {
	case !n.Known:
		return ""
	case n.digits != "":
		return n.digits
	case size == 0:
		return "0"
	case size >= exactBelow, size < tiny:
		return strconv.FormatFloat(n.Value, 'g', keptDigits, 64)
	}
	return strconv.FormatFloat(n.Value, 'f', -1, 64)
}

func numberOf(value float64) Number {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return Number{}
	}
	return Number{Value: value, Known: true}
}

// meanOf gives a mean three decimals more than the least and greatest of its numbers have.
func meanOf(mean, least, most float64) Number {
	const finer = 3
	if least == most {
		return numberOf(least)
	}
	decimals := max(decimalsOf(least), decimalsOf(most)) + finer
	return numberOf(rounded(mean, min(decimals, decimalsKept(max(math.Abs(least), math.Abs(most))))))
}

// differenceOf leaves a difference no finer than the numbers of some size that it was made from.
func differenceOf(difference, size float64) Number {
	return numberOf(rounded(difference, decimalsKept(size)))
}

func decimalsOf(value float64) int {
	var room [32]byte
	_, fraction, _ := bytes.Cut(strconv.AppendFloat(room[:0], value, 'f', -1, 64), []byte("."))
	return len(fraction)
}

// decimalsKept returns how many decimals of a number of some size are sound. It is below 0 for a huge one.
func decimalsKept(size float64) int {
	if size == 0 {
		return 0
	}
	return keptDigits - 1 - int(math.Floor(math.Log10(size)))
}

func rounded(value float64, decimals int) float64 {
	const exactPowers = 22
	switch {
	case decimals > exactPowers:
		return value
	case decimals < 0:
		return math.Round(value/math.Pow10(-decimals)) * math.Pow10(-decimals)
	}
	return math.Round(value*math.Pow10(decimals)) / math.Pow10(decimals)
}
