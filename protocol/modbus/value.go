package modbus

import (
	"math"
	"math/bits"
	"slices"
	"strconv"
	"strings"
)

// Order is that of a value's bytes on the wire, where A is the highest. With CDAB and DCBA the lowest register comes
// first, however many there are. With BADC and DCBA the low byte of each register does.
type Order uint8

// The orders.
const (
	ABCD Order = iota
	CDAB
	BADC
	DCBA
)

// Orders lists them all.
func Orders() []Order { return []Order{ABCD, CDAB, BADC, DCBA} }

func (o Order) String() string { return [...]string{"ABCD", "CDAB", "BADC", "DCBA"}[o] }

// OrderNamed is the reverse of String.
func OrderNamed(name string) (Order, bool) { return named(Orders(), name) }

func (o Order) lowRegisterFirst() bool { return o == CDAB || o == DCBA }

func (o Order) turn(register uint16) uint16 {
	if o == BADC || o == DCBA {
		return bits.ReverseBytes16(register)
	}
	return register
}

// Bits returns the value in up to four registers.
func (o Order) Bits(registers []uint16) (value uint64) {
	for i, r := range registers {
		if o.lowRegisterFirst() {
			value |= uint64(o.turn(r)) << (16 * i)
		} else {
			value = value<<16 | uint64(o.turn(r))
		}
	}
	return value
}

// Registers is the reverse of Bits.
func (o Order) Registers(value uint64, count int) []uint16 {
	registers := make([]uint16, count)
	for i := range registers {
		registers[i] = o.turn(uint16(value >> (16 * i)))
	}
	if !o.lowRegisterFirst() {
		slices.Reverse(registers)
	}
	return registers
}

// Text returns the string in some registers, up to its first zero and without the spaces that pad it. A string begins
// in its first register in every order. Its bytes are the device's, and need not be UTF-8.
func (o Order) Text(registers []uint16) string {
	b := make([]byte, 0, 2*len(registers))
	for _, r := range registers {
		b = appendWords(b, o.turn(r))
	}
	text, _, _ := strings.Cut(string(b), "\x00")
	return strings.TrimRight(text, " ")
}

// TextRegisters is the reverse of Text, and pads with zeros. It reports whether the text fits.
func (o Order) TextRegisters(text string, count int) ([]uint16, bool) {
	if len(text) > 2*count {
		return nil, false
	}
	b := make([]byte, 2*count)
	copy(b, text)
	registers := make([]uint16, count)
	for i := range registers {
		registers[i] = o.turn(word(b[2*i:]))
	}
	return registers, true
}

// Type is what some registers hold.
type Type uint8

// The types.
const (
	U16 Type = iota
	I16
	U32
	I32
	U64
	I64
	F32
	F64
	String
	Bool
)

// Types lists them all.
func Types() []Type { return []Type{U16, I16, U32, I32, U64, I64, F32, F64, String, Bool} }

// String returns the type's name in a profile.
func (t Type) String() string {
	return [...]string{"u16", "i16", "u32", "i32", "u64", "i64", "f32", "f64", "String", "bool"}[t]
}

// TypeNamed is the reverse of String.
func TypeNamed(name string) (Type, bool) { return named(Types(), name) }

// Size returns how many registers the type takes, or 0 for a String, which has a length of its own.
func (t Type) Size() int { return [...]int{1, 1, 2, 2, 4, 4, 2, 4, 0, 1}[t] }

// IsInteger reports whether the type is one, with or without a sign.
func (t Type) IsInteger() bool { return t <= I64 }

// IsSigned reports whether the type is an integer with a sign.
func (t Type) IsSigned() bool { return t == I16 || t == I32 || t == I64 }

// IsFloat reports whether the type is one.
func (t Type) IsFloat() bool { return t == F32 || t == F64 }

// Int returns the signed integer in the type's bits.
func (t Type) Int(value uint64) int64 {
	spare := 64 - 16*t.Size()
	return int64(value<<spare) >> spare
}

// Float returns the number in the type's bits, rounded if it is a long integer.
func (t Type) Float(value uint64) float64 {
	switch {
	case t == F32:
		return float64(math.Float32frombits(uint32(value)))
	case t == F64:
		return math.Float64frombits(value)
	case t.IsSigned():
		return float64(t.Int(value))
	}
	return float64(value)
}

// Format returns the number in the type's bits, exactly.
func (t Type) Format(value uint64) string {
	switch {
	case t.IsSigned():
		return strconv.FormatInt(t.Int(value), 10)
	case !t.IsFloat():
		return strconv.FormatUint(value, 10)
	}
	number := t.Float(value)
	form := byte('g')
	if size := math.Abs(number); 1e-4 <= size && size < 1e12 {
		form = 'f'
	}
	return strconv.FormatFloat(number, form, -1, 16*t.Size())
}
