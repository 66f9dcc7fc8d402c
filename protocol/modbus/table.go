// Package modbus is the bytes and rules of Modbus RTU and Modbus TCP, in which a master reads and writes four tables
// in each device. A coil or a discrete input is held like a register, as 0 or 1.
package modbus

import (
	"fmt"
	"strconv"
	"strings"
)

// TableSize is how many addresses a table has.
const TableSize = 1 << 16

// Table is one of a device's four.
type Table uint8

// The tables.
const (
	Holding Table = iota
	Input
	Coil
	Discrete
)

// Tables lists them all.
func Tables() []Table { return []Table{Holding, Input, Coil, Discrete} }

// String returns the table's name in a profile.
func (t Table) String() string { return [...]string{"holding", "input", "coil", "discrete"}[t] }

// TableNamed is the reverse of String.
func TableNamed(name string) (Table, bool) { return named(Tables(), name) }

func named[T fmt.Stringer](all []T, name string) (none T, found bool) {
	for _, one := range all {
		if one.String() == name {
			return one, true
		}
	}
	return none, false
}

// Item returns what one of the table's entries is called.
func (t Table) Item() string {
	return [...]string{"holding register", "input register", "coil", "discrete input"}[t]
}

// HasBits reports whether the table's entries are single bits.
func (t Table) HasBits() bool { return t == Coil || t == Discrete }

// Writable reports whether Modbus has a way to write to the table.
func (t Table) Writable() bool { return t == Holding || t == Coil }

// MaxRead returns how many entries one request can read.
func (t Table) MaxRead() int {
	if t.HasBits() {
		return 2000
	}
	return 125
}

// MaxWrite returns how many entries one request can write.
func (t Table) MaxWrite() int {
	return [...]int{Holding: 123, Coil: 1968, Discrete: 0}[t]
}

// Digit returns the one that begins the numbers of the table's entries.
func (t Table) Digit() int { return [...]int{Holding: 4, Input: 3, Coil: 0, Discrete: 1}[t] }

// TableOfDigit is the reverse of Digit.
func TableOfDigit(digit int) (Table, bool) {
	for _, t := range Tables() {
		if t.Digit() == digit {
			return t, true
		}
	}
	return 0, false
}

// Place is an entry of a table. Its address is as on the wire, from 0.
type Place struct {
	Table   Table
	Address uint16
}

// Number returns the place as manuals write it: 40001, or 410000 where five digits are too few.
func (p Place) Number() string {
	return fmt.Sprintf("%d%04d", p.Table.Digit(), int(p.Address)+1)
}

// String gives both numberings.
func (p Place) String() string {
	return fmt.Sprintf("%s %d (%s)", p.Table.Item(), p.Address, p.Number())
}

// ParseNumber is the reverse of Number, and takes 400001 too. The zeros that begin a coil's number count.
func ParseNumber(text string) (Place, error) {
	isNumber := (len(text) == 5 || len(text) == 6) && strings.Trim(text, "0123456789") == ""
	if !isNumber {
		return Place{}, fmt.Errorf("%q is not a number of five or six digits, such as 40001", text)
	}
	table, ok := TableOfDigit(int(text[0] - '0'))
	if !ok {
		return Place{}, fmt.Errorf("%s is in no table: a number begins with 0, 1, 3 or 4", text)
	}
	n, _ := strconv.Atoi(text[1:]) // they are digits
	if n < 1 || n > TableSize {
		return Place{}, fmt.Errorf("%s is outside its table, whose numbers go from %s to %s",
			text, Place{table, 0}.Number(), Place{table, TableSize - 1}.Number())
	}
	return Place{table, uint16(n - 1)}, nil
}

// PlaceOfNumber is ParseNumber for an integer, which has lost any zeros at its start. So 1 to 9999 are coils, and
// 10001 is a discrete input.
func PlaceOfNumber(n int64) (Place, error) { return ParseNumber(fmt.Sprintf("%05d", n)) }
