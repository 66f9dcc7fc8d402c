package modbus

import (
	"encoding/binary"
	"slices"
)

// Run is the entries of a table from some place on.
type Run struct {
	Place
	Values []uint16
}

// Image is what has been read of a device. Its runs may be in any order.
type Image []Run

// Get returns some entries, or nil unless one run has them all.
func (m Image) Get(at Place, count int) []uint16 {
	i := slices.IndexFunc(m, func(r Run) bool {
		offset := int(at.Address) - int(r.Address)
		return r.Table == at.Table && offset >= 0 && offset+count <= len(r.Values)
	})
	if i < 0 {
		return nil
	}
	return m[i].Values[at.Address-m[i].Address:][:count]
}

// With returns the image with some more entries. If those follow the last run, they become part of it.
func (m Image) With(at Place, values []uint16) Image {
	if last := len(m) - 1; last >= 0 && m[last].isFollowedBy(at) {
		m[last].Values = append(m[last].Values, values...)
		return m
	}
	return append(m, Run{at, slices.Clone(values)})
}

func (r Run) isFollowedBy(at Place) bool {
	return r.Table == at.Table && int(r.Address)+len(r.Values) == int(at.Address)
}

// runHead is the size of what a packed run begins with.
const runHead = 5

// Pack returns the bytes that history keeps. A run is the digit of its table, its address and its length, and then its
// entries: two bytes for a register and one for a bit. Numbers have their high byte first.
func (m Image) Pack() []byte {
	packed := []byte{}
	for _, r := range m {
		packed = append(packed, byte(r.Table.Digit()))
		packed = binary.BigEndian.AppendUint16(packed, r.Address)
		packed = binary.BigEndian.AppendUint16(packed, uint16(len(r.Values)))
		for _, v := range r.Values {
			if !r.Table.HasBits() {
				packed = append(packed, byte(v>>8))
			}
			packed = append(packed, byte(v))
		}
	}
	return packed
}

// Unpack returns the image that Pack was given, as far as the bytes make sense.
func Unpack(packed []byte) (m Image) {
	for len(packed) > runHead {
		table, ok := TableOfDigit(int(packed[0]))
		at := Place{table, binary.BigEndian.Uint16(packed[1:])}
		count := int(binary.BigEndian.Uint16(packed[3:]))
		width := 2
		if table.HasBits() {
			width = 1
		}
		packed = packed[runHead:]
		if !ok || count*width > len(packed) {
			break
		}
		values := make([]uint16, count)
		for i := range values {
			for _, b := range packed[i*width:][:width] {
				values[i] = values[i]<<8 | uint16(b)
			}
		}
		m = append(m, Run{at, values})
		packed = packed[count*width:]
	}
	return m
}
