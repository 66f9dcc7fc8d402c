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
	littleEndian bool
	field        field
}

func (b *builder) cells(list []fileCell) (cells []Cell) {
	var owner [scrap.TableSize]string
	for i, f := range list {
		at := place("/cell").in(i)
		c := Cell{field: b.field(at, "cell", f.fileField)}
		c.Name, c.littleEndian = c.field.name, b.choice(at.in("order"), "byte order", f.Order, "big", "little") == "little"
		c.Access = map[string]scrap.Access{"ro": scrap.ReadOnly, "rw": scrap.ReadWrite, "wo": scrap.WriteOnly}[b.choice(at.in("access"), "access", f.Access, "ro", "rw", "wo")]
		switch size := max(1, c.field.shape.wire.Bits/8); {
		case c.field.shape.wire.Kind > postcard.Float:
			b.fail(at.in("type"), "Use bool, an integer or a float", "a cell cannot be a %s", f.Type)
		case f.Index == nil || *f.Index < 0 || *f.Index > int64(len(owner)-size):
			b.fail(at.in("index"), "Give an index at which it fits within 0x00 to 0xFF", "%s has no place in the table", c.Name)
		case slices.Contains(owner[:], c.Name):
			b.fail(at.in("name"), "Rename one of them", "the name %q is used twice", c.Name)
		default:
			c.Span = scrap.SpanOf(uint8(*f.Index), size)
			for n := int(c.First); n <= int(c.Last); n++ {
				if owner[n] != "" {
					b.fail(at.in("index"), "Move one of them", "%s overlaps %s", c.Name, owner[n])
				}
				owner[n] = c.Name
			}
		}
		cells = append(cells, c)
	}
	return cells
}

// CellAt returns the value that a byte of the table belongs to, or nil.
func (p *Profile) CellAt(index uint8) *Cell {
	if i := slices.IndexFunc(p.Cells, func(c Cell) bool { return c.First <= index && index <= c.Last }); i >= 0 {
		return &p.Cells[i]
	}
	return nil
}

// ordered turns the cell's bytes to high byte first, or back.
func (c *Cell) ordered(b []byte) []byte {
	if b = slices.Clone(b); c.littleEndian {
		slices.Reverse(b)
	}
	return b
}

// Decode returns the value in the cell's bytes. With nil it returns "no value".
func (c *Cell) Decode(b []byte) record.Value {
	var v *postcard.Value
	if t := c.field.shape.wire; b != nil {
		var bits uint64
		for _, n := range c.ordered(b) {
			bits = bits<<8 | uint64(n)
		}
		switch v = new(postcard.Value); {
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
	return c.field.shape.flatten(nil, c.Name, c.field.scale, v)[0]
}

// Encode returns the cell's bytes for what a user has typed, and what the cell asks for. That holds any problem with the text.
func (c *Cell) Encode(text string) ([]byte, Input) {
	e := encoder{given: Arguments{c.Name: text}}
	v := e.leaf(c.field.shape, c.Name, c.field.scale)
	bits := v.Uint | uint64(v.Int)
	if t := c.field.shape.wire; t.Kind == postcard.Float && t.Bits == 32 {
		bits = uint64(math.Float32bits(float32(v.Float)))
	} else if t.Kind == postcard.Float {
		bits = math.Float64bits(v.Float)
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
