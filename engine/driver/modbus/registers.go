package modbus

import (
	"encoding/binary"
	"fmt"
	"math/big"
	"slices"

	"flipdeck/engine/profile"
	"flipdeck/protocol/modbus"
)

// readingName is that of the events that hold a profile's values.
const readingName = "Registers"

// Register is where one of a profile's points is, and how its bytes lie there.
type Register struct {
	modbus.Place
	Count    int // of registers
	Order    modbus.Order
	Mask     uint16   // of one that is a bit of its register; otherwise 0
	Deadband *big.Rat // nil if every change is logged
	ByMany   bool     // it is written by function 15 or 16

	isText, isBool bool
}

// Registers is the profile.Layout of a Modbus profile. It has a Register for each point.
type Registers []Register

// RegistersOf returns a profile's registers, in the order of its points.
func RegistersOf(p *profile.Profile) Registers {
	registers, _ := p.Layout.(Registers) // a profile of another protocol has none
	return registers
}

// Span returns the addresses that the register takes.
func (r *Register) Span() modbus.Span {
	return modbus.Span{First: int(r.Address), Last: int(r.Address) + r.Count - 1}
}

func (r *Register) overlaps(t modbus.Table, s modbus.Span) bool {
	own := r.Span()
	return r.Table == t && own.First <= s.Last && s.First <= own.Last
}

// touches reports whether a request is for any entry of a profile's points of some kind.
func touches(p *profile.Profile, r modbus.Request, is func(*profile.Point) bool) bool {
	table, ok := r.Function.Table()
	span := modbus.Span{First: int(r.Address), Last: int(r.Address) + r.Count - 1}
	registers := RegistersOf(p)
	for i := 0; ok && i < len(registers); i++ {
		if registers[i].overlaps(table, span) && is(&p.Points[i]) {
			return true
		}
	}
	return false
}

func isWriteOnly(p *profile.Point) bool { return !p.Readable }

// Cut implements profile.Layout.
func (all Registers) Cut(reading []byte) [][]byte {
	image := modbus.Unpack(reading)
	cut := make([][]byte, len(all))
	for i := range all {
		cut[i] = all[i].bytesOf(image.Get(all[i].Place, all[i].Count))
	}
	return cut
}

// bytesOf returns the value in the register's entries with its high byte first, or nil for none.
func (r *Register) bytesOf(entries []uint16) []byte {
	switch {
	case entries == nil:
		return nil
	case r.isText:
		return []byte(r.Order.Text(entries) + "\x00")
	}
	value := r.Order.Bits(entries)
	if r.Mask != 0 {
		value &= uint64(r.Mask)
	}
	return binary.BigEndian.AppendUint64(nil, value)[8-2*r.Count:]
}

// entriesOf is the reverse of bytesOf. The entry of a bit has all its other bits clear.
func (r *Register) entriesOf(b []byte) []uint16 {
	if r.isText {
		entries, _ := r.Order.TextRegisters(string(b), r.Count) // the point has checked that it fits
		return entries
	}
	var value uint64
	for _, n := range b {
		value = value<<8 | uint64(n)
	}
	if r.Mask != 0 {
		value *= uint64(r.Mask)
	}
	return r.Order.Registers(value, r.Count)
}

func registerTable() *profile.Table {
	return &profile.Table{
		Key:    "register",
		Event:  readingName,
		Device: "device",
		Keys:   []string{"table", "address", "number", "order", "length", "bit", "deadband", "function"},
		Types:  []string{"bool", "u16", "i16", "u32", "i32", "u64", "i64", "f32", "f64", "String"},
		Build:  buildRegisters,
	}
}

func buildRegisters(entries []*profile.Entry) profile.Layout {
	var all Registers
	for _, e := range entries {
		r := Register{Place: placeOf(e), Count: max(1, e.Size/2), isText: e.IsText(), isBool: e.IsBool()}
		r.takeShape(e)
		r.takeAccess(e)
		r.takeDeadband(e)
		span := r.Span()
		if span.Last >= modbus.TableSize {
			e.Fail("type", "Check its address and its type", "%s reaches beyond the last address", e.Name)
		}
		e.Place = profile.Place{Space: r.Table.Digit(), First: span.First, Last: span.Last, Mask: r.Mask}
		e.Meaning = r.Order.String()
		all = append(all, r)
	}
	all.checkOverlaps(entries)
	return all
}

