package guess

import (
	"encoding/binary"
	"slices"
	"unicode/utf8"

	"flipdeck/protocol/postcard"
)

// row is what is still to be read of one event.
type row struct {
	rest   []byte
	device int
}

// kind is how a field is laid out. What it means, such as its sign, is decided from its values.
type kind int

const (
	varint kind = iota
	octet       // one byte, which may be above 127
	single      // f32
	double      // f64
	text
	array  // a fixed number of bytes
	list   // a count, and then its one branch that many times
	choice // a tag, and then the branch with that tag: an option or an enum
)

// scalars are the kinds that are tried inside a list or a choice.
var scalars = []kind{varint, octet, single, double, text}

// column is a field, with what it holds in each event that it has read.
type column struct {
	kind     kind
	size     int // of an array
	branches []branch

	devices []int
	numbers []uint64 // a value, a float's bits, a length or a tag
	blobs   []string // of text or an array
}

type branch struct {
	tag    uint64
	fields []*column
}

// blank returns columns of the same layout that have read nothing.
func blank(columns []*column) (blanks []*column) {
	for _, c := range columns {
		b := &column{kind: c.kind, size: c.size}
		for _, br := range c.branches {
			b.branches = append(b.branches, branch{br.tag, blank(br.fields)})
		}
		blanks = append(blanks, b)
	}
	return blanks
}

// read takes a value from the start of every row, and returns what is left of them.
func (c *column) read(rows []row) (after []row, ok bool) {
	for i, r := range rows {
		r, ok = c.take(r)
		if !ok {
			return nil, false
		}
		if i == 0 { // Most wrong guesses have failed by now.
			after = make([]row, 0, len(rows))
			c.devices = slices.Grow(c.devices, len(rows))
			c.numbers = slices.Grow(c.numbers, len(rows))
		}
		after = append(after, r)
	}
	return after, true
}

func (c *column) take(r row) (after row, ok bool) {
	n, rest, ok := c.head(r.rest)
	if !ok {
		return r, false
	}
	c.devices = append(c.devices, r.device)
	c.numbers = append(c.numbers, n)
	r.rest = rest
	switch c.kind {
	case text, array:
		if n > uint64(len(rest)) {
			return r, false
		}
		if c.kind == text && !utf8.Valid(rest[:n]) {
			return r, false
		}
		c.blobs = append(c.blobs, string(rest[:n]))
		r.rest = rest[n:]
	case list:
		for ; n > 0 && ok; n-- {
			r, ok = takeAll(c.branches[0].fields, r)
		}
	case choice:
		i := slices.IndexFunc(c.branches, func(b branch) bool { return b.tag == n })
		if i < 0 {
			return r, false
		}
		return takeAll(c.branches[i].fields, r)
	}
	return r, ok
}

// head reads the number that a field is, or begins with.
func (c *column) head(b []byte) (n uint64, rest []byte, ok bool) {
	switch {
	case c.kind == array:
		return uint64(c.size), b, true
	case len(b) == 0, c.kind == single && len(b) < 4, c.kind == double && len(b) < 8:
		return 0, nil, false
	case c.kind == single:
		return uint64(binary.LittleEndian.Uint32(b)), b[4:], true
	case c.kind == double:
		return binary.LittleEndian.Uint64(b), b[8:], true
	case c.kind == octet, b[0] < 0x80:
		return uint64(b[0]), b[1:], true
	}
	n, rest, err := postcard.Varint(b, 64)
	// Firmware does not end a varint with a needless group, so one that does is something else.
	return n, rest, err == nil && b[len(b)-len(rest)-1] != 0
}

func takeAll(columns []*column, r row) (after row, ok bool) {
	for _, c := range columns {
		r, ok = c.take(r)
		if !ok {
			return r, false
		}
	}
	return r, true
}

// sift returns the rows that a layout reads to the last byte, and the others.
func sift(layout []*column, rows []row) (fits, misfits []row) {
	trial := blank(layout)
	for _, r := range rows {
		if after, ok := takeAll(trial, r); ok && len(after.rest) == 0 {
			fits = append(fits, r)
		} else {
			misfits = append(misfits, r)
		}
	}
	return fits, misfits
}

func (c *column) valuesRead() int {
	count := len(c.numbers) + len(c.blobs)
	for _, b := range c.branches {
		for _, field := range b.fields {
			count += field.valuesRead()
		}
	}
	return count
}

func (c *column) isOption() bool {
	if c.kind != choice || len(c.branches) != 2 {
		return false
	}
	return c.branches[1].tag == 1 && len(c.branches[0].fields) == 0
}

// distinct returns the different values among some, in order.
func distinct[T uint64 | int64 | string](values []T) []T {
	sorted := slices.Clone(values)
	slices.Sort(sorted)
	return slices.Compact(sorted)
}
