package block

import (
	"bytes"
	"encoding/binary"
	"slices"
	"sort"
)

const (
	witnesses = 3 // two rows fix a linear map, and a third checks it
	maxProbes = 3 * witnesses
	maxStates = 256
)

// candidate is a column that may explain some raw bytes.
type candidate struct {
	position int
	column   *Column
	probes   []int // rows from all over the block whose numbers differ, on which a guess is tried first
}

func newCandidate(position int, column *Column) candidate {
	c := candidate{position: position, column: column}
	rows := len(column.Item)
	for i := 0; i < rows && len(c.probes) < maxProbes; i++ {
		const stride = 1657 // a prime above MaxRows visits every row, in scattered order
		row := i * stride % rows
		sameNumber := func(probe int) bool { return column.digits.at(probe) == column.digits.at(row) }
		if column.Item[row] == Number && !slices.ContainsFunc(c.probes, sameNumber) {
			c.probes = append(c.probes, row)
		}
	}
	return c
}

// varies reports whether the column has more than one value. If not, its bytes cost next to nothing to store.
func (c *candidate) varies() bool { return len(c.probes)+len(c.column.Items) > 1 }

// guesses returns parts that may make the next bytes, the shorter first.
func (c *candidate) guesses(fitting []progress, steady bool) (parts []part) {
	probes := c.findProbes(fitting)
	for _, size := range [...]int{4, 8} {
		for _, bigEndian := range [...]bool{false, true} {
			if p := c.part(floatPart, size, bigEndian); fitsAny(&p, probes) {
				parts = append(parts, p)
			}
		}
	}
	parts = appendMapped(parts, c.part(varintPart, 0, false), false, probes)
	parts = appendMapped(parts, c.part(zigzagPart, 0, false), false, probes)
	// Any constant would pass for the start of a fixed-size integer, and swallow the start of the field after it.
	if !steady || nextBytesDiffer(probes) {
		parts = c.appendFixed(parts, probes)
	}
	if items := len(c.column.Items); 1 < items && items <= maxStates {
		parts = append(parts, c.stateGuess(fitting))
	}
	if len(c.column.Items) > 1 {
		parts = append(parts, c.part(textPart, 0, false))
	}
	return parts
}

func (c *candidate) appendFixed(parts []part, probes []*progress) []part {
	for size := 1; size <= maxPartSize; size++ {
		for _, signed := range [...]bool{false, true} {
			parts = appendMapped(parts, c.part(integerPart, size, false), signed, probes)
			if size > 1 {
				parts = appendMapped(parts, c.part(integerPart, size, true), signed, probes)
			}
		}
	}
	return parts
}

// nextBytesDiffer reports whether most probes have a next byte of their own, as the low byte of a number does.
func nextBytesDiffer(probes []*progress) bool {
	var seen [256]bool
	distinct := 0
	for _, at := range probes {
		if rest := at.rest(); len(rest) > 0 && !seen[rest[0]] {
			seen[rest[0]] = true
			distinct++
		}
	}
	return distinct > len(probes)/2
}

func (c *candidate) part(k kind, size int, bigEndian bool) part {
	return part{kind: k, position: c.position, column: c.column, size: size, bigEndian: bigEndian}
}

// findProbes returns those of the probes that still fit.
func (c *candidate) findProbes(fitting []progress) []*progress {
	probes := make([]*progress, 0, len(c.probes))
	for _, row := range c.probes {
		i, found := sort.Find(len(fitting), func(i int) int { return row - fitting[i].row })
		if found {
			probes = append(probes, &fitting[i])
		}
	}
	return probes
}

func fitsAny(p *part, probes []*progress) bool {
	var room [maxPartSize]byte
	fits := func(at *progress) bool { return bytes.HasPrefix(at.rest(), p.write(room[:0], at.row)) }
	return slices.ContainsFunc(probes, fits)
}

// appendMapped adds p with each new linear map that a group of probes agrees on.
func appendMapped(parts []part, p part, signed bool, probes []*progress) []part {
	same := func(o part) bool {
		sameLayout := o.kind == p.kind && o.size == p.size && o.bigEndian == p.bigEndian
		return sameLayout && o.scale == p.scale && o.offset == p.offset
	}
	fewest := max(2, min(witnesses, len(probes)))
	for group := range slices.Chunk(probes, witnesses) {
		solved := len(group) >= fewest && solveMap(&p, signed, group)
		if solved && !slices.ContainsFunc(parts, same) {
			parts = append(parts, p)
		}
	}
	return parts
}

// solveMap sets the scale and offset that turn the next integer of each row into its mantissa, if there are any.
func solveMap(p *part, signed bool, group []*progress) bool {
	var integers, mantissas [witnesses]int64
	for i, at := range group {
		n, ok := peekInteger(p, signed, at.rest())
		if !ok {
			return false
		}
		integers[i] = n
		mantissas[i] = p.column.digits.mantissas[at.row]
	}
	if integers[0] == integers[1] {
		return false
	}
	p.scale = (mantissas[1] - mantissas[0]) / (integers[1] - integers[0])
	p.offset = mantissas[0] - integers[0]*p.scale
	for i := range group {
		if integers[i]*p.scale+p.offset != mantissas[i] {
			return false
		}
	}
	return p.scale != 0
}

// peekInteger reads the front of raw as the integer that p would have written.
func peekInteger(p *part, signed bool, raw []byte) (n int64, ok bool) {
	if p.kind != integerPart {
		u, size := binary.Uvarint(raw)
		if p.kind == zigzagPart {
			return unzigzag(u), size > 0
		}
		return int64(u), size > 0
	}
	if len(raw) < p.size {
		return 0, false
	}
	var padded [maxPartSize]byte
	copy(padded[:], raw[:p.size])
	spare := 64 - 8*p.size
	high := binary.LittleEndian.Uint64(padded[:]) << spare
	if p.bigEndian {
		high = binary.BigEndian.Uint64(padded[:])
	}
	if signed {
		return int64(high) >> spare, true
	}
	return int64(high >> spare), true
}

// stateGuess gives each item the byte that comes next in most of its rows, by a running vote.
func (c *candidate) stateGuess(fitting []progress) part {
	p := c.part(statePart, 1, false)
	p.table = make([]byte, len(c.column.Items))
	var leads [maxStates]int
	for i := range fitting {
		item := c.column.Item[fitting[i].row]
		rest := fitting[i].rest()
		if item == Number || len(rest) == 0 {
			continue
		}
		if leads[item] == 0 {
			p.table[item] = rest[0]
		}
		if p.table[item] == rest[0] {
			leads[item]++
		} else {
			leads[item]--
		}
	}
	return p
}
