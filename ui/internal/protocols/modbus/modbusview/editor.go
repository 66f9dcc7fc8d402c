package modbusview

import (
	"encoding/binary"
	"slices"
	"strconv"
	"strings"

	modbusdriver "flipdeck/engine/driver/modbus"
	"flipdeck/engine/profile"
	"flipdeck/protocol/modbus"
	"flipdeck/ui/internal/draft"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/protocols/modbus/explore"
	"flipdeck/ui/internal/protocols/visual"
	"flipdeck/ui/internal/words"
)

func registerTypes() []visual.Option {
	isByte := func(t visual.Option) bool { return t.Name == "u8" || t.Name == "i8" }
	return append(slices.DeleteFunc(visual.ScalarTypes(), isByte), visual.Option{Name: "String", About: "text"})
}

// beginRegister puts a register after the last of some others.
func beginRegister(added *draft.Field, others []*draft.Field) {
	var place modbus.Place
	if len(others) > 0 {
		last := others[len(others)-1]
		place, _ = explore.PlaceOf(last) // one that is half typed is no bar
		kind, _ := modbus.TypeNamed(last.Type)
		length, _ := strconv.Atoi(*last.OwnNumber("length"))
		place.Address += uint16(max(1, kind.Size(), length))
	}
	if place.Table.HasBits() {
		added.Type = modbus.Bool.String()
	}
	explore.SetPlace(added, place)
}

// registerRow is the controls below a register's name and type.
type registerRow struct {
	visual.Editor
	*kit.Pen
	room  kit.Box
	name  string
	field *draft.Field
}

func placeRegister(e visual.Editor, c *kit.Form, name string, field *draft.Field) {
	r := registerRow{Editor: e, Pen: c.Pen, room: c.CutTop(visual.EditorRow).Inset(0, 3), name: name, field: field}
	if !c.Shows(r.room) {
		return
	}
	place := r.placeAddress()
	if place.Table.Writable() || field.Access != "" {
		e.Choice(c.Pen, r.take(112), "Access of "+name, &field.Access,
			visual.Option{Name: "ro", About: "Read only"},
			visual.Option{Name: "rw", About: "Read, write"},
			visual.Option{Name: "wo", About: "Write only"},
		)
	}
	r.placeShape(place.Table)
}

// take cuts the room for a control.
func (r *registerRow) take(width float32) kit.Box {
	b := r.room.CutLeft(width)
	r.room.CutLeft(visual.EditorGap)
	return b
}

// labelled cuts the room for a control after its label.
func (r *registerRow) labelled(label string, width float32) kit.Box {
	r.Left(label, r.room.CutLeft(kit.Plain(kit.Label).Width(label)+6), kit.Plain(kit.Label), r.Muted)
	return r.take(width)
}

// placeAddress places both numberings, of which either can be typed in.
func (r *registerRow) placeAddress() modbus.Place {
	f := r.field
	place, isWhole := explore.PlaceOf(f)
	number, table, address := f.OwnNumber("number"), f.OwnWords("table"), f.OwnNumber("address")
	r.Dropdown("Table of "+r.name, r.take(96), tableWord(place.Table), func() (items []kit.Item) {
		for _, t := range modbus.Tables() {
			move := r.Change(func() { explore.SetPlace(f, modbus.Place{Table: t, Address: place.Address}) })
			items = append(items, kit.Item{Label: tableWord(t), Checked: t == place.Table, Do: move})
		}
		return items
	})
	shownAddress, shownNumber := *address, *number
	if isWhole {
		shownNumber = place.Number()
	}
	if isWhole && *address == "" {
		shownAddress = strconv.Itoa(int(place.Address))
	}
	typeAddress := func(typed string) { *number, *table, *address = "", place.Table.String(), typed }
	typeNumber := func(typed string) {
		*number, *table, *address = typed, "", ""
		if to, err := modbus.ParseNumber(strings.TrimSpace(typed)); err == nil {
			explore.SetPlace(f, to)
		}
	}
	byAddress := r.Entry(address, "Address of "+r.name, shownAddress, "", typeAddress)
	byAddress.TextStyle.Monospace = true // the other font makes a times sign of the x in 0x80
	r.Place(byAddress, r.labelled("Address", 64))
	r.Place(r.Entry(number, "Number of "+r.name, shownNumber, "", typeNumber), r.labelled("No.", 68))
	return place
}

// placeShape places the settings that a register's type has, and any that it has been left with.
func (r *registerRow) placeShape(table modbus.Table) {
	f := r.field
	if !table.HasBits() || f.Order != "" {
		var orders []visual.Option
		for _, o := range modbus.Orders() {
			orders = append(orders, visual.Option{Name: o.String(), About: o.String()})
		}
		r.Choice(r.Pen, r.take(82), "Order of "+r.name, &f.Order, orders...)
	}
	setting := func(label string, value *string, isWanted bool) {
		if isWanted || *value != "" {
			r.Text(r.Pen, r.labelled(label, 52), label+" of "+r.name, value, "")
		}
	}
	setting("Bit", &f.Bit, f.Type == modbus.Bool.String() && !table.HasBits())
	setting("Length", f.OwnNumber("length"), f.Type == modbus.String.String())
	setting("Deadband", f.OwnNumber("deadband"), f.HasNumber() && len(f.States) == 0)
}

func tableWord(t modbus.Table) string { return words.Capital(t.String()) }

// registerBytes returns a reading's bytes as they were sent, value by value, and where each value's end.
func registerBytes(p *profile.Profile, packed []byte) (raw []byte, ends []int) {
	image := modbus.Unpack(packed)
	for _, r := range modbusdriver.RegistersOf(p) {
		for _, entry := range image.Get(r.Place, r.Count) {
			if r.Table.HasBits() {
				raw = append(raw, byte(entry))
			} else {
				raw = binary.BigEndian.AppendUint16(raw, entry)
			}
		}
		ends = append(ends, len(raw))
	}
	return raw, ends
}
