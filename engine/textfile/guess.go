package textfile

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	// sampleSize is about how many bytes a guess rests on.
	sampleSize = 8 << 10
	// The code page of the computer gains this share of its score, and this much more.
	systemShare, systemBonus = 0.15, 2.0
)

// guess returns the code page in which some bytes read most like a language. That of the system, which may be "", wins
// where the text leaves doubt.
func guess(data []byte, system string) CodePage {
	pages := CodePages()
	sample := sampleOf(data)
	best, bestScore := pages[0], math.Inf(-1)
	for _, c := range pages {
		text, badLine := c.decode(sample)
		if badLine > 0 {
			continue
		}
		score := c.score([]rune(string(text))) - c.handicap
		if c.Name == system {
			score += c.handicap + systemBonus + systemShare*max(score, 0)
		}
		if score > bestScore {
			best, bestScore = c, score
		}
	}
	return best
}

// sampleOf returns the first words that go beyond ASCII, each once: one that is in every row proves no more.
func sampleOf(data []byte) (sample []byte) {
	partsWords := func(r rune) bool { return r < '0' || r == ';' } // no code page has these in a pair of bytes
	seen := map[string]bool{}
	for word := range bytes.FieldsFuncSeq(data, partsWords) {
		if slices.Max(word) >= utf8.RuneSelf && !seen[string(word)] {
			seen[string(word)] = true
			sample = append(append(sample, word...), '\n')
		}
		if len(sample) >= sampleSize {
			break
		}
	}
	return sample
}

// score returns how well a text suits the best of the code page's languages.
func (c CodePage) score(text []rune) float64 {
	counts := map[rune]float64{}
	shape := 0.0
	text = slices.Concat([]rune("  "), text, []rune(" "))
	for i, r := range text {
		if r >= utf8.RuneSelf {
			counts[r]++
			shape += shapeScore(text[i-2], text[i-1], r, text[i+1])
		}
	}
	best := math.Inf(-1)
	for _, l := range c.languages {
		sum := 0.0
		for r, count := range counts {
			sum += count * l.score(r)
		}
		best = max(best, sum)
	}
	return best + shape
}

// shapeScore judges a character beyond ASCII by its neighbours. A wrong code page makes words of odd shapes.
func shapeScore(earlier, before, r, after rune) float64 {
	inWord := unicode.IsLetter(before) && unicode.IsLetter(after)
	switch {
	case isUnit(before, r, after), isApostrophe(before, r, after):
		return 2 * commonScore
	case isOrdinal(before, r, after):
		return rareScore
	case !unicode.IsLetter(r) && !unicode.IsMark(r):
		if inWord && !strings.ContainsRune("’–—·\u00a0", r) {
			return oddScore
		}
	case isOfOddCase(before, r, after):
		return oddScore
	case isSmallAfterCapitals(earlier, before, r):
		return oddScore / 2
	case !isLatin(r):
		return otherScriptScore(before, r, after)
	case isAccented(before) && isAccented(earlier):
		return oddScore
	case !isPlainLetter(before) && !isPlainLetter(after):
		return oddScore / 2
	}
	return 0
}

// isOfOddCase reports whether a letter is one of a small one and a capital after it.
func isOfOddCase(before, r, after rune) bool {
	rises := func(a, b rune) bool { return unicode.IsLower(a) && unicode.IsUpper(b) }
	return rises(before, r) || rises(r, after)
}

func isSmallAfterCapitals(earlier, before, r rune) bool {
	return unicode.IsUpper(earlier) && unicode.IsUpper(before) && unicode.IsLower(r)
}

