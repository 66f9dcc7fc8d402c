package scrap

import (
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"flipdeck/engine/driver"
	"flipdeck/engine/internal/secret"
	"flipdeck/engine/profile"
	"flipdeck/protocol/scrap"
	"flipdeck/storage/record"
)

// The commands, and the arguments of the last.
const (
	Write   = driver.Write // takes cell=value, or INDEX=HEX
	Version = "version"
	User    = "user"
	Code    = "command"
	Data    = "data"
)

// step is one request of a command.
type step struct {
	scrap.Frame
	mask byte // if it writes only some bits of one byte, those
}

func compose(o driver.Order) (*driver.Command, error) {
	c := &driver.Command{Name: o.Name}
	switch o.Name {
	case Write:
		return c, composeWrite(c, driver.Device{Profiles: o.Profiles}.Profile(), o.Arguments)
	case Version:
		c.Plan = []step{{}}
		return c, o.Arguments.Only(o.Name)
	case User:
		return composeUser(o.Arguments)
	}
	return nil, fmt.Errorf("a SCRAP node has no command %q: it has %s, %s and %s", o.Name, Write, Version, User)
}

func composeUser(given profile.Arguments) (*driver.Command, error) {
	number, err := strconv.ParseUint(strings.TrimPrefix(strings.ToLower(given[Code]), "0x"), 16, 8)
	code := scrap.Command(number)
	isUsers := scrap.FirstUser <= code && code <= scrap.LastUser
	if err != nil || !isUsers {
		return nil, fmt.Errorf("%q is not a user command: give %s=3 to %[2]s=F", given[Code], Code)
	}
	data, err := parseHex(given[Data])
	if err == nil && len(data) > scrap.MaxData {
		err = fmt.Errorf("a command takes at most %d bytes", scrap.MaxData)
	}
	c := &driver.Command{
		Name:  User,
		Bytes: data,
		Plan:  []step{{Frame: scrap.Frame{Command: code, Data: data}}},
		Values: []record.Value{
			record.TextValue(Code, fmt.Sprintf("%X", number)),
			record.TextValue(Data, hex.EncodeToString(data)),
		},
	}
	return c, cmp.Or(err, given.Only(User, Code, Data))
}

func parseHex(text string) ([]byte, error) {
	b, err := hex.DecodeString(strings.NewReplacer(" ", "", ":", "").Replace(text))
	if err != nil {
		return nil, fmt.Errorf("%q is not bytes in hex, such as 0A 1F", text)
	}
	return b, nil
}

// writes is what a write gives the bytes of the table.
type writes struct {
	whole       scrap.Table
	masks, bits [scrap.TableSize]byte // of the bytes that get only some bits
}

// add takes the bytes of a cell, whose mask is 0 unless it is a bit.
func (w *writes) add(first uint8, b []byte, mask byte) error {
	if _, err := scrap.WriteRequest(0, first, b); err != nil {
		return err
	}
	coversBits := mask == 0 && slices.Max(w.masks[first:][:len(b)]) != 0
	switch {
	case coversBits || slices.Contains(w.whole.Known[first:][:len(b)], true):
		return errors.New("it overlaps another cell of this write")
	case mask == 0:
		w.whole.Put(first, b)
	default:
		w.masks[first] |= mask
		w.bits[first] |= b[0]
	}
	return nil
}

// steps returns one request for each run of neighbouring cells, and one for each byte with bits, by index.
func (w *writes) steps() (steps []step, _ error) {
	for first, values := range w.whole.Runs() {
		request, err := scrap.WriteRequest(0, first, values)
		if err != nil {
			return nil, err
		}
		steps = append(steps, step{Frame: request})
	}
	for index, mask := range w.masks {
		if mask != 0 {
			steps = append(steps, step{Frame: writeByte(0, uint8(index), w.bits[index]), mask: mask})
		}
	}
	slices.SortFunc(steps, func(a, b step) int { return cmp.Compare(a.index(), b.index()) })
	return steps, nil
}

func composeWrite(c *driver.Command, p *profile.Profile, given profile.Arguments) (err error) {
	if len(given) == 0 {
		return errors.New("write needs a cell and its value, such as setpoint=65.5 or 0x20=028F")
	}
	var w writes
	for _, name := range slices.Sorted(maps.Keys(given)) {
		first, b, value, err := encode(p, name, given[name])
		if err == nil {
			err = w.add(first, b, maskOf(p, name))
		}
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		if touchesSecret(p, scrap.SpanOf(first, len(b))) {
			value = record.TextValue(value.Name, secret.Hidden)
			c.Secret = true
		}
		c.Values = append(c.Values, value)
	}
	c.Bytes = w.whole.Pack()
	c.Plan, err = w.steps()
	return err
}

func encode(p *profile.Profile, name, text string) (first uint8, b []byte, v record.Value, err error) {
	var names []string
	for _, c := range p.Cells {
		if c.Name == name && !c.Access.Writable() {
			return 0, nil, v, errors.New("the profile says that it is read-only")
		}
		if c.Name == name {
			b, input := c.Encode(text)
			return c.First, b, c.Decode(b), input.Problem
		}
		if c.Access.Writable() {
			names = append(names, c.Name)
		}
	}
	digits, isHex := strings.CutPrefix(strings.ToLower(name), "0x")
	index, err := strconv.ParseUint(digits, 16, 8)
	if err != nil || !isHex {
		names = append(names, "an index such as 0x20")
		return 0, nil, v, fmt.Errorf("there is no such cell: use %s", strings.Join(names, ", or "))
	}
	b, err = parseHex(text)
	return uint8(index), b, record.TextValue(fmt.Sprintf("0x%02X", index), hex.EncodeToString(b)), err
}
