package typeset

import (
	"strings"
	"testing"
	"unicode"
)

// spelled turns capitals into Hebrew letters and @ into an Arabic one, and < and > into the ends of an isolate,
// so that the cases read the same in any editor.
func spelled(r rune) rune {
	if 'A' <= r && r <= 'Z' {
		return '\u05d0' + r - 'A'
	}
	if i := strings.IndexRune("@<>", r); i >= 0 {
		return []rune("\u0645\u2068\u2069")[i]
	}
	return r
}

// seen returns a text's letters from left to right, with brackets the way that they are drawn.
func seen(text string) string {
	var runs []run
	for i, l := range levelsOf([]rune(strings.Map(spelled, text))) {
		runs = append(runs, run{start: i, level: l})
	}
	reorder(runs)
	var letters []byte
	for _, r := range runs {
		letter := text[r.start]
		if i := strings.IndexByte("()", letter); i >= 0 && r.level.isRightToLeft() {
			letter = ")("[i]
		}
		if !unicode.Is(unicode.Cf, spelled(rune(letter))) {
			letters = append(letters, letter)
		}
	}
	return string(letters)
}

func TestRightToLeftWordsAreOrderedAmongNumbersBracketsAndLatin(t *testing.T) {
	for text, want := range map[string]string{
		"tank 12":               "tank 12",
		"BIG PUMP":              "PMUP GIB",
		"PUMP 12 EAST":          "TSAE 12 PMUP",
		"PUMP 12 - level":       "12 PMUP - level",
		"PUMP 1.5% EAST":        "TSAE 1.5% PMUP",
		"PUMP 1-2":              "1-2 PMUP",
		"@@ 1-2":                "2-1 @@",
		"PUMP (EAST) level":     "(TSAE) PMUP level",
		"PUMP (east)":           "PMUP (east)",
		"pump (EAST) 2":         "pump (TSAE) 2",
		"PUMP (EAST":            "TSAE) PMUP",
		"<PUMP b2> - level":     "b2 PMUP - level",
		"<b2 PUMP>":             "b2 PMUP",
		"<ON> 3 h, <OFF> 5 min": "NO 3 h, FFO 5 min",
		"a <PUM...":             "a ...MUP",
		"<<PUMP> a>":            "PMUP a",
		"> PUMP <>":             " PMUP ",
	} {
		if got := seen(text); got != want {
			t.Errorf("%q is seen as %q; want %q", text, got, want)
		}
	}
}

func TestOnlyARightToLeftNameIsIsolated(t *testing.T) {
	for name, want := range map[string]string{"": "", "tank 水": "tank 水", "2 PUMP": "<2 PUMP>", "a @": "<a @>"} {
		if got := Isolate(strings.Map(spelled, name)); got != strings.Map(spelled, want) {
			t.Errorf("%q gives %+q", name, got)
		}
	}
}
