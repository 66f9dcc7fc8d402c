package profile

import (
	"math/big"
	"regexp"

	"flipdeck/protocol/postcard"
)

// spareDigits is how many more digits than its steps need a fraction gets, if those make it exact.
const spareDigits = 2

var fractionText = regexp.MustCompile(`^\s*(-?\d{1,20}(?:\.\d{1,20})?)\s*/\s*(\d{1,20}(?:\.\d{1,20})?)\s*$`)

// parseFraction reads a scale such as "100/255". It returns nil for anything else, and for 0.
func parseFraction(text string) *big.Rat {
	parts := fractionText.FindStringSubmatch(text)
	if parts == nil {
		return nil
	}
	above, _ := new(big.Rat).SetString(parts[1])
	below, _ := new(big.Rat).SetString(parts[2])
	if above.Sign() == 0 || below.Sign() == 0 {
		return nil
	}
	return above.Quo(above, below)
}

// stepDigits returns the fewest digits after the point that tell each step of a size from the next,
// and whether the steps are exact in those.
func stepDigits(step *big.Rat) (digits int, exact bool) {
	for size := new(big.Rat).Abs(step); size.Cmp(big.NewRat(1, 1)) < 0; digits++ {
		size.Mul(size, big.NewRat(10, 1))
	}
	if all, ends := step.FloatPrec(); ends && all <= digits+spareDigits {
		return all, true
	}
	return digits, false
}

// rounded returns a number to some digits after the point.
func rounded(n *big.Rat, digits int) *big.Rat {
	near, _ := new(big.Rat).SetString(n.FloatString(digits))
	return near
}

// nearestStep returns the whole raw number next to another, among those that the type, min and max permit, or nil.
func (s *scale) nearestStep(t *postcard.Type, raw *big.Rat) *big.Rat {
	nearest := rounded(raw, 0)
	otherSide := new(big.Rat).Add(nearest, big.NewRat(int64(raw.Cmp(nearest)), 1))
	for _, step := range []*big.Rat{nearest, otherSide} {
		shown := rounded(s.apply(step), s.decimals)
		fits := rawNumber{whole: step.Num()}.fits(t)
		if fits && within(shown, s.min, s.max) {
			return step
		}
	}
	return nil
}
