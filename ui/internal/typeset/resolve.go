package typeset

import (
	"iter"
	"slices"

	"github.com/go-text/typesetting/unicodedata"
	"golang.org/x/text/unicode/bidi"
)

// classes is the bidirectional class of each letter of a text, on its way to L, R, EN or AN. The names of rules, such
// as W1, are those of UAX #9.
type classes struct {
	of   []bidi.Class
	base bidi.Class // L or R
}

// resolve returns the levels of letters that are all in the same isolate.
func resolve(text []rune, base level) []level {
	c := classify(text, base.direction())
	c.joinNumbers()
	c.pairBrackets(text)
	c.settleNeutrals()
	levels := make([]level, len(text))
	for i, class := range c.of {
		switch { // I1 and I2
		case class == c.base:
			levels[i] = base
		case class == bidi.R || base.isRightToLeft():
			levels[i] = base + 1
		default:
			levels[i] = base + 2
		}
	}
	return levels
}

// classify has marks follow their letters, and digits be Arabic after Arabic letters (W1 to W3).
func classify(text []rune, base bidi.Class) classes {
	c := classes{make([]bidi.Class, len(text)), base}
	strong := base
	for i, r := range text {
		class := classOf(r)
		switch class {
		case bidi.NSM, bidi.BN, bidi.LRE, bidi.RLE, bidi.LRO, bidi.RLO, bidi.PDF:
			class = c.at(i - 1)
		case bidi.L, bidi.R:
			strong = class
		case bidi.AL:
			strong = bidi.AL
			class = bidi.R
		case bidi.EN:
			if strong == bidi.AL {
				class = bidi.AN
			}
		}
		c.of[i] = class
	}
	return c
}

// at returns a letter's class, and the base direction beyond either end.
func (c classes) at(i int) bidi.Class {
	if i < 0 || i >= len(c.of) {
		return c.base
	}
	return c.of[i]
}

func (c classes) fill(start, end int, class bidi.Class) {
	for i := start; i < end; i++ {
		c.of[i] = class
	}
}

// joinNumbers makes points and signs part of their numbers, and numbers part of left-to-right words (W4 to W7).
func (c classes) joinNumbers() {
	for i, class := range c.of {
		if around := c.at(i - 1); around == c.at(i+1) && separates(class, around) {
			c.of[i] = around
		}
	}
	for start, end := range stretches(c.of, func(class bidi.Class) bool { return class == bidi.ET }) {
		if c.at(start-1) == bidi.EN || c.at(end) == bidi.EN {
			c.fill(start, end, bidi.EN)
		}
	}
	strong := c.base
	for i, class := range c.of {
		switch {
		case class == bidi.L || class == bidi.R:
			strong = class
		case class == bidi.EN && strong == bidi.L:
			c.of[i] = bidi.L
		}
	}
}

func separates(sign, digits bidi.Class) bool {
	return digits == bidi.EN && sign == bidi.ES || (digits == bidi.EN || digits == bidi.AN) && sign == bidi.CS
}

// pull returns the direction in which a letter draws the neutral ones beside it, or ON if it is one of those.
func pull(class bidi.Class) bidi.Class {
	switch class {
	case bidi.L:
		return bidi.L
	case bidi.R, bidi.EN, bidi.AN:
		return bidi.R
	}
	return bidi.ON
}

func isNeutral(class bidi.Class) bool { return pull(class) == bidi.ON }

// pairBrackets gives both brackets of a pair one direction (N0).
func (c classes) pairBrackets(text []rune) {
	for opener, closer := range closers(text) {
		if closer == 0 {
			continue
		}
		inside := c.of[opener+1 : closer]
		direction := bidi.ON
		switch {
		case slices.ContainsFunc(inside, func(class bidi.Class) bool { return pull(class) == c.base }):
			direction = c.base
		case slices.ContainsFunc(inside, func(class bidi.Class) bool { return !isNeutral(class) }):
			direction = c.pullBefore(opener)
		}
		c.of[opener], c.of[closer] = direction, direction
	}
}

func (c classes) pullBefore(i int) bidi.Class {
	for isNeutral(c.at(i - 1)) {
		i--
	}
	return pull(c.at(i - 1))
}

// closers returns for each opening bracket where it is closed, and 0 for every other letter.
func closers(text []rune) []int {
	closed := make([]int, len(text))
	var open []int
	for i, r := range text {
		switch properties, _ := bidi.LookupRune(r); {
		case properties.IsOpeningBracket():
			open = append(open, i)
		case properties.IsBracket():
			mirrored, _ := unicodedata.LookupMirrorChar(r)
			for depth, opener := range slices.Backward(open) {
				if text[opener] == mirrored {
					closed[opener] = i
					open = open[:depth]
					break
				}
			}
		}
	}
	return closed
}

// settleNeutrals gives spaces and signs the direction that is on both their sides, or else the base's (N1 and N2).
func (c classes) settleNeutrals() {
	for start, end := range stretches(c.of, isNeutral) {
		direction := pull(c.at(start - 1))
		if direction != pull(c.at(end)) {
			direction = c.base
		}
		c.fill(start, end, direction)
	}
}

// stretches yields the start and end of each longest stretch of items that match. The caller may change that stretch.
func stretches[T any](items []T, matches func(T) bool) iter.Seq2[int, int] {
	return func(yield func(start, end int) bool) {
		for start := 0; start < len(items); start++ {
			end := start
			for end < len(items) && matches(items[end]) {
				end++
			}
			if end > start && !yield(start, end) {
				return
			}
			start = end
		}
	}
}
