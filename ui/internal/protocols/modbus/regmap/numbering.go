package regmap

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"flipdeck/protocol/modbus"
)

// numbering is how a part's addresses become those on the wire.
type numbering struct {
	hex    bool // of bare digits
	prefix bool // the first of bare digits names the table
	first  int
}

// locate returns the address, and the table if the address tells it.
func (n numbering) locate(w written) (table modbus.Table, hasTable bool, address int, ok bool) {
	if n.prefix && w.isBare() {
		table, address, ok = w.split()
		return table, true, address - n.first, ok
	}
	address, ok = w.value(n.hex)
	if w.prefix != 0 {
		table, hasTable = modbus.TableOfDigit(int(w.prefix - '0'))
	}
	return table, hasTable, address - n.first, ok
}

// place gives each line its place, or a fault.
func (c *converter) place(all []*line) {
	markCoils(all)
	sound := slices.DeleteFunc(slices.Clone(all), func(l *line) bool { return l.fault != nil })
	if len(sound) == 0 {
		return
	}
	n := numbering{hex: c.isHex(all)}
	wire := c.byWireAddress(&n, sound)
	if wire == nil {
		n.prefix = !n.hex && c.hasPrefix(sound)
		n.first = c.first(n, all)
	}
	for _, l := range sound {
		l.fault = c.placeLine(l, n)
		if second, has := wire[l]; l.fault == nil && has && second != int(l.place.Address) {
			l.fault = errors.New("its two addresses disagree")
		}
	}
}

// markCoils takes 0x0001 for a coil among the likes of 4x0001.
func markCoils(lines []*line) {
	if !slices.ContainsFunc(lines, func(l *line) bool { return l.prefix != 0 }) {
		return
	}
	for _, l := range lines {
		if strings.HasPrefix(folded(l.text), "0x") && !l.hasLetters() {
			l.isHex, l.prefix = false, '0'
			l.supposed = append(l.supposed, "0x marks a coil here, and not hex")
		}
	}
}

func (c *converter) isHex(lines []*line) bool {
	heading := c.part.heading(Address)
	if saysHex(heading) != strings.Contains(" "+heading, " dec") {
		return saysHex(heading)
	}
	lettered, doubtful := 0, ""
	hasMarked := slices.ContainsFunc(lines, func(l *line) bool { return l.isHex })
	for _, l := range lines {
		isPadded := len(l.digits) > 1 && len(l.digits) <= 4 && l.digits[0] == '0'
		if l.isBare() && (l.hasLetters() || isPadded || hasMarked && len(l.digits) > 1) {
			doubtful = l.text
		}
		if l.isBare() && l.hasLetters() && looksLikeAddress(l.text) {
			lettered++
		}
	}
	switch {
	case lettered >= 3:
		return c.assume(Radix, doubtful, "hex", "all addresses are in hex, since several have letters") == "hex"
	case doubtful != "":
		return c.ask(Radix, doubtful) == "hex"
	}
	return c.answers[Radix] == "hex" && c.ask(Radix, lines[0].text) == "hex"
}

// byWireAddress looks for the numbering that turns most addresses into those of the second column, and returns these.
func (c *converter) byWireAddress(n *numbering, lines []*line) map[*line]int {
	p := c.part
	if p.column(Address) < 0 || p.column(WireAddress) < 0 && !p.hasBytes() {
		return nil
	}
	for _, wireIsHex := range []bool{saysHex(p.heading(WireAddress)), true} {
		wire := p.wireAddresses(lines, wireIsHex)
		for _, try := range []numbering{{hex: n.hex, first: 1}, {prefix: true, first: 1}, {prefix: true}} {
			if try.explains(wire) {
				*n = try
				c.note(Assumed, 0, "the second column of addresses is as on the wire, since it agrees with the first")
				return wire
			}
		}
	}
	c.note(LeftOut, 0, "the second column of addresses, which does not tell how the first is numbered")
	return nil
}

func (p *Part) wireAddresses(lines []*line, hex bool) map[*line]int {
	wire := map[*line]int{}
	for _, l := range lines {
		text := p.cell(l.Row, WireAddress)
		if p.hasBytes() {
			text = p.bytesText(l.Row)
		}
		w, isAddress := parseAddress(text)
		if address, ok := w.value(hex); isAddress && ok {
			wire[l] = address
		}
	}
	return wire
}

