package guess

import (
	"math"
	"slices"
	"unicode"
)

// What it costs, in bits, to claim that there is a field of some kind. The rarer in firmware, the dearer.
const (
	integerClaim  = 4
	octetClaim    = 7
	singleClaim   = 6
	doubleClaim   = 9
	textClaim     = 7
	arrayClaim    = 14
	listClaim     = 8
	optionClaim   = 5
	enumClaim     = 10
	highByteClaim = 4 // more, for a byte that is always above 127
	signClaim     = 3
)

// A reading that is seldom right must also win by this many bits an event, since no way of costing is exact.
const (
	signMargin     = 0.08
	highByteMargin = 0.4
	floatMargin    = 0.25 // a byte, in favour of what looks like a float
	enumMargin     = 0.5  // for an enum whose variants all carry something
)

var impossible = math.Inf(1)

// cost returns the bits that it takes to say what a column is, and all that it holds.
func (c *column) cost() float64 {
	if len(c.numbers) == 0 {
		return impossible
	}
	switch c.kind {
	case varint:
		_, cost := c.integers()
		return integerClaim + cost
	case octet:
		return c.octetCost()
	case single:
		return singleClaim + c.floatCost()
	case double:
		return doubleClaim + c.floatCost()
	case text:
		return textClaim + c.textCost()
	case array:
		return arrayClaim + c.arrayCost()
	}
	return c.nestedCost()
}

func (c *column) nestedCost() (cost float64) {
	for _, b := range c.branches {
		for _, field := range b.fields {
			cost += field.cost()
			if cost == impossible {
				return cost
			}
		}
	}
	cost += c.unsigned().cost()
	switch {
	case c.kind == list:
		return cost + listClaim
	case c.isOption():
		return cost + optionClaim
	case !slices.ContainsFunc(c.branches, func(b branch) bool { return len(b.fields) == 0 }):
		return cost + enumClaim + enumMargin*float64(len(c.numbers))
	}
	return cost + enumClaim
}

func (c *column) unsigned() series {
	s := series{make([]int64, len(c.numbers)), c.devices}
	for i, n := range c.numbers {
		s.values[i] = int64(n)
	}
	return s
}

func (c *column) signed() series {
	s := series{make([]int64, len(c.numbers)), c.devices}
	for i, n := range c.numbers {
		if c.kind == octet {
			s.values[i] = int64(int8(n))
		} else {
			s.values[i] = int64(n>>1) ^ -int64(n&1)
		}
	}
	return s
}

// integers reports whether the column makes more sense with a sign, and what its values then cost.
func (c *column) integers() (isSigned bool, cost float64) {
	plain := c.unsigned().cost()
	if slices.Max(c.numbers) <= 2 || slices.Min(c.numbers) == slices.Max(c.numbers) {
		return false, plain
	}
	signed := c.signed().cost() + signClaim
	if c.kind == octet || c.changesSign() {
		signed += signMargin * float64(len(c.numbers))
	}
	return signed < plain, min(signed, plain)
}

// changesSign reports whether a varint, if it has a sign, is on both sides of zero: the sign is its lowest bit.
func (c *column) changesSign() bool {
	return slices.ContainsFunc(c.numbers, func(n uint64) bool { return n&1 != c.numbers[0]&1 })
}

// splitCost is the doubt about a byte that is always above 127, as the first of a varint is. Where the byte after it
// varies, the two may be cheaper apart merely because no way of costing is exact.
func (c *column) splitCost(after []row) float64 {
	isAlwaysHigh := c.kind == octet && slices.Min(c.numbers) >= 0x80
	if !isAlwaysHigh {
		return 0
	}
	if isRagged(after) || len(after[0].rest) == 0 {
		return 0
	}
	if slices.ContainsFunc(after, func(r row) bool { return r.rest[0] != after[0].rest[0] }) {
		return highByteMargin * float64(len(after))
	}
	return 0
}

func (c *column) octetCost() float64 {
	if slices.Max(c.numbers) < 0x80 {
		return impossible // as a varint it reads the same
	}
	_, cost := c.integers()
	if slices.Min(c.numbers) >= 0x80 {
		cost += highByteClaim
	}
	return octetClaim + cost
}

func (c *column) textCost() float64 {
	// A length with this many letters after it hardly ever comes about by chance, whatever the letters cost.
	const telling, tellingLetter, letter = 4, 1, 8
	known := distinct(c.blobs)
	var letters, plain int
	for _, s := range known {
		for _, r := range s {
			if !unicode.IsGraphic(r) && !unicode.IsSpace(r) {
				return impossible
			}
			letters++
			if isPlain(r) {
				plain++
			}
		}
	}
	if letters == 0 {
		return impossible
	}
	each := float64(letter)
	if slices.Max(c.numbers) >= telling && plain*10 >= letters*9 {
		each = tellingLetter
	}
	const oddLetter, length = 6, 3
	spelling := each*float64(letters) + oddLetter*float64(letters-plain) + length*float64(len(known))
	if slices.Max(c.numbers) < 2 {
		spelling += textClaim
	}
	return spelling + c.blobRepeatCost(known)
}

func isPlain(r rune) bool {
	return unicode.IsLetter(r) || unicode.IsDigit(r) || slices.Contains([]rune(" .,-_:/"), r)
}

// blobRepeatCost is what it costs to say which of the known blobs each one is, beyond spelling each of them once.
func (c *column) blobRepeatCost(known []string) float64 {
	spellingAgain := float64(len(c.blobs)-len(known)) * 8 * float64(slices.Max(c.numbers))
	return min(repeatCost(c.blobs, known, c.devices), spellingAgain)
}

// arrayCost is for bytes that look random, such as an identifier.
func (c *column) arrayCost() float64 {
	known := distinct(c.blobs)
	high := 0
	for _, s := range known {
		for i := range len(s) {
			high += int(s[i] >> 7)
		}
	}
	size := len(known) * c.size
	if high*4 < size {
		return impossible
	}
	return float64(8*size+c.size) + c.blobRepeatCost(known)
}
