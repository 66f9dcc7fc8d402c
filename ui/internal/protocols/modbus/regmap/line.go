package regmap

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"flipdeck/engine/tablefile"
	"flipdeck/protocol/modbus"
)

// line is a row that has an address, on its way to being a register.
type line struct {
	tablefile.Row
	written
	text     string // of the address
	spelling spelling
	access   string // or "" if the row does not say
	supposed []string

	place    modbus.Place
	hasTable bool
	title    string // that names a table above the row
	spanned  int    // how many addresses its range has, or 0
	fault    error
}

var reserved = anyOf(`^(reserved?|reserviert|spare|unused|not used|保留|预留)( \d+)?$`)

// lines returns the rows that have an address, and reports the others.
func (c *converter) lines() (lines []*line) {
	p := c.part
	title := ""
	heed := func(text string) {
		if _, ok := tableIn(text); ok && len(text) <= 2*longestName {
			title = text
		}
	}
	heed(p.Sheet)
	for _, r := range p.Above {
		heed(joined(r))
	}
	heed(p.Header.Cell(p.column(Address)))
	above := ""
	for _, r := range p.Rows {
		l := &line{Row: r, text: p.addressText(r), title: title}
		if l.text == "" && p.cell(r, Bit) != "" {
			l.text = above
		}
		var ok bool
		l.written, ok = parseAddress(l.text)
		if !ok {
			if !hasNumber(r) && p.cell(r, Type) == "" {
				heed(joined(r))
			}
			c.note(LeftOut, r.Number, whyNoAddress(l.text))
			above = ""
			continue
		}
		above = l.text
		if l.last == "" && grouped.MatchString(folded(l.text)) && !l.isHex {
			l.supposed = append(l.supposed, "the mark in its address parts thousands")
		}
		l.fault = c.describe(l)
		lines = append(lines, l)
	}
	return lines
}

func whyNoAddress(text string) string {
	if text == "" {
		return "it has no address"
	}
	return cited(text) + " is no address"
}

func (p *Part) addressText(r tablefile.Row) string {
	if p.column(Address) >= 0 {
		return p.cell(r, Address)
	}
	return p.bytesText(r)
}

// bytesText joins the two bytes of an address.
func (p *Part) bytesText(r tablefile.Row) string {
	text := "0x"
	for _, role := range []Role{HighByte, LowByte} {
		w, ok := parseSingle(folded(p.cell(r, role)))
		if !ok || len(w.digits) > 2 {
			return ""
		}
		text += strings.Repeat("0", 2-len(w.digits)) + w.digits
	}
	return text
}

// describe reads the cells that bear on how the map is numbered.
func (c *converter) describe(l *line) error {
	p := c.part
	if err := p.checkCells(l.Row); err != nil {
		return err
	}
	if reserved.MatchString(words(p.cell(l.Row, Name))) {
		return errors.New("it is reserved")
	}
	if last := p.cell(l.Row, LastAddress); last != "" {
		w, ok := parseAddress(last)
		if !ok {
			return errors.New(whyNoAddress(last))
		}
		l.last = w.digits
	}
	if cell := p.cell(l.Row, Type); cell != "" {
		var ok bool
		if l.spelling, ok = parseType(cell); !ok {
			return fmt.Errorf("a profile has no type for %s", cited(cell))
		}
	}
	if cell := p.cell(l.Row, Access); cell != "" {
		if l.access = accessUnder(p.heading(Access), cell); l.access == "" {
			l.supposed = append(l.supposed, "the access "+cited(cell)+" is not understood, so it is only read")
			l.access = "ro"
		}
	}
	return l.readTable(p.cell(l.Row, Table), p.heading(Table))
}

func (p *Part) checkCells(r tablefile.Row) error {
	for i, cell := range r.Cells {
		switch {
		case i >= len(p.Roles) && cell != "" && p.Sheet == "":
			return errors.New("it has more cells than there are headings: put quotes around one that holds a separator")
		case i >= len(p.Roles) || p.Roles[i] == Ignored || p.Roles[i] == Description:
		case tablefile.HasFailed(cell):
			return fmt.Errorf("its %v is a formula that has failed, or has not been worked out", p.Roles[i])
		}
	}
	return nil
}

var functionHeading = anyOf(`f\w*|功能码`)

func (l *line) readTable(cell, heading string) error {
	if cell == "" {
		return nil
	}
	if l.place.Table, l.hasTable = tableIn(cell); l.hasTable {
		return nil
	}
	table, reads, writes := functionsIn(cell)
	if !reads && !writes {
		return fmt.Errorf("%s is neither a table nor a function code", cited(cell))
	}
	if !functionHeading.MatchString(heading) {
		l.supposed = append(l.supposed, "the number of its table is a function code")
	}
	l.place.Table, l.hasTable = table, true
	if l.access == "" && writes {
		l.access = "rw"
		if !reads {
			l.access = "wo"
		}
	}
	return nil
}

func (l *line) isWritten() bool { return l.access == "rw" || l.access == "wo" }

var accessWords = strings.NewReplacer(
	"read", "r", "write", "w", "only", "", "and", "", "o", "", " ", "", "只", "", "读", "r", "写", "w")

func accessIn(cell string) string {
	switch accessWords.Replace(words(cell)) {
	case "r":
		return "ro"
	case "rw", "wr", "rrw":
		return "rw"
	case "w":
		return "wo"
	}
	return ""
}

// accessUnder also takes yes and no, under a heading such as “Writable” or “Read only”.
func accessUnder(heading, cell string) string {
	yes := slices.Contains([]string{"yes", "y", "true", "x", "1", "ja"}, folded(cell))
	no := slices.Contains([]string{"no", "n", "false", "0", "nein"}, folded(cell))
	writable, readOnly := strings.Contains(heading, "writ"), strings.Contains(heading, "only")
	switch {
	case writable == readOnly || yes == no:
		return accessIn(cell)
	case yes == writable:
		return "rw"
	}
	return "ro"
}
