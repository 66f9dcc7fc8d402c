package system

import (
	"strings"
	"unicode"
	"unicode/utf16"
)

// printable returns text that every system can carry: UTF-8, with no control character but the line break.
func printable(text string) string {
	return strings.Map(func(r rune) rune { // which also replaces bytes that are not UTF-8
		if r != '\n' && unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

func oneLine(text string) string { return strings.ReplaceAll(printable(text), "\n", " ") }

// escapeMarkup returns text as the content of an element of XML or HTML.
func escapeMarkup(text string) string {
	return strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;").Replace(text)
}

// fillUTF16 writes text and its closing zero to a buffer. Text that is too long ends in an ellipsis.
func fillUTF16(buffer []uint16, text string) {
	units := utf16.Encode([]rune(text))
	if len(units) >= len(buffer) {
		units = units[:len(buffer)-2]
		const pairMask, firstOfPair = 0xFC00, 0xD800
		if last := len(units) - 1; units[last]&pairMask == firstOfPair {
			units = units[:last]
		}
		units = append(units, '…')
	}
	copy(buffer, append(units, 0))
}
