package explore

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	modbusdriver "flipdeck/engine/driver/modbus"
	"flipdeck/engine/profile"
	"flipdeck/protocol/modbus"
	"flipdeck/ui/internal/draft"
)

// Key is that of a profile's tables of registers.
const Key = "register"

// Shape is where a value is, and how it lies there.
type Shape struct {
	modbus.Place
	Type  modbus.Type
	Order modbus.Order
	Size  int // in registers
}

// ShapeOf returns the shape of a reading of a range.
func ShapeOf(in modbusdriver.Range, r modbus.Reading) Shape {
	in.Address += uint16(r.At)
	return Shape{Place: in.Place, Type: r.Type, Order: r.Order, Size: r.Size}
}

// Spelling returns the type, with the order unless it goes without saying.
func (s Shape) Spelling() string {
	hasOrder := s.Order != modbus.ABCD || s.Size > 1 && s.Type != modbus.String
	if hasOrder {
		return s.Type.String() + " " + s.Order.String()
	}
	return s.Type.String()
}

func (s Shape) giveTo(f *draft.Field) {
	SetPlace(f, s.Place)
	f.Type, f.Order, f.Bit = s.Type.String(), "", ""
	if s.Order != modbus.ABCD {
		f.Order = s.Order.String()
	}
	*f.OwnNumber("length") = ""
	if s.Type == modbus.String {
		*f.OwnNumber("length") = strconv.Itoa(s.Size)
	}
}

// PlaceOf returns where a draft's register is, if that has been typed in full.
func PlaceOf(f *draft.Field) (_ modbus.Place, ok bool) {
	if number := strings.TrimSpace(*f.OwnNumber("number")); number != "" {
		n, _ := strconv.ParseInt(number, 0, 64) // 0 is no number
		place, err := modbus.PlaceOfNumber(n)
		return place, err == nil
	}
	table, _ := modbus.TableNamed(strings.ToLower(*f.OwnWords("table"))) // it is holding if left out
	address, err := strconv.ParseUint(strings.TrimSpace(*f.OwnNumber("address")), 0, 16)
	return modbus.Place{Table: table, Address: uint16(address)}, err == nil
}

// SetPlace moves a draft's register. One that has a number keeps that spelling, unless it becomes a coil, whose zeros
// TOML cannot hold.
func SetPlace(f *draft.Field, to modbus.Place) {
	number, table, address := f.OwnNumber("number"), f.OwnWords("table"), f.OwnNumber("address")
	if *number != "" && to.Table != modbus.Coil {
		*number, *table, *address = to.Number(), "", ""
		return
	}
	*number, *table, *address = "", to.Table.String(), strconv.Itoa(int(to.Address))
}

// Signal is a value that is to be logged.
type Signal struct {
	Shape
	Name, Unit, Scale string
	Writable          bool
}

func (s Signal) field() *draft.Field {
	f := &draft.Field{IsListed: true, Name: strings.TrimSpace(s.Name), Unit: strings.TrimSpace(s.Unit), Scale: s.Scale}
	s.giveTo(f)
	if s.Writable {
		f.Access = "rw"
	}
	return f
}

// NewProfile returns a profile that has only the signal.
func (s Signal) NewProfile(name string) (*profile.Profile, error) {
	return profile.Parse("", s.draft(name).Text())
}

func (s Signal) draft(name string) *draft.Profile {
	d := &draft.Profile{Name: name, Protocol: modbusdriver.Name}
	d.List(Key).Fields = []*draft.Field{s.field()}
	return d
}

// AddTo returns a profile with the signal after its other values. What its text had stays as it is, to the letter
// unless its registers are written as one inline list.
func (s Signal) AddTo(p *profile.Profile) (*profile.Profile, error) {
	_, table, _ := strings.Cut(s.draft(p.Name).Text(), "\n\n")
	if added, err := profile.Parse("", strings.TrimRight(p.Source, "\r\n")+"\n\n"+table); err == nil {
		return added, nil
	}
	d, err := draft.Parse(p.Source)
	if err != nil {
		return nil, err
	}
	list := d.List(Key)
	list.Fields = append(list.Fields, s.field())
	return profile.Parse("", d.Text())
}

// Correct returns a profile in which the value of a name has this shape, and all else that it had.
func (s Shape) Correct(p *profile.Profile, name string) (*profile.Profile, error) {
	d, err := draft.Parse(p.Source)
	if err != nil {
		return nil, err
	}
	fields := d.List(Key).Fields
	at := slices.IndexFunc(fields, func(f *draft.Field) bool { return strings.TrimSpace(f.Name) == name })
	if at < 0 {
		return nil, fmt.Errorf("the profile %s no longer has %s", p.Name, name)
	}
	s.giveTo(fields[at])
	return profile.Parse("", d.Text())
}
