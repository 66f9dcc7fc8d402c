package profile

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"

	"flipdeck/protocol/postcard"
)

// scale turns a raw number into raw × factor + offset. It works in decimal, so that 613 × 0.1 is 61.3 and nothing else.
type scale struct {
	special
	numbers        []*postcard.Type // the types that it applies to
	unit           string
	factor, offset *big.Rat
	min, max       *big.Rat // nil where the profile gives none
	identity       bool
	fraction       bool // the factor was written as one, so a command's value goes to the nearest step
	inexact        bool // values are rounded to their digits
	decimals       int  // the digits after the point that factor and offset imply
	// Factor and offset in units of the last digit, where both are small enough to use without overflow.
	wholeFactor, wholeOffset int64
}

const smallLimit = 1 << 31

// number reads the value of a key such as scale or min. If there is none, or it is faulty, it returns the fallback.
func (b *builder) number(at place, key string, value any, fallback *big.Rat) *big.Rat {
	if value == nil {
		return fallback
	}
	n := new(big.Rat)
	ok := false
	if _, text := value.(string); !text {
		_, ok = n.SetString(fmt.Sprint(value))
	}
	if ok && key == "scale" {
		ok = n.Sign() != 0
	}
	if !ok {
		b.fail(at.in(key), "Write a number without quotes, such as 0.1. A scale cannot be 0",
			"%v cannot be the %s", value, key)
		return fallback
	}
	return n
}

func (b *builder) scale(at place, f fileField) *scale {
	s := &scale{
		unit:   strings.TrimSpace(f.Unit),
		offset: b.number(at, "offset", f.Offset, new(big.Rat)),
		min:    b.number(at, "min", f.Min, nil),
		max:    b.number(at, "max", f.Max, nil),
	}
	if text, _ := f.Scale.(string); strings.Contains(text, "/") {
		s.factor = b.fraction(at.in("scale"), text)
		s.fraction = true
	} else {
		s.factor = b.number(at, "scale", f.Scale, big.NewRat(1, 1))
	}
	if s.min != nil && !within(s.min, nil, s.max) {
		b.fail(at.in("min"), "Swap them", "min is above max")
	}
	s.identity = s.factor.Cmp(big.NewRat(1, 1)) == 0 && s.offset.Sign() == 0
	digits, exact := decimals(s.factor), true
	if s.fraction {
		digits, exact = stepDigits(s.factor)
	}
	s.decimals = max(digits, decimals(s.offset))
	s.inexact = !exact
	if exact {
		s.prepareWhole()
	}
	return s
}

func (b *builder) fraction(at place, text string) *big.Rat {
	n := parseFraction(text)
	if n == nil {
		b.fail(at, `Write two numbers other than 0, such as "100/255"`, "%.40q is not a fraction", text)
		return big.NewRat(1, 1)
	}
	return n
}

func (s *scale) prepareWhole() {
	shift := new(big.Rat).SetInt(new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(s.decimals)), nil))
	factor := new(big.Rat).Mul(s.factor, shift).Num()
	offset := new(big.Rat).Mul(s.offset, shift).Num()
	if limit := big.NewInt(smallLimit); factor.CmpAbs(limit) < 0 && offset.CmpAbs(limit) < 0 {
		s.wholeFactor, s.wholeOffset = factor.Int64(), offset.Int64()
	}
}

// isBare reports whether the profile says nothing of what the numbers mean.
func (s *scale) isBare() bool {
	return s.identity && s.unit == "" && len(s.missing) == 0 && len(s.states) == 0
}

func decimals(n *big.Rat) int {
	digits, _ := n.FloatPrec()
	return digits
}

func decimal(n *big.Rat) string { return n.FloatString(decimals(n)) }

func (s *scale) apply(raw *big.Rat) *big.Rat {
	n := new(big.Rat).Mul(raw, s.factor)
	return n.Add(n, s.offset)
}

// format returns the digits of a raw number after scaling.
func (s *scale) format(t *postcard.Type, v postcard.Value) string {
	if t.Kind == postcard.Float {
		return s.formatFloat(v.Float, t.Bits)
	}
	whole := v.Int + int64(v.Uint)
	isSmall := v.Uint < smallLimit && -smallLimit < whole && whole < smallLimit
	if isSmall && s.wholeFactor != 0 {
		return withPoint(whole*s.wholeFactor+s.wholeOffset, s.decimals)
	}
	raw := new(big.Rat).SetUint64(v.Uint)
	n := s.apply(raw.Add(raw, big.NewRat(v.Int, 1)))
	if s.inexact { // or one just below 0 would be -0.0
		n = rounded(n, s.decimals)
	}
	return n.FloatString(s.decimals)
}

func withPoint(n int64, decimals int) string {
	digits := strconv.FormatInt(n, 10)
	if decimals == 0 {
		return digits
	}
	sign := ""
	if n < 0 {
		sign = "-"
		digits = digits[1:]
	}
	digits = strings.Repeat("0", max(0, decimals+1-len(digits))) + digits
	return sign + digits[:len(digits)-decimals] + "." + digits[len(digits)-decimals:]
}

