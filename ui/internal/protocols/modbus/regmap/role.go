package regmap

import (
	"regexp"
	"slices"

	"flipdeck/engine/tablefile"
)

// Role is what a column holds. Only Description may be that of several.
type Role uint8

// The roles.
const (
	Ignored Role = iota
	Name
	Address
	WireAddress // a second address, from 0, which tells how the first is numbered
	HighByte    // of the address, in hex
	LowByte
	LastAddress
	Table // in words, or as function codes
	Type
	Length
	Bit
	ByteOrder
	Gain // or a divisor, an exponent or a number of decimals
	Offset
	Unit
	Access
	Min
	Max
	Missing
	States
	Description
)

// Roles lists them all.
func Roles() (all []Role) {
	for r := Ignored; r <= Description; r++ {
		all = append(all, r)
	}
	return all
}

func (r Role) String() string {
	return [...]string{
		"ignored", "name", "address", "wire address", "high byte", "low byte", "last address", "table", "type",
		"length", "bit", "byte order", "gain", "offset", "unit", "access", "min", "max", "missing", "states",
		"description",
	}[r]
}

func anyOf(phrases string) *regexp.Regexp {
	return regexp.MustCompile(`(?:^| )(?:` + phrases + `)(?: |$)`)
}

// headings are tried in order, on a heading's plain words.
var headings = []struct {
	role Role
	*regexp.Regexp
}{
	{Ignored, anyOf(`default|(unit|slave|device|server) (id|addr\w*)|bacnet|example|(param\w*|item) (no|number)|map$`)},
	{ByteOrder, anyOf(`(byte|word) ?order|endian\w*|^order$`)},
	{HighByte, anyOf(`(hi|high) byte|addr\w* (hi|high)`)},
	{LowByte, anyOf(`(lo|low) byte|addr\w* (lo|low)`)},
	{LastAddress, anyOf(`(end|last) (addr\w*|reg\w*)|(addr\w*|reg\w*) end|^end$`)},
	{Length, anyOf(`length|len|size|quantity|qty|count|cnt|words|bytes|(number|no|num) of \w+|länge|anzahl|.*长度.*`)},
	{Table, anyOf(`table|fc|(function|func|fn) ?codes?|^functions?$|^func$|(reg\w*|object|modbus) type|area|功能码`)},
	{Access, anyOf(`access|r ?w|ro rw|read ?write|read ?only|writ\w*ble|permissions?|direction|zugriff|读 ?写.*`)},
	{Gain, anyOf(`gain|scal\w+|multipl\w+|divi[sd]\w+|fa[ck]tor|resolution|coefficient|exponent|decimals|` +
		`decimal places|ratio|skalierung|auflösung|系数|增益|倍率`)},
	{Type, anyOf(`type|data ?type|format|typ|datentyp|tipo|.*类型`)},
	{Unit, anyOf(`units?|uom|einheit|unité|unidad|单位`)},
	{Name, anyOf(`name|bezeichnung|nom|nombre|.*名称`)},
	{States, anyOf(`states|enum\w*|options`)},
	{Missing, anyOf(`missing|invalid|nan`)},
	{Min, anyOf(`min|minimum`)},
	{Max, anyOf(`max|maximum`)},
	{Address, anyOf(`(addr\w*|reg\w*) range`)},
	{Description, anyOf(`desc\w*|comments?|notes?|remarks?|meaning|range|values?|details|contents?|` +
		`beschreibung|bemerkung|说明|描述|备注`)},
	{Address, anyOf(`addr\w*|adr\w*|reg|registers?|registre|registro|dirección|hex|dec|decimal|^number$|.*地址`)},
	{Bit, anyOf(`bits?`)},
	{Offset, anyOf(`offset`)},
	{Name, anyOf(`param\w*|signal|variable|tag|label|point|item|measurement|metric`)},
}

var codeFirst = regexp.MustCompile(`(?i)^(f[a-z]{0,7} ?|read ?)?\d`)

var radixHeading = regexp.MustCompile(`(?i)\b(hex|dec)`)

func roleOf(heading string) Role {
	const longest = 80
	if heading == "" || len(heading) > longest {
		return Ignored
	}
	plain := words(heading)
	for _, h := range headings {
		if h.MatchString(plain) {
			return h.role
		}
	}
	return Ignored
}

// headingRoles returns those that a row's cells would have as headings, each once. An offset may be the address.
func headingRoles(r tablefile.Row) (roles []Role) {
	for _, cell := range r.Cells {
		role := roleOf(cell)
		if role == Offset {
			role = Address
		}
		if role != Ignored && !slices.Contains(roles, role) {
			roles = append(roles, role)
		}
	}
	return roles
}

