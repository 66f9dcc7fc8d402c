package storage

import (
	"encoding/binary"
	"math"
	"strconv"
	"strings"
)

// A number in a summary is a varint of its digits and its count of decimals, or else notDecimal and its 64 bits.
const (
	decimalBits = 4
	notDecimal  = 1<<decimalBits - 1
	mostDigits  = 15 // that a float64 holds exactly
)

// appendDecimal appends a number as the shortest decimal that is within some share of it.
func appendDecimal(b []byte, n, tolerance float64) []byte {
	for decimals := range notDecimal {
		scale := math.Pow10(decimals)
		digits := math.Round(n * scale)
		if !(math.Abs(digits) < math.Pow10(mostDigits)) {
			break
		}
		if math.Abs(digits/scale-n) <= math.Abs(n)*tolerance {
			return binary.AppendVarint(b, int64(digits)<<decimalBits|int64(decimals))
		}
	}
	return binary.LittleEndian.AppendUint64(binary.AppendVarint(b, notDecimal), math.Float64bits(n))
}

func (v *varints) decimal() float64 {
	n := v.signed()
	if n&notDecimal == notDecimal {
		return v.float()
	}
	return float64(n>>decimalBits) / math.Pow10(int(n&notDecimal))
}

func (v *varints) float() float64 {
	if len(v.bytes) < 8 {
		v.fail()
		return 0
	}
	bits := binary.LittleEndian.Uint64(v.bytes)
	v.bytes = v.bytes[8:]
	return math.Float64frombits(bits)
}

// parseNumber reads a stored number that is finite. Most are short decimals, for which one division is exact.
func parseNumber(item string) (float64, bool) {
	digits, negative := strings.CutPrefix(item, "-")
	var whole int64
	decimals := 0
	short := digits != "" && len(digits) <= mostDigits
	for i := 0; short && i < len(digits); i++ {
		switch c := digits[i]; {
		case c >= '0' && c <= '9':
			whole = whole*10 + int64(c-'0')
		case c == '.' && decimals == 0:
			decimals = len(digits) - 1 - i
		default:
			short = false
		}
	}
	if !short {
		n, err := strconv.ParseFloat(item, 64) // NaN and the infinities are stored in quotes, and fail
		finite := !math.IsNaN(n) && !math.IsInf(n, 0)
		return n, err == nil && finite
	}
	n := float64(whole) / math.Pow10(decimals)
	if negative {
		n = -n
	}
	return n, true
}
