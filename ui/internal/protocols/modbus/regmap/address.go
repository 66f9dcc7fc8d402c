package regmap

import (
	"regexp"
	"strconv"
	"strings"

	"flipdeck/protocol/modbus"
)

// written is an address as a cell has it, before the map's numbering is known.
type written struct {
	digits string
	isHex  bool // by a mark of its own
	prefix byte // the 4 of 4x0001, or 0
	last   string
	after  string // the 3 of 40001.3, which is a bit, or the decimals of 7.00
}

var (
	prefixed  = regexp.MustCompile(`^([134]) ?[x:] ?(\d{1,5})$`)
	markedHex = regexp.MustCompile(`^(?:(?:0x|x|\$|&h|16#|h) ?([0-9a-f]{1,8})|([0-9a-f]{1,5}) ?(?:h|hex))$`)
	twoBytes  = regexp.MustCompile(`^(?:0x)?([0-9a-f]{2})h? (?:0x)?([0-9a-f]{2})h?$`)
	bare      = regexp.MustCompile(`^(?:\d{1,6}|[0-9a-f]{1,4})$`)
	withBit   = regexp.MustCompile(`^(.+?)(?:[.,:]| ?bit ?|\.b)(\d{1,2})$`)
	span      = regexp.MustCompile(`^(.+?) ?(-|~|\.{2,3}|to|[,/&+]) ?(.+)$`)
	bracketed = regexp.MustCompile(`^(.+?) ?\((?:0x[0-9a-f]+|[0-9a-f]+h?)\)$`)
)

func parseSingle(text string) (written, bool) {
	if m := prefixed.FindStringSubmatch(text); m != nil {
		return written{digits: m[2], prefix: m[1][0]}, true
	}
	for _, form := range []*regexp.Regexp{markedHex, twoBytes} {
		if m := form.FindStringSubmatch(text); m != nil {
			return written{digits: m[1] + m[2], isHex: true}, true
		}
	}
	return written{digits: text}, bare.MatchString(text)
}

// parseSpan reads a range, or a list of two neighbours.
func parseSpan(text string) (written, bool) {
	m := span.FindStringSubmatch(text)
	if m == nil {
		return written{}, false
	}
	w, firstOK := parseSingle(m[1])
	last, lastOK := parseSingle(m[3])
	w.last = last.digits
	w.isHex = w.isHex || last.isHex
	isList := strings.Contains(",/&+", m[2])
	return w, firstOK && lastOK && (!isList || w.count(false) == 2 || w.count(true) == 2)
}

func parseAddress(cell string) (written, bool) {
	const longest = 40
	if cell == "" || len(cell) > longest {
		return written{}, false
	}
	text := folded(cell)
	if m := bracketed.FindStringSubmatch(text); m != nil {
		text = m[1]
	}
	if w, ok := parseSingle(text); ok {
		return w, true
	}
	if strings.Contains(text, "e+") { // a spreadsheet's 4.0001E+04, if it has not lost digits
		n, ok := smallWhole(text, 999999)
		digits := strconv.Itoa(n)
		return written{digits: digits}, ok && strings.Index(text, "e") > len(digits)
	}
	if w, ok := parseSpan(text); ok {
		return w, true
	}
	if grouped.MatchString(text) {
		return parseSingle(marks.Replace(text))
	}
	if m := withBit.FindStringSubmatch(text); m != nil {
		w, ok := parseSingle(m[1])
		w.after = m[2]
		return w, ok
	}
	return written{}, false
}

// looksLikeAddress passes over words such as “Dec” and “Add”, which are hex too.
func looksLikeAddress(cell string) bool {
	if !strings.ContainsAny(cell, "0123456789０１２３４５６７８９") {
		return false
	}
	_, ok := parseAddress(cell)
	return ok
}

func (w written) hasLetters() bool { return strings.ContainsAny(w.digits+w.last, "abcdef") }

// isBare reports whether nothing but its digits tells how to read the address.
func (w written) isBare() bool { return !w.isHex && w.prefix == 0 }

func (w written) value(bareIsHex bool) (int, bool) {
	base := 10
	if w.isHex || w.isBare() && bareIsHex {
		base = 16
	}
	n, err := strconv.ParseInt(w.digits, base, 32)
	return int(n), err == nil
}

// count returns how many addresses a range has, or 0 for one address and -1 for a range that makes no sense.
func (w written) count(bareIsHex bool) int {
	if w.last == "" {
		return 0
	}
	end := w
	end.digits = w.digits[:max(0, len(w.digits)-len(w.last))] + w.last // as in 40001-02
	first, firstOK := w.value(bareIsHex)
	last, lastOK := end.value(bareIsHex)
	if !firstOK || !lastOK || last < first {
		return -1
	}
	return last - first + 1
}

// split parts a number such as 40001 into its table and the rest. One of fewer than five digits is a coil's.
func (w written) split() (table modbus.Table, rest int, ok bool) {
	digits := strings.Repeat("0", max(0, 5-len(w.digits))) + w.digits
	table, ok = modbus.TableOfDigit(int(digits[0] - '0'))
	rest, err := strconv.Atoi(digits[1:])
	return table, rest, ok && err == nil
}

func saysHex(heading string) bool {
	return strings.Contains(heading, "hex") || strings.HasSuffix(heading, " h")
}

// tableWords are tried in order.
var tableWords = []struct {
	table modbus.Table
	*regexp.Regexp
}{
	{modbus.Discrete, anyOf(`discretes?( inputs?)?|input (status|bits?)|^di$|1x+`)},
	{modbus.Coil, anyOf(`coils?|^do$|^0x+$`)},
	{modbus.Holding, anyOf(`holding\w*|^hr?$|4x+|保持寄存器`)},
	{modbus.Input, anyOf(`input ?reg\w*|^inputs?$|^ir?$|3x+|输入寄存器`)},
}

// tableIn returns the table that a text names, if it names just one.
func tableIn(text string) (table modbus.Table, ok bool) {
	plain := words(text)
	for _, t := range tableWords {
		if t.MatchString(plain) {
			if ok {
				return table, false
			}
			table, ok = t.table, true
		}
	}
	return table, ok
}

var functionCode = regexp.MustCompile(`(?:0x)?([0-9][0-9a-f]?)h?\b`)

// functionsIn reads a list such as 03/06/16 or FC4, and tells whether one of them reads and whether one writes.
func functionsIn(cell string) (table modbus.Table, reads, writes bool) {
	text := folded(cell)
	if n, ok := smallWhole(text, 16); ok {
		text = strconv.Itoa(n)
	}
	for _, m := range functionCode.FindAllStringSubmatch(text, -1) {
		n, err := strconv.ParseUint(m[1], 10, 8)
		if err != nil || n == 10 { // the writes of several, in hex
			n, _ = strconv.ParseUint(m[1], 16, 8)
		}
		f := modbus.Function(n)
		its, known := f.Table()
		if known && (!reads && !writes || its.Writable()) {
			table = its
		}
		reads = reads || f.Reads()
		writes = writes || f.Writes()
	}
	return table, reads, writes
}
