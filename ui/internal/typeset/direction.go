package typeset

import (
	"slices"
	"strings"

	"golang.org/x/text/unicode/bidi"
)

// This file and resolve.go are Unicode's bidirectional algorithm (UAX #9) for one line of a left-to-right page, with
// isolates but not the older embeddings and overrides. The libraries' own tells directions only, which is too little to
// order a number among right-to-left words, and it pairs no brackets.

// level is how deeply a letter is nested in changes of direction.
type level int

func (l level) isRightToLeft() bool { return l%2 == 1 }

func (l level) direction() bidi.Class {
	if l.isRightToLeft() {
		return bidi.R
	}
	return bidi.L
}

// deepest is the level beyond which isolates are not followed.
const deepest = 125

func classOf(r rune) bidi.Class {
	properties, _ := bidi.LookupRune(r)
	return properties.Class()
}

func readsRightToLeft(r rune) bool {
	class := classOf(r)
	return class == bidi.R || class == bidi.AL
}

func opensIsolate(c bidi.Class) bool { return c == bidi.LRI || c == bidi.RLI || c == bidi.FSI }

// Isolate returns a name that reads in its own direction, and draws no number or sign beside it into that.
// A name with no right-to-left letter is returned as it is.
func Isolate(name string) string {
	if !strings.ContainsFunc(name, readsRightToLeft) {
		return name
	}
	return "\u2068" + name + "\u2069"
}

func levelsOf(text []rune) []level {
	levels := make([]level, len(text))
	setLevels(text, levels, 0)
	return levels
}

// setLevels gives their levels to the letters of a line, or of an isolate.
func setLevels(text []rune, levels []level, base level) {
	var outside []int // the letters that are in no isolate within this
	var letters []rune
	for i := 0; i < len(text); i++ {
		outside = append(outside, i)
		letters = append(letters, text[i])
		if class := classOf(text[i]); opensIsolate(class) && base < deepest {
			end := isolateEnd(text, i)
			setLevels(text[i+1:end], levels[i+1:end], base.within(class, text[i+1:end]))
			i = end - 1
		}
	}
	for i, l := range resolve(letters, base) {
		levels[outside[i]] = l
	}
}

// isolateEnd returns where an isolate is closed. One that was cut short lasts to the end.
func isolateEnd(text []rune, opener int) int {
	depth := 0
	for i := opener; i < len(text); i++ {
		switch class := classOf(text[i]); {
		case opensIsolate(class):
			depth++
		case class == bidi.PDI && depth == 1:
			return i
		case class == bidi.PDI:
			depth--
		}
	}
	return len(text)
}

// within returns the level inside an isolate.
func (l level) within(opener bidi.Class, text []rune) level {
	rightToLeft := opener == bidi.RLI || opener == bidi.FSI && beginsRightToLeft(text)
	if l.isRightToLeft() == rightToLeft {
		return l + 2
	}
	return l + 1
}

func beginsRightToLeft(text []rune) bool {
	for i := 0; i < len(text); i++ {
		switch class := classOf(text[i]); {
		case class == bidi.L || readsRightToLeft(text[i]):
			return class != bidi.L
		case opensIsolate(class):
			i = isolateEnd(text, i)
		}
	}
	return false
}

// reorder puts runs in the order in which they are seen, from the left.
func reorder(runs []run) {
	var highest level
	for _, r := range runs {
		highest = max(highest, r.level)
	}
	for l := highest; l > 0; l-- {
		for start, end := range stretches(runs, func(r run) bool { return r.level >= l }) {
			slices.Reverse(runs[start:end])
		}
	}
}
