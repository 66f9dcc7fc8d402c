package block

import (
	"encoding/binary"
	"math"
)

// kind is how a part of a recipe makes its bytes.
type kind uint8

const (
	storedPart  kind = iota // size bytes from the row's leftovers
	floatPart               // a number as an IEEE float of size bytes
	integerPart             // the low size bytes of (mantissa - offset) / scale
	varintPart              // that integer as a varint
	zigzagPart              // that integer as a zigzag varint
	statePart               // the byte that a table gives for an item
	textPart                // an item without its first and last byte, which are its quotes
)

const maxPartSize = 8

// part makes some of the raw bytes of each row. All but a storedPart make them from a column.
type part struct {
	kind      kind
	position  int // of the column
	size      int
	bigEndian bool
	optional  bool // a row that lacks the value has no bytes for it, as with a postcard Option

	scale, offset int64
	table         []byte

	column *Column
}

// explains reports whether the row has the sort of value that the part makes bytes from.
func (p *part) explains(row int) bool {
	switch p.kind {
	case storedPart:
		return false
	case statePart:
		return p.column.Item[row] != Number
	case textPart:
		return p.column.Item[row] != Number && isQuoted(p.column.Items[p.column.Item[row]])
	}
	return p.column.Item[row] == Number
}

func isQuoted(item string) bool { return len(item) >= 2 && item[0] == '"' }

// write appends the bytes of a row that the part explains.
func (p *part) write(out []byte, row int) []byte {
	c := p.column
	switch p.kind {
	case statePart:
		return append(out, p.table[c.Item[row]])
	case textPart:
		item := c.Items[c.Item[row]]
		return append(out, item[1:len(item)-1]...)
	case floatPart:
		f := c.digits.at(row).float()
		if p.size == 4 {
			return p.writeFixed(out, uint64(math.Float32bits(float32(f))))
		}
		return p.writeFixed(out, math.Float64bits(f))
	}
	n := c.digits.mantissas[row] - p.offset
	if p.scale != 1 {
		n /= p.scale
	}
	switch p.kind {
	case varintPart:
		return binary.AppendUvarint(out, uint64(n))
	case zigzagPart:
		return binary.AppendVarint(out, n)
	}
	return p.writeFixed(out, uint64(n))
}

func (p *part) writeFixed(out []byte, n uint64) []byte {
	end := len(out) + p.size
	if p.bigEndian {
		return binary.BigEndian.AppendUint64(out, n<<(64-8*p.size))[:end]
	}
	return binary.LittleEndian.AppendUint64(out, n)[:end]
}

// storedSize returns how many bytes at the front of rest stand for a row that the part does not explain, such as
// a NaN. It looks at none beyond those, so it gives the same for the raw bytes as for the leftovers.
func (p *part) storedSize(row int, rest []byte) (size int, ok bool) {
	switch {
	case p.kind == storedPart:
		// It has no column to ask.
	case p.optional, p.kind == textPart, p.isAbsent(row):
		return 0, true
	case p.kind == varintPart || p.kind == zigzagPart:
		_, size = binary.Uvarint(rest)
		return size, size > 0
	}
	return p.size, p.size <= len(rest)
}

func (p *part) isAbsent(row int) bool {
	item := p.column.Item[row]
	return item != Number && p.column.Items[item] == absent
}

// appendPart writes the kind and size, and for a part with a column its position, flags, and map or table.
func appendPart(out []byte, p *part) []byte {
	out = append(out, byte(p.kind), byte(p.size))
	if p.kind == storedPart {
		return out
	}
	out = appendCount(out, p.position)
	out = appendFlag(out, p.bigEndian)
	out = appendFlag(out, p.optional)
	switch p.kind {
	case integerPart, varintPart, zigzagPart:
		out = binary.AppendVarint(out, p.scale)
		out = binary.AppendVarint(out, p.offset)
	case statePart:
		out = append(out, p.table...)
	}
	return out
}

// part reads a part, which must not be used if the reader has failed.
func (r *reader) part(columns []*Column) (p part) {
	p.kind = kind(r.count(int(textPart)))
	p.size = r.count(maxPartSize)
	if p.kind == storedPart {
		return p
	}
	p.position = r.count(len(columns) - 1)
	if r.failed {
		return p
	}
	p.column = columns[p.position]
	p.bigEndian = r.flag()
	p.optional = r.flag()
	switch p.kind {
	case integerPart, varintPart, zigzagPart:
		p.scale = r.signed()
		p.offset = r.signed()
		if p.scale == 0 {
			r.fail()
		}
	case statePart:
		p.table = r.take(len(p.column.Items))
	}
	return p
}
