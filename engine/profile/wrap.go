package profile

import (
	"math"
	"slices"

	"flipdeck/protocol/postcard"
)

// Wrap returns the least value of a signal's integer type, and how far above that it is the least again.
// Both are 0 if it does not wrap upwards, or its type is not certain.
func (s Signal) Wrap() (low, span float64) {
	if s.scale == nil || len(s.scale.numbers) == 0 || s.scale.factor.Sign() < 0 {
		return 0, 0
	}
	t := s.scale.numbers[0]
	differs := func(o *postcard.Type) bool { return o.Kind != t.Kind || o.Bits != t.Bits }
	if t.Kind == postcard.Float || slices.ContainsFunc(s.scale.numbers, differs) {
		return 0, 0
	}
	factor, _ := s.scale.factor.Float64()
	low, _ = s.scale.offset.Float64()
	span = math.Ldexp(factor, t.Bits)
	if t.Kind == postcard.Signed {
		low -= span / 2
	}
	return low, span
}