// otherScriptScore is shapeScore for a letter that is not Latin.
func otherScriptScore(before, r, after rune) float64 {
	isSmallLatin := func(r rune) bool { return unicode.IsLower(r) && isLatin(r) }
	standsAlone := !unicode.IsLetter(before) && !unicode.IsLetter(after)
	switch {
	case isSmallLatin(before), isSmallLatin(after):
		return 2 * oddScore
	case isLatin(before), isLatin(after):
		return oddScore
	case isAlphabetic(r) && standsAlone:
		return oddScore
	case strings.ContainsRune("ςםןךףץة", r) && unicode.IsLetter(after): // these only end words
		return oddScore
	}
	return 0
}

// isUnit reports whether a character is part of one such as °C, m³ or µS.
func isUnit(before, r, after rune) bool {
	switch r {
	case '°', 'º':
		return !unicode.IsLetter(before) && strings.ContainsRune("CFKP", after)
	case '²', '³':
		return before == 'm' && !unicode.IsLetter(after)
	case 'µ':
		return !unicode.IsLetter(before) && isLatin(after)
	}
	return false
}

// isOrdinal reports whether a character is the raised letter of Nº, 1º or 2ª.
func isOrdinal(before, r, after rune) bool {
	isRaised := r == 'º' || r == 'ª'
	followsNumber := unicode.IsDigit(before) || before == 'N'
	return isRaised && followsNumber && !unicode.IsLetter(after)
}

// isApostrophe reports whether a character is an accent that has been typed for one, as in Bob´s or d´Or.
func isApostrophe(before, r, after rune) bool {
	inWord := isPlainLetter(before) && isPlainLetter(after)
	elides := after == 's' || strings.ContainsRune("dDlL", before)
	return r == '´' && inWord && elides
}

func isLatin(r rune) bool    { return unicode.Is(unicode.Latin, r) }
func isAccented(r rune) bool { return r >= utf8.RuneSelf && isLatin(r) }

// isAlphabetic reports whether a letter is of another alphabet, in which one is seldom a word by itself.
func isAlphabetic(r rune) bool {
	return unicode.In(r, unicode.Cyrillic, unicode.Greek, unicode.Hebrew, unicode.Arabic, unicode.Thai)
}

func isPlainLetter(r rune) bool { return r < utf8.RuneSelf && unicode.IsLetter(r) }

// isMostlyUTF8 reports whether bytes are UTF-8 but for some strays, as when a line has been added by another editor.
// A code page makes a valid sequence now and then, but seldom a whole line of them.
func isMostlyUTF8(data []byte) bool {
	for line := range bytes.Lines(data) {
		isBeyondASCII := utf8.RuneCount(line) < len(line)
		if isBeyondASCII && utf8.Valid(line) && readsAsUTF8(string(line)) {
			return true
		}
	}
	strays := bytes.Count([]byte(string(bytes.Runes(data))), []byte(string(utf8.RuneError)))
	return len(data)-utf8.RuneCount(data) > 3*strays
}

// readsAsUTF8 reports whether all that a line has beyond ASCII is usual: signs, or accented letters beside plain ones.
func readsAsUTF8(line string) bool {
	text := []rune(" " + line + " ")
	for i, r := range text {
		isWideSign := strings.ContainsRune(usualSigns, r) && r > unicode.MaxLatin1
		if r < utf8.RuneSelf || isWideSign || r == '°' {
			continue
		}
		isBesidePlain := isPlainLetter(text[i-1]) || isPlainLetter(text[i+1])
		if !isLatin(r) || !isBesidePlain {
			return false
		}
	}
	return true
}

// codePageFor returns the name of the code page that Windows has for a locale such as pl_PL.UTF-8, or "".
func codePageFor(locale string) string {
	locale, _, _ = strings.Cut(strings.ReplaceAll(strings.ToLower(locale), "_", "-"), ".")
	name, longest := "", 0
	for _, c := range CodePages() {
		for _, l := range c.languages {
			for tag := range strings.FieldsSeq(l.tags) {
				if strings.HasPrefix(locale+"-", tag+"-") && len(tag) > longest {
					name, longest = c.Name, len(tag)
				}
			}
		}
	}
	return name
}