func (s *scale) formatFloat(f float64, bits int) string {
	if !s.identity {
		if raw, finite := new(big.Rat).SetString(strconv.FormatFloat(f, 'g', -1, bits)); finite {
			f, _ = s.apply(raw).Float64()
		} else {
			f *= float64(s.factor.Sign())
		}
		if !s.inexact || math.Abs(f) > math.MaxFloat32 { // a fraction that never ends gets only the type's digits
			bits = 64
		}
	}
	size := math.Abs(f)
	needsExponent := size != 0 && (size < 1e-9 || size >= 1e21)
	switch {
	case math.IsInf(f, 1):
		return "inf"
	case math.IsInf(f, -1):
		return "-inf"
	case needsExponent:
		return strconv.FormatFloat(f, 'e', -1, bits)
	}
	return strconv.FormatFloat(f, 'f', -1, bits)
}

// rawLimits returns the least and greatest value of an integer type.
func rawLimits(t *postcard.Type) (least, most *big.Int) {
	if t.Kind == postcard.Signed {
		return big.NewInt(math.MinInt64 >> (64 - t.Bits)), big.NewInt(math.MaxInt64 >> (64 - t.Bits))
	}
	return new(big.Int), new(big.Int).SetUint64(math.MaxUint64 >> (64 - t.Bits))
}

// within reports whether a number is between two limits, of which either may be nil.
func within(n, low, high *big.Rat) bool {
	return (low == nil || n.Cmp(low) >= 0) && (high == nil || n.Cmp(high) <= 0)
}

// limits returns the least and greatest value that can be sent. Either is nil for a float with no such limit.
func (s *scale) limits(t *postcard.Type) (low, high *big.Rat) {
	if t.Kind != postcard.Float {
		least, most := rawLimits(t)
		low = rounded(s.apply(new(big.Rat).SetInt(least)), s.decimals)
		high = rounded(s.apply(new(big.Rat).SetInt(most)), s.decimals)
		if s.factor.Sign() < 0 {
			low, high = high, low
		}
	}
	if s.min != nil && within(s.min, low, nil) {
		low = s.min
	}
	if s.max != nil && within(s.max, nil, high) {
		high = s.max
	}
	return low, high
}

// describe returns the range in words, such as "0 to 100 %".
func (s *scale) describe(t *postcard.Type) string {
	text := "a number"
	switch low, high := s.limits(t); {
	case low != nil && high != nil:
		text = decimal(low) + " to " + decimal(high)
	case low != nil:
		text = "at least " + decimal(low)
	case high != nil:
		text = "at most " + decimal(high)
	}
	return strings.TrimSpace(text + " " + s.unit)
}

var plainNumber = regexp.MustCompile(`^[-+]?(0x[0-9a-fA-F]{1,16}|(\d{1,40}\.?\d{0,40}|\.\d{1,40})([eE][-+]?\d{1,3})?)$`)

// parse turns what a user typed into a raw number. Unless the scale is a fraction, it never rounds an integer:
// a device gets what was asked, or nothing.
func (s *scale) parse(t *postcard.Type, text string) (v postcard.Value, err error) {
	text = strings.TrimSpace(strings.TrimSuffix(strings.TrimSpace(text), s.unit))
	if !plainNumber.MatchString(text) {
		if strings.Contains(text, ",") {
			return v, fmt.Errorf("%q is not a number: use a point for decimals, and no separator for thousands", text)
		}
		return v, fmt.Errorf("%q is not a number", text)
	}
	n, _ := new(big.Rat).SetString(text)
	if low, high := s.limits(t); !within(n, low, high) {
		return v, fmt.Errorf("%s is out of range: use %s", text, s.describe(t))
	}
	raw := n.Quo(n.Sub(n, s.offset), s.factor)
	if s.fraction && t.Kind != postcard.Float {
		raw = s.nearestStep(t, raw)
	}
	switch {
	case raw == nil:
		return v, fmt.Errorf("%s cannot be sent: the device has no step from %s", text, s.describe(t))
	case t.Kind == postcard.Float:
		v.Float, _ = raw.Float64()
		if t.Bits == 32 {
			v.Float = float64(float32(v.Float))
		}
		if math.IsInf(v.Float, 0) {
			return v, errors.New(text + " is too large")
		}
	case !raw.IsInt():
		step := decimal(new(big.Rat).Abs(s.factor))
		return v, fmt.Errorf("%s cannot be sent exactly: the device takes steps of %s", text, step)
	case t.Kind == postcard.Signed:
		v.Int = raw.Num().Int64()
	default:
		v.Uint = raw.Num().Uint64()
	}
	if s.isMissing(t, v) {
		return v, fmt.Errorf("%s cannot be sent: to the device it means no value", text)
	}
	return v, nil
}