// sample returns the first cells of a column that have something in them.
func (p *Part) sample(column int) (cells []string) {
	for _, r := range p.Rows[:min(len(p.Rows), 200)] {
		if cell := filled(r.Cell(column)); cell != "" {
			cells = append(cells, cell)
		}
	}
	return cells
}

// suits reports whether a cell could only be in a column of some role, or nearly so.
func suits(role Role, cell string) bool {
	switch role {
	case Address:
		return looksLikeAddress(cell)
	case Type:
		_, ok := parseType(cell)
		return ok
	case Table:
		_, ok := tableIn(cell)
		return ok
	case Access:
		return accessIn(cell) != ""
	case Gain:
		return fixedPoint.MatchString(cell)
	}
	return false
}

// fit returns the share of a column's cells that suit a role.
func (p *Part) fit(column int, role Role) float64 {
	cells, n := p.sample(column), 0
	for _, cell := range cells {
		if suits(role, cell) {
			n++
		}
	}
	return float64(n) / float64(max(len(cells), 1))
}

func (p *Part) guessRoles() {
	p.Roles = make([]Role, len(p.Header.Cells))
	for i := range p.Roles {
		p.Roles[i] = p.guessRole(i)
	}
	p.chooseAddresses()
	for i, role := range p.Roles {
		first := p.column(role)
		switch {
		case first == i || role == Ignored || role == Description:
		case role == Name:
			p.Roles[i] = Description
		case p.fit(i, role) > p.fit(first, role):
			p.Roles[first] = Ignored
		default:
			p.Roles[i] = Ignored
		}
	}
	if i := p.column(Description); i >= 0 && p.column(Name) < 0 {
		p.Roles[i] = Name
	}
	p.Skip = p.checkRoles() != nil
}

// guessRole goes by the heading, unless the cells know better: “Type” heads tables and access too.
func (p *Part) guessRole(column int) Role {
	role := roleOf(p.Header.Cell(column))
	isVague := role == Ignored || role == Type || role == Table || role == Access || role == Address
	if !isVague || p.fit(column, role) > 0.5 {
		return role
	}
	for _, other := range []Role{Type, Table, Access} {
		if p.fit(column, other) > 0.5 {
			return other
		}
	}
	switch {
	case p.fit(column, Gain) > 0:
		return Gain
	case role == Address && p.fit(column, Address) == 0, role == Table && p.isProse(column):
		return Description
	}
	return role
}

// isProse reports whether a column has text, and none of it is a function code or a table.
func (p *Part) isProse(column int) bool {
	isCode := func(cell string) bool {
		_, reads, writes := functionsIn(cell)
		return (reads || writes) && codeFirst.MatchString(cell)
	}
	cells := p.sample(column)
	return len(cells) > 0 && p.fit(column, Table) == 0 && !slices.ContainsFunc(cells, isCode)
}

// chooseAddresses makes the column with the highest numbers the address, since it may tell the table too, and that
// with the lowest the wire address.
func (p *Part) chooseAddresses() {
	var columns []int
	for i, role := range p.Roles {
		if role == Address || role == Offset && p.offsetIsAddress(i) {
			columns = append(columns, i)
		}
	}
	level := func(column int) int {
		cells := p.sample(column)
		i := slices.IndexFunc(cells, looksLikeAddress)
		if i < 0 {
			return -1
		}
		w, _ := parseAddress(cells[i])
		n, _ := w.value(saysHex(words(p.Header.Cell(column))))
		return n
	}
	slices.SortStableFunc(columns, func(a, b int) int { return level(b) - level(a) })
	for i, column := range columns {
		switch i {
		case 0:
			p.Roles[column] = Address
		case len(columns) - 1:
			p.Roles[column] = WireAddress
		default:
			p.Roles[column] = Ignored
		}
	}
}

// offsetIsAddress tells an offset into the table, which rises from row to row, from one that is added to values.
func (p *Part) offsetIsAddress(column int) bool {
	if p.column(Address) < 0 && !p.hasBytes() {
		return true
	}
	cells := p.sample(column)
	distinct := len(slices.Compact(slices.Sorted(slices.Values(cells))))
	isFull := len(cells) >= len(p.sample(p.column(Address)))
	return isFull && distinct > 1 && 2*distinct > len(cells) && p.fit(column, Address) == 1
}
