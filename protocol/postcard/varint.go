// Package postcard reads and writes the postcard format, in which the events and commands of profiles are written.
// Nothing in the format describes itself, so the reader supplies a Type.
package postcard

import (
	"encoding/binary"
	"errors"
)

var (
	// ErrShort means that the bytes ended in the middle of a value.
	ErrShort = errors.New("the bytes end too soon")
	// ErrRange means that a number does not fit its type.
	ErrRange = errors.New("a number is too large for its type")
)

// AppendVarint appends n in seven-bit groups, lowest first.
func AppendVarint(b []byte, n uint64) []byte {
	return binary.AppendUvarint(b, n)
}

// Varint reads an unsigned number of the given width in bits, and returns it with the bytes after it.
// Needless extra groups are accepted, up to the most that the width can need.
func Varint(b []byte, bits int) (n uint64, rest []byte, err error) {
	for i := 0; 7*i < bits; i++ {
		shift := 7 * i
		if i == len(b) {
			return 0, nil, ErrShort
		}
		group := uint64(b[i] & 0x7f)
		if room := bits - shift; room < 7 && group>>room != 0 {
			return 0, nil, ErrRange
		}
		n |= group << shift
		if b[i] < 0x80 {
			return n, b[i+1:], nil
		}
	}
	return 0, nil, ErrRange
}

// Varint32 is Varint for a u32: an offset, a count or an enum's variant.
func Varint32(b []byte) (n uint32, rest []byte, err error) {
	wide, rest, err := Varint(b, 32)
	return uint32(wide), rest, err
}
