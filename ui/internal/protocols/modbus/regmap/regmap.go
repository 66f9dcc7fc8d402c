// Package regmap turns a maker's register map, in CSV or .xlsx, into the text of a Modbus profile. It reports each row
// that it leaves out and all that it assumes, and asks where a map can be read in more than one way.
package regmap

import (
	"fmt"
	"slices"
	"strings"

	"flipdeck/engine/tablefile"
)

// Unnamed stands for the name of a profile that will be given its own later.
const Unnamed = "map"

// Extensions returns those of a map's file. Load refuses .xls, with advice.
func Extensions() []string { return []string{".csv", ".xlsx", ".tsv", ".txt", ".xls"} }

// Map is a file, with what has been found in it. A caller may change the Roles and Skip of its parts.
type Map struct {
	tablefile.File
	Parts []Part
}

// Part is the rows under one header. A sheet that has none is one part, which is skipped.
type Part struct {
	Sheet  string
	Above  []tablefile.Row // the titles before the header
	Header tablefile.Row
	Rows   []tablefile.Row
	Roles  []Role // of each column
	Skip   bool
}

// Load reads a map. With "" for the name of a text file's code page, that is guessed if need be.
func Load(path, codePage string) (*Map, error) {
	file, err := tablefile.Load(path, codePage)
	if err != nil {
		return nil, err
	}
	return New(file), nil
}

// New finds the headers in a file, and guesses the role of each column.
func New(file tablefile.File) *Map {
	m := &Map{File: file}
	for _, sheet := range file.Sheets {
		m.Parts = append(m.Parts, partsOf(sheet)...)
	}
	return m
}

func partsOf(sheet tablefile.Sheet) (parts []Part) {
	var loose []tablefile.Row // since the last header
	closePart := func() {
		if len(parts) > 0 {
			last := &parts[len(parts)-1]
			end := len(loose)
			for end > 0 && !hasNumber(loose[end-1]) {
				end--
			}
			last.Rows, loose = loose[:end:end], loose[end:]
		}
	}
	for rest := sheet.Rows; len(rest) > 0; {
		header, height := headerAt(rest)
		isRepeat := len(parts) > 0 && slices.Equal(header.Cells, parts[len(parts)-1].Header.Cells)
		isRemark := len(parts) > 0 && !isRepeat && !heads(header, rest[height:])
		switch {
		case height == 0 || isRemark:
			height = 1
			loose = append(loose, rest[0])
		case !isRepeat:
			closePart()
			parts = append(parts, Part{Sheet: sheet.Name, Above: loose, Header: header})
			loose = nil
		}
		rest = rest[height:]
	}
	if len(parts) == 0 && len(loose) > 0 {
		return []Part{{Sheet: sheet.Name, Rows: loose, Roles: make([]Role, widest(loose)), Skip: true}}
	}
	if len(parts) > 0 {
		parts[len(parts)-1].Rows = loose
	}
	for i := range parts {
		parts[i].guessRoles()
	}
	return parts
}

// heads reports whether the next row of figures has about as many cells as a header has headings, or fewer.
func heads(header tablefile.Row, rows []tablefile.Row) bool {
	count := func(r tablefile.Row) int {
		return len(slices.DeleteFunc(slices.Clone(r.Cells), func(cell string) bool { return cell == "" }))
	}
	near := rows[:min(len(rows), 10)]
	next := slices.IndexFunc(near, hasNumber)
	return next >= 0 && count(near[next]) <= count(header)+1
}

func widest(rows []tablefile.Row) (width int) {
	for _, r := range rows {
		width = max(width, len(r.Cells))
	}
	return width
}

// hasNumber reports whether a row has a cell that no heading would be. FC03 could be one.
func hasNumber(r tablefile.Row) bool {
	return slices.ContainsFunc(r.Cells, func(cell string) bool {
		return looksLikeAddress(cell) && !strings.HasPrefix(folded(cell), "fc")
	})
}

// headerAt returns the header that some rows begin with and how many of them it takes, which may be none.
func headerAt(rows []tablefile.Row) (header tablefile.Row, height int) {
	first := rows[0]
	if hasNumber(first) {
		return header, 0
	}
	roles := headingRoles(first)
	if !slices.Contains(roles, Address) && !slices.Contains(roles, LowByte) || len(roles) < 2 {
		return header, 0
	}
	if len(rows) == 1 || hasNumber(rows[1]) {
		return first, 1
	}
	below := headingRoles(rows[1])
	if len(below) > len(roles) && slices.Contains(below, Address) { // the first is a title
		return header, 0
	}
	continues := len(below) >= 2 || slices.Contains(below, Address) && radixHeading.MatchString(joined(rows[1]))
	if !continues || slices.Equal(first.Cells, rows[1].Cells) {
		return first, 1
	}
	header.Number = first.Number
	for i := range widest(rows[:2]) {
		words := slices.Compact([]string{first.Cell(i), rows[1].Cell(i)})
		header.Cells = append(header.Cells, strings.TrimSpace(strings.Join(words, " ")))
	}
	return header, 2
}

func joined(r tablefile.Row) string { return oneLine(strings.Join(r.Cells, " ")) }

// Assign gives a column a role, which any other column that had it loses. A copy of the part stays as it is.
func (p *Part) Assign(column int, role Role) {
	p.Roles = slices.Clone(p.Roles)
	if other := p.column(role); other >= 0 && role != Description {
		p.Roles[other] = Ignored
	}
	p.Roles[column] = role
	p.Skip = p.Skip && role == Ignored
}

// column returns the first that has a role, or -1.
func (p *Part) column(role Role) int { return slices.Index(p.Roles, role) }

// heading returns that of a role's column, as plain words.
func (p *Part) heading(role Role) string { return words(p.Header.Cell(p.column(role))) }

// cell returns a row's text for a role, or "" for a dash and the like.
func (p *Part) cell(r tablefile.Row, role Role) string { return filled(r.Cell(p.column(role))) }

// columnName returns a column's heading, or else its number.
func (p *Part) columnName(i int) string {
	if heading := oneLine(p.Header.Cell(i)); heading != "" {
		return "“" + heading + "”"
	}
	return fmt.Sprint(i + 1)
}

func (p *Part) checkRoles() error {
	for i, role := range p.Roles {
		if first := p.column(role); first != i && role != Ignored && role != Description {
			return fmt.Errorf("the columns %s and %s are both the %v", p.columnName(first), p.columnName(i), role)
		}
	}
	if p.column(Address) < 0 && !p.hasBytes() {
		return errNoAddresses
	}
	return nil
}

func (p *Part) hasBytes() bool { return p.column(HighByte) >= 0 && p.column(LowByte) >= 0 }