func placeOf(e *profile.Entry) modbus.Place {
	const fix = `Give either number, as in 40001, or table and address, which is from 0`
	switch {
	case e.Has("number") && (e.Has("address") || e.Has("table")):
		e.Fail("number", fix, "%s has both a number and a table or an address", e.Name)
	case e.Has("number"):
		number := e.Whole("number", 1, 499999)
		place, err := modbus.PlaceOfNumber(int64(number))
		if err != nil {
			e.Fail("number", fix, "%v", err)
		}
		return place
	case !e.Has("address"):
		e.Fail("address", fix, "%s has no place", e.Name)
	}
	table, _ := modbus.TableNamed(e.Choice("table", "holding", "input", "coil", "discrete"))
	return modbus.Place{Table: table, Address: uint16(e.Whole("address", 0, modbus.TableSize-1))}
}

// takeShape takes the keys that say how the value lies in its entries.
func (r *Register) takeShape(e *profile.Entry) {
	r.Order, _ = modbus.OrderNamed(e.Choice("order", "ABCD", "CDAB", "BADC", "DCBA"))
	switch {
	case r.Table.HasBits() && !r.isBool:
		e.Fail("type", `Write type = "bool", or check its number: a holding register's is from 40001`,
			"%s is a %s, which is one bit", e.Name, r.Table.Item())
	case r.Table.HasBits() && (e.Has("bit") || r.Order != modbus.ABCD):
		e.Fail("type", "Remove bit and order", "%s is a %s, which is one bit already", e.Name, r.Table.Item())
	case e.Has("bit") && !r.isBool:
		e.Fail("bit", `Write type = "bool"`, "%s is one bit, yet no bool", e.Name)
	case e.Has("length") != r.isText:
		e.Fail("length", "Give a String its length in registers, and nothing else one",
			"the length of %s does not suit its type", e.Name)
	case r.isText:
		r.Count = e.Whole("length", 1, r.Table.MaxRead())
		e.Size = 2 * r.Count
	case e.Has("bit"):
		r.Mask = 1 << e.Whole("bit", 0, 15)
	}
}

func (r *Register) takeAccess(e *profile.Entry) {
	single, many := int(modbus.WriteRegister), int(modbus.WriteRegisters)
	if r.Table.HasBits() {
		single, many = int(modbus.WriteCoil), int(modbus.WriteCoils)
	}
	function := e.Whole("function", single, many)
	r.ByMany = function == many
	switch {
	case function != single && function != many:
		e.Fail("function", fmt.Sprintf("Use %d or %d", single, many), "function %d does not write %s", function, e.Name)
	case e.Writable && !r.Table.Writable():
		e.Fail("access", `Write access = "ro"`, "Modbus has no way to write to the %s table", r.Table)
	case e.Writable && r.Count > r.Table.MaxWrite():
		e.Fail("length", fmt.Sprintf("Use at most %d", r.Table.MaxWrite()), "%s is too long to be written", e.Name)
	case r.Mask != 0 && !e.Readable:
		e.Fail("bit", `Write access = "rw", or describe the whole register as a u16`,
			"%s cannot be written without reading the other bits of its register", e.Name)
	}
}

func (r *Register) takeDeadband(e *profile.Entry) {
	r.Deadband = e.Number("deadband")
	switch {
	case r.Deadband == nil:
	case !e.IsNumber():
		e.Fail("deadband", "Remove it", "%s is no number, yet has a deadband", e.Name)
	case r.Deadband.Sign() < 0:
		e.Fail("deadband", "Give the change that is not worth logging, in the value's unit", "the deadband is below 0")
	}
}

// checkOverlaps lets values share entries, as a maker's map often has them, if one request can read them all.
func (all Registers) checkOverlaps(entries []*profile.Entry) {
	for _, table := range modbus.Tables() {
		var read []modbus.Span
		for i := range all {
			if all[i].Table == table && entries[i].Readable {
				read = append(read, all[i].Span())
			}
		}
		joined := modbus.Joined(read)
		for i, e := range entries {
			at := slices.IndexFunc(joined, func(s modbus.Span) bool { return all[i].overlaps(table, s) })
			switch {
			case at < 0:
			case !e.Readable:
				e.Fail("access", "Move one of them", "%s must not be read, yet overlaps a value that is", e.Name)
			case joined[at].Size() > table.MaxRead():
				e.Fail("type", "Check the lengths",
					"%s and the values that it overlaps are too long for one read", e.Name)
			}
		}
	}
}
