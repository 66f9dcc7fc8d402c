package profile

import (
	"math"
	"slices"

	"flipdeck/protocol/postcard"
	"flipdeck/protocol/scrap"
	"flipdeck/storage/record"
)

// cellsEvent is the name of a SCRAP node's readings.
const cellsEvent = "Cells"

// Cell is a value in a SCRAP node's table.
type Cell struct {
	Name string
	scrap.Span
	Access       scrap.Access
	Mask         byte // of a cell that is one bit of its byte; otherwise 0
	littleEndian bool
	field        field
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

// Decode returns the value in the cell's bytes. With nil it returns "no value".
func (c *Cell) Decode(b []byte) record.Value {
	var v *postcard.Value
	if b != nil {
		t := c.field.shape.wire
		var bits uint64
		for _, n := range c.ordered(b) {
			bits = bits<<8 | uint64(n)
		}
		if c.Mask != 0 {
			bits &= uint64(c.Mask)
		}
		v = new(postcard.Value)
		switch {
		case t.Kind == postcard.Bool:
			v.Uint = min(bits, 1)
		case t.Kind == postcard.Signed:
			v.Int = int64(bits<<(64-t.Bits)) >> (64 - t.Bits)
		case t.Kind == postcard.Unsigned:
			v.Uint = bits
		case t.Bits == 32:
			v.Float = float64(math.Float32frombits(uint32(bits)))
		default:
			v.Float = math.Float64frombits(bits)
		}
	}
	value := c.field.shape.flatten(nil, c.Name, c.field.scale, v)[0]
	value.Hold = true
	return value
}

// Encode returns the cell's bytes for what a user has typed, and what the cell asks for. That holds any problem with
// the text. The byte of a bit has all its other bits clear, so it must not be written as it is.
func (c *Cell) Encode(text string) ([]byte, Input) {
	e := encoder{given: Arguments{c.Name: text}}
	v := e.leaf(c.field.shape, c.Name, c.field.scale)
	bits := v.Uint | uint64(v.Int)
	if t := c.field.shape.wire; t.Kind == postcard.Float && t.Bits == 32 {
		bits = uint64(math.Float32bits(float32(v.Float)))
	} else if t.Kind == postcard.Float {
		bits = math.Float64bits(v.Float)
	}
	if c.Mask != 0 && bits != 0 {
		bits = uint64(c.Mask)
	}
	b := make([]byte, c.Size())
	for i := range b {
		b[len(b)-1-i] = byte(bits >> (8 * i))
	}
	if c.IsSecret() {
		return c.ordered(b), e.inputs[0].asSecret()
	}
	return c.ordered(b), e.inputs[0]
}

// decodeCells returns the values of the readable cells in a packed table. One that the table lacks has no value.
func (p *Profile) decodeCells(packed []byte) (values []record.Value) {
	table := scrap.Unpack(packed)
	for _, c := range p.Cells {
		if c.Access.Readable() {
			values = append(values, c.Decode(table.Get(c.Span)))
		}
	}
	if values == nil {
		return record.Undecoded(packed)
	}
	return values
}
