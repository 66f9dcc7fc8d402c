package profile

import (
	"slices"

	"flipdeck/protocol/postcard"
	"flipdeck/protocol/scrap"
	"flipdeck/storage/record"
)

// The key of a SCRAP node's cells, and the name of its readings.
const cellKey, cellsEvent = "cell", "Cells"

// Cell is a value in a SCRAP node's table.
type Cell struct {
	Name string
	scrap.Span
	Access       scrap.Access
	Mask         byte // of a cell that is one bit of its byte; otherwise 0
	littleEndian bool
	field        field
}

func (b *builder) addCells(p *Profile) {
	p.Cells = b.cells(b.file.Cell)
	for i := range p.Cells {
		p.Points = append(p.Points, p.Cells[i].point())
	}
	if len(p.Cells) > 0 {
		p.Layout = cellLayout(p.Cells)
	}
}

func (b *builder) cells(list []fileCell) (cells []Cell) {
	for i, f := range list {
		at := place("/cell").in(i)
		c := b.cell(at, f)
		for _, other := range cells {
			if other.Name == c.Name {
				b.fail(at.in("name"), "Rename one of them", "the name %q is used twice", c.Name)
			}
			if c.clashesWith(other) {
				b.fail(at.in("index"), "Move one of them", "%s overlaps %s", c.Name, other.Name)
			}
		}
		if b.fault != nil {
			return nil
		}
		cells = append(cells, c)
	}
	return cells
}

func (b *builder) cell(at place, f fileCell) Cell {
	c := Cell{field: b.field(at, "cell", f.fileField)}
	c.Name = c.field.name
	c.littleEndian = b.choice(at.in("order"), "byte order", f.Order, "big", "little") == "little"
	switch b.choice(at.in("access"), "access", f.Access, "ro", "rw", "wo") {
	case "rw":
		c.Access = scrap.ReadWrite
	case "wo":
		c.Access = scrap.WriteOnly
	default:
		c.Access = scrap.ReadOnly
	}
	size := max(1, c.field.shape.wire.Bits/8)
	switch {
	case c.field.shape.wire.Kind > postcard.Float:
		b.fail(at.in("type"), "Use bool, an integer or a float", "a cell cannot be a %s", f.Type)
	case f.Index == nil || !fitsTable(*f.Index, size):
		b.fail(at.in("index"), "Give an index at which it fits within 0x00 to 0xFF",
			"%s has no place in the table", c.Name)
	case f.Hold != nil && !c.field.hold:
		b.fail(at.in("hold"), "Remove hold", "a cell's value always stands until the next")
	default:
		c.Span = scrap.SpanOf(uint8(*f.Index), size)
	}
	if f.Bit != nil {
		c.Mask = b.mask(at.in("bit"), c, f.Bit)
	}
	return c
}

// fitsTable reports whether a node's table has room for some bytes at an index.
func fitsTable(index int64, size int) bool { return 0 <= index && index <= int64(scrap.TableSize-size) }

func (b *builder) mask(at place, c Cell, value any) byte {
	bit, isInteger := value.(int64)
	isBit := isInteger && 0 <= bit && bit <= 7
	switch {
	case c.field.shape.wire.Kind != postcard.Bool:
		b.fail(at, `Write type = "bool"`, "%s is one bit, yet no bool", c.Name)
	case !isBit:
		b.fail(at, "Give the index of the byte that holds it, and a bit from 0 to 7", "a byte has no bit %#v", value)
	case !c.Access.Readable():
		b.fail(at, `Write access = "rw", or describe the whole byte as a u8`,
			"%s cannot be written without reading the other bits of its byte", c.Name)
	default:
		return 1 << bit
	}
	return 0
}

// clashesWith reports whether two cells want the same place. A bit may share its byte with other bits,
// and with a cell that can be read.
func (c *Cell) clashesWith(o Cell) bool {
	switch {
	case c.Last < o.First || o.Last < c.First:
		return false
	case c.Mask == o.Mask:
		return true
	}
	return !c.Access.Readable() || !o.Access.Readable()
}

func (c *Cell) covers(index uint8) bool { return c.First <= index && index <= c.Last }

// CellAt returns the value that a byte of the table belongs to, or else the first of its bits, or nil.
func (p *Profile) CellAt(index uint8) (found *Cell) {
	for i := range p.Cells {
		c := &p.Cells[i]
		preferred := found == nil || c.Mask == 0
		if preferred && c.covers(index) {
			found = c
		}
	}
	return found
}

// CellNamed returns the cell with a name, or nil.
func (p *Profile) CellNamed(name string) *Cell {
	if i := slices.IndexFunc(p.Cells, func(c Cell) bool { return c.Name == name }); i >= 0 {
		return &p.Cells[i]
	}
	return nil
}

// AccessAt returns the most that any cell permits for a byte of the table, or Unknown if it has none.
func (p *Profile) AccessAt(index uint8) (access scrap.Access) {
	for i := range p.Cells {
		if c := &p.Cells[i]; c.covers(index) && access != scrap.ReadWrite {
			access = c.Access
		}
	}
	return access
}

// ordered turns the cell's bytes to high byte first, or back.
func (c *Cell) ordered(b []byte) []byte {
	b = slices.Clone(b)
	if c.littleEndian {
		slices.Reverse(b)
	}
	return b
}

// plain returns the cell's bytes as a Point takes them.
func (c *Cell) plain(b []byte) []byte {
	b = c.ordered(b)
	if c.Mask != 0 && len(b) > 0 {
		b[0] &= c.Mask
	}
	return b
}

func (c *Cell) point() Point {
	return Point{
		Name:     c.Name,
		Place:    Place{First: int(c.First), Last: int(c.Last), Mask: uint16(c.Mask)},
		Readable: c.Access.Readable(),
		Writable: c.Access.Writable(),
		Size:     c.Size(),
		field:    c.field,
	}
}

// Decode returns the value in the cell's bytes. With nil it returns "no value".
func (c *Cell) Decode(b []byte) record.Value { return new(c.point()).Decode(c.plain(b)) }

// Encode returns the cell's bytes for what a user has typed, and what the cell asks for. That holds any problem with
// the text. The byte of a bit has all its other bits clear, so it must not be written as it is.
func (c *Cell) Encode(text string) ([]byte, Input) {
	b, input := new(c.point()).Encode(text)
	if c.Mask != 0 && b[0] != 0 {
		b[0] = c.Mask
	}
	return c.ordered(b), input
}

// cellLayout reads cells from a packed table.
type cellLayout []Cell

// Cut implements Layout.
func (cells cellLayout) Cut(packed []byte) [][]byte {
	table := scrap.Unpack(packed)
	cut := make([][]byte, len(cells))
	for i := range cells {
		cut[i] = cells[i].plain(table.Get(cells[i].Span))
	}
	return cut
}
