package cbox

import "slices"

// MaskMode says what a mask's addresses mean.
type MaskMode uint32

// The mask modes.
const (
	NoMask    MaskMode = iota
	Inclusive          // only the fields at the addresses are meant
	Exclusive          // all but those are meant
)

// maxAddress is how deep an address can reach.
const maxAddress = 4

// Address is the field numbers that lead to a field. It may be padded with zeros.
type Address []uint32

func (a Address) unpadded() Address {
	if i := slices.Index(a, 0); i >= 0 {
		return a[:i]
	}
	return a
}

func (a Address) leadsTo(b Address) bool { return len(a) <= len(b) && slices.Equal(a, b[:len(a)]) }

// Mask says which fields of a block's message are meant. One that is not meant has no value, as against the value 0.
type Mask struct {
	Mode      MaskMode
	Addresses []Address
	Flat      bool // the form of schemas before February 2024, in which each address is one number
}

// means reports whether the field at an address is meant.
func (m Mask) means(field Address) bool {
	listed := slices.ContainsFunc(m.Addresses, func(a Address) bool { return a.unpadded().leadsTo(field) })
	return m.Mode == NoMask || listed == (m.Mode == Inclusive)
}

// splits reports whether the mask has an address inside a field.
func (m Mask) splits(field Address) bool {
	isInside := func(a Address) bool { return len(a.unpadded()) > len(field) && field.leadsTo(a) }
	return slices.ContainsFunc(m.Addresses, isInside)
}
