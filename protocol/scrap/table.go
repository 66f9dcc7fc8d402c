package scrap

import (
	"iter"
	"slices"
)

// TableSize is how many cells a node has.
const TableSize = 256

// Access is a cell's permission.
type Access uint8

// The permissions.
const (
	Unknown Access = iota
	ReadWrite
	ReadOnly
	WriteOnly
	Disabled
)

func (a Access) String() string {
	words := [...]string{"permission not known", "read and write", "read-only", "write-only", "disabled"}
	return words[a]
}

// Readable reports whether a read may be permitted.
func (a Access) Readable() bool { return a != WriteOnly && a != Disabled }

// Writable reports whether a write may be permitted.
func (a Access) Writable() bool { return a != ReadOnly && a != Disabled }

func (a Access) forbids(c Command) bool {
	return c == Read && !a.Readable() || c == Write && !a.Writable()
}

// Table is what a master has read of a node's cells.
type Table struct {
	Bytes [TableSize]byte
	Known [TableSize]bool
}

// Put records the values of the cells from one on.
func (t *Table) Put(first uint8, values []byte) {
	for i := range copy(t.Bytes[first:], values) {
		t.Known[int(first)+i] = true
	}
}

// Forget marks the values of a span as not known.
func (t *Table) Forget(s Span) {
	clear(t.Known[s.First:][:s.Size()])
	clear(t.Bytes[s.First:][:s.Size()])
}

// Get returns the values of a span, or nil unless all are known.
func (t *Table) Get(s Span) []byte {
	if slices.Contains(t.Known[s.First:][:s.Size()], false) {
		return nil
	}
	return t.Bytes[s.First:][:s.Size()]
}

// Runs yields each run of known cells: its first index and its values.
func (t *Table) Runs() iter.Seq2[uint8, []byte] {
	return func(yield func(uint8, []byte) bool) {
		for first, end := 0, 0; first < TableSize; first = end + 1 {
			for end = first; end < TableSize && t.Known[end]; {
				end++
			}
			if end > first && !yield(uint8(first), t.Bytes[first:end]) {
				return
			}
		}
	}
}

// Pack returns the known cells as runs, each of its first index, its last index and its values.
func (t *Table) Pack() (packed []byte) {
	for first, values := range t.Runs() {
		packed = append(packed, first, SpanOf(first, len(values)).Last)
		packed = append(packed, values...)
	}
	return packed
}

// Unpack returns the table that Pack was given, as far as the bytes make sense.
func Unpack(packed []byte) *Table {
	t := &Table{}
	for len(packed) > 2 {
		s := Span{packed[0], packed[1]}
		packed = packed[2:]
		if s.Size() < 1 || s.Size() > len(packed) {
			break
		}
		t.Put(s.First, packed[:s.Size()])
		packed = packed[s.Size():]
	}
	return t
}