func (n numbering) explains(wire map[*line]int) bool {
	agree := 0
	for l, second := range wire {
		_, _, address, ok := n.locate(l.written)
		if ok && address == second && (!n.prefix || len(l.digits) >= 5) {
			agree++
		}
	}
	return 2*agree > len(wire)
}

// hasPrefix decides whether 30001 is input register 0 or a plain address.
func (c *converter) hasPrefix(lines []*line) bool {
	var example, misfit, doubtful string
	lowest := modbus.TableSize
	for _, l := range lines {
		if !l.isBare() {
			continue
		}
		table, rest, ok := l.split()
		if n, _ := l.value(false); ok && n >= modbus.TableSize {
			return true // it is too high to be anything else
		}
		if !ok || !l.canBeIn(table) {
			misfit = l.text
		}
		if !ok || len(l.digits) < 5 {
			continue
		}
		example, lowest = l.text, min(lowest, rest)
		if table == modbus.Input && doubtful == "" {
			doubtful = l.text
		}
	}
	const nearTheStart = 1000
	switch {
	case example == "":
		return false
	case misfit == "" && doubtful == "" && 0 < lowest && lowest <= nearTheStart:
		const report = "the first digit of an address names its table, so 40001 is holding register 0"
		return c.assume(Prefix, example, "table", report) == "table"
	case doubtful != "":
		example = doubtful
	}
	return c.ask(Prefix, example) == "table"
}

// canBeIn reports whether the rest of the row allows a table.
func (l *line) canBeIn(table modbus.Table) bool {
	switch {
	case l.hasTable:
		return l.place.Table == table
	case table.HasBits() && l.spelling.known && l.spelling.Type != modbus.Bool:
		return false
	}
	return table.Writable() || !l.isWritten()
}

var (
	fromZero = anyOf(`offset|pdu|wire|(0|zero) based|base 0`)
	fromOne  = anyOf(`(1|one) based|base 1`)
)

// first decides whether the map counts from 0 or from 1.
func (c *converter) first(n numbering, lines []*line) int {
	example, heading := lines[0].text, c.part.heading(Address)
	allTabled, allHex := true, true
	for _, l := range lines {
		_, hasTable, address, ok := n.locate(l.written)
		if ok && address == 0 && (l.fault == nil || !hasTable) {
			c.note(Assumed, 0, "the map counts from 0, since it has the address "+cited(l.text))
			return 0
		}
		allTabled = allTabled && hasTable
		allHex = allHex && (l.isHex || n.hex)
	}
	var answer string
	switch {
	case allTabled:
		if c.answers[Numbering] == "0" { // which may be meant for another part
			c.note(Assumed, 0, "numbers that name their table count from 1, whatever the map's other addresses do")
		}
		return 1
	case fromOne.MatchString(heading):
		answer = c.assume(Numbering, example, "1", "the map counts from 1, as its heading says")
	case fromZero.MatchString(heading):
		answer = c.assume(Numbering, example, "0", "the map counts from 0, as its heading suggests")
	case allHex:
		answer = c.assume(Numbering, example, "0", "addresses in hex count from 0, as on the wire")
	default:
		answer = c.ask(Numbering, example)
	}
	if answer == "1" {
		return 1
	}
	return 0
}

func (c *converter) placeLine(l *line, n numbering) error {
	table, hasTable, address, ok := n.locate(l.written)
	l.spanned = l.count(n.hex)
	switch {
	case !ok || address < 0 || address >= modbus.TableSize:
		return fmt.Errorf("%s is no address in the map's numbering", cited(l.text))
	case l.spanned < 0:
		return errors.New("its range of addresses ends before it begins")
	case hasTable && l.hasTable && table != l.place.Table:
		return fmt.Errorf("its address is in the %v table, yet it says %v", table, l.place.Table)
	case l.hasTable:
		table = l.place.Table
	case !hasTable:
		table = c.tableOf(l)
	}
	l.place = modbus.Place{Table: table, Address: uint16(address)}
	return nil
}

// tableOf returns the table of a row that does not say.
func (c *converter) tableOf(l *line) modbus.Table {
	table, ok := tableIn(l.title)
	if ok {
		l.supposed = append(l.supposed, fmt.Sprintf("it is in the %v table, after %s", table, cited(l.title)))
		return table
	}
	table, _ = modbus.TableNamed(c.ask(InTable, l.text))
	if table == modbus.Input && l.isWritten() {
		l.supposed = append(l.supposed, "it is a holding register, since it can be written")
		return modbus.Holding
	}
	return table
}
