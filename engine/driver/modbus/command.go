package modbus

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"flipdeck/engine/driver"
	"flipdeck/engine/internal/secret"
	"flipdeck/engine/profile"
	"flipdeck/protocol/modbus"
	"flipdeck/storage/record"
)

// Identify is the command that asks for a device's maker, product and version. The other is driver.Write, which takes
// name=value, or the number of a register or coil and its raw value.
const Identify = "identify"

// step is one write of a command.
type step struct {
	Register
	values []uint16
	mask   uint16 // if it writes only some bits of its register, those
	points []int  // the profile's values that it writes; none for a raw one
}

// writing is the Plan of a command that writes.
type writing struct {
	profile *profile.Profile // that its steps are by
	steps   []step
}

func compose(o driver.Order) (*driver.Command, error) {
	c := &driver.Command{Name: o.Name}
	switch o.Name {
	case driver.Write:
		return c, composeWrite(c, driver.Device{Profiles: o.Profiles}.Profile(), o.Arguments)
	case Identify:
		return c, o.Arguments.Only(o.Name)
	}
	return nil, fmt.Errorf("a Modbus device has no command %q: it has %s and %s", o.Name, driver.Write, Identify)
}

func composeWrite(c *driver.Command, p *profile.Profile, given profile.Arguments) error {
	if len(given) == 0 {
		return errors.New("write needs a register and its value, such as limit=65.5 or 40003=655")
	}
	w := writing{profile: p}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		s, value, err := encode(p, name, given[name])
		if err == nil {
			err = w.add(s)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		if touches(p, modbus.WriteMany(0, s.Place, s.values...), (*profile.Point).IsSecret) {
			value = record.TextValue(value.Name, secret.Hidden)
			c.Secret = true
		}
		c.Values = append(c.Values, value)
	}
	slices.SortFunc(w.steps, func(a, b step) int {
		return cmp.Or(cmp.Compare(a.Table, b.Table), cmp.Compare(a.Address, b.Address))
	})
	var image modbus.Image
	for _, s := range w.steps {
		image = image.With(s.Place, s.values)
	}
	c.Bytes, c.Plan = image.Pack(), w
	return nil
}

// add takes a step. Bits of one register become one.
func (w *writing) add(s step) error {
	i := slices.IndexFunc(w.steps, func(o step) bool { return o.overlaps(s.Table, s.Span()) })
	if i < 0 {
		w.steps = append(w.steps, s)
		return nil
	}
	other := &w.steps[i]
	areOtherBits := other.mask != 0 && s.mask != 0 && other.mask&s.mask == 0
	if !areOtherBits {
		return errors.New("it overlaps another value of this write")
	}
	other.mask |= s.mask
	other.values[0] |= s.values[0]
	other.points = append(other.points, s.points...)
	return nil
}

func encode(p *profile.Profile, name, text string) (step, record.Value, error) {
	i := p.PointNamed(name)
	if i < 0 {
		return encodeRaw(p, name, text)
	}
	point, r := &p.Points[i], RegistersOf(p)[i]
	if !point.Writable {
		return step{}, record.Value{}, errors.New("the profile says that it is read-only")
	}
	b, input := point.Encode(text)
	s := step{Register: r, values: r.entriesOf(b), points: []int{i}}
	if r.Mask != 0 {
		s.mask = r.entriesOf([]byte{1})[0]
	}
	return s, point.Decode(b), input.Problem
}

func encodeRaw(p *profile.Profile, number, text string) (s step, v record.Value, err error) {
	const shortest = 5 // or a slip such as 3=1 would switch a coil
	place, err := modbus.ParseNumber(number)
	switch {
	case err != nil || len(number) < shortest:
		return s, v, fmt.Errorf("there is no such register: use %s", writableOf(p))
	case !place.Table.Writable():
		return s, v, fmt.Errorf("there is no way to write to the %s table", place.Table)
	}
	value, err := parseEntry(place.Table, strings.TrimSpace(text))
	s = step{Register: Register{Place: place, Count: 1}, values: []uint16{value}}
	return s, record.TextValue(place.Number(), strconv.Itoa(int(value))), err
}

func parseEntry(table modbus.Table, text string) (uint16, error) {
	if table.HasBits() {
		on, err := strconv.ParseBool(text)
		switch {
		case err != nil:
			return 0, errors.New("a coil takes true or false")
		case on:
			return 1, nil
		}
		return 0, nil
	}
	digits, base := text, 10
	if hex, isHex := strings.CutPrefix(strings.ToLower(text), "0x"); isHex {
		digits, base = hex, 16
	}
	n, err := strconv.ParseUint(digits, base, 16)
	if err != nil {
		return 0, errors.New("a register takes a whole number from 0 to 65535, or from 0x0000 to 0xFFFF")
	}
	return uint16(n), nil
}

func writableOf(p *profile.Profile) string {
	const most = 8
	var names []string
	for _, point := range p.Points {
		if point.Writable && len(names) < most {
			names = append(names, point.Name)
		}
	}
	return strings.Join(append(names, "a number such as 40001 or 00001"), ", or ")
}
