package export

import (
	"slices"
	"strings"
	"unicode"
)

// mistakable reports whether a spreadsheet could take text for a formula, a number or a date.
func mistakable(text string) bool {
	text = strings.TrimLeft(text, " ")
	switch {
	case text == "":
		return false
	case strings.IndexByte("=+-@\t\r\n", text[0]) >= 0:
		return true
	case !strings.ContainsAny(text, digits):
		return false
	}
	word := strings.Trim(text, digits+"+-.,:/%()$€£ ")
	isFigure := word == "" || isDigit(text[0]) && strings.Trim(word, digits+"eE+-.,:/% ") == ""
	if isFigure {
		return true
	}
	isHour := isDigit(text[0]) && strings.HasSuffix(text, " "+word) && isAmong(word, halvesOfDay)
	return isHour || isMonth(word)
}

const digits = "0123456789"

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

var halvesOfDay = []string{"a", "p", "am", "pm"}

func isAmong(word string, all []string) bool {
	return slices.ContainsFunc(all, func(one string) bool { return strings.EqualFold(one, word) })
}

// months are in English, German, French, Spanish, Italian, Dutch and Portuguese: a spreadsheet reads those of its own
// language.
var months = strings.Fields(`
	january february march april may june july august september october november december
	januar februar märz mrz mai juni juli oktober dezember
	janvier février mars avril juin juillet août septembre octobre novembre décembre
	enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre
	gennaio febbraio aprile maggio giugno luglio settembre ottobre dicembre
	januari februari maart mrt mei augustus
	janeiro fevereiro março maio junho julho setembro outubro novembro dezembro`)

// isMonth reports whether a word is a month's name, or three or more of its first letters.
func isMonth(word string) bool {
	const shortest, longest = 3, 10
	if len(word) < shortest || len(word) > longest {
		return false
	}
	first := unicode.ToLower(rune(word[0]))
	return slices.ContainsFunc(months, func(month string) bool {
		return rune(month[0]) == first && len(month) >= len(word) && strings.EqualFold(month[:len(word)], word)
	})
}
