package regmap

import (
	"cmp"
	"errors"
	"fmt"
	"math/big"
	"math/bits"
	"regexp"
	"slices"
	"strings"

	"flipdeck/protocol/modbus"
)

// NoBit is the Bit of a register that is not one bit of another.
const NoBit = -1

// Register is one entry of the profile.
type Register struct {
	Sheet string
	Row   int

	Name string
	modbus.Place
	Type   modbus.Type
	Size   int // in addresses
	Bit    int
	Order  modbus.Order
	Access string // ro, rw or wo
	Unit   string

	Scale, Offset, Min, Max *big.Rat // or nil
	Missing                 []string
	States                  []State
	Comments                []string
}

// clashesWith reports whether two registers cannot share an address. A bit can, with other bits and with what is read.
func (r Register) clashesWith(other Register) bool {
	return r.Bit == other.Bit || r.Access == "wo" || other.Access == "wo"
}

var halfName = anyOf(`(high|low|hi|lo) word|[lm]sw|[hl]$`)

func (c *converter) readLine(l *line, s style) error {
	if l.fault != nil {
		return l.fault
	}
	r := Register{
		Sheet: c.part.Sheet, Row: l.Number, Name: c.part.cell(l.Row, Name), Place: l.place,
		Bit: NoBit, Access: cmp.Or(l.access, "ro"), Comments: c.part.comments(l),
	}
	if r.Name == "" && !l.spelling.known && len(r.Comments) == 0 {
		return errors.New("it has neither a name nor a type")
	}
	if l.isWritten() && !r.Table.Writable() {
		r.Access = "ro"
		c.suppose("it is only read, as every %s is", r.Table.Item())
	}
	bit, err := c.bitOf(l)
	if err != nil {
		return err
	}
	if bit != NoBit {
		return c.readBit(r, l, bit)
	}
	if err := c.readType(&r, l, s); err != nil {
		return err
	}
	if r.Type == modbus.String || r.Type == modbus.Bool {
		return c.add(r)
	}
	return c.readNumber(r, l, s)
}

func (c *converter) readNumber(r Register, l *line, s style) error {
	if r.Size > 1 {
		r.Order = c.orderOf(l)
	} else if halfName.MatchString(words(r.Name)) {
		c.suppose("it is a value of its own, though its name suggests half of one")
	}
	if err := c.readScale(&r, l, s); err != nil {
		return err
	}
	if cell := c.part.cell(l.Row, Missing); cell != "" {
		if value, ok := rawValue(folded(cell), r.Type); ok {
			r.Missing = []string{value}
		} else {
			c.suppose("%s is no raw value of its type, so none is taken for missing", cited(cell))
		}
	}
	c.readStates(&r, l)
	if r.States == nil {
		c.readLimits(&r, l)
	}
	if err := c.add(r); err != nil {
		return err
	}
	c.addListedBits(r, l)
	return nil
}

// comments returns the row's own words, and its name where the profile's will differ.
func (p *Part) comments(l *line) (comments []string) {
	for i, role := range p.Roles {
		text := oneLine(filled(l.Cell(i)))
		isLongUnit := role == Unit && len(listIn(text, stateKey)) > 1
		isOtherName := role == Name && text != strings.ReplaceAll(words(text), " ", "_")
		if text != "" && (role == Description || role == States || isLongUnit || isOtherName) {
			comments = append(comments, text)
		}
	}
	return comments
}

var (
	bitCell   = regexp.MustCompile(`^(?:bit|b)? ?([\d.,]+)$`)
	everyBit  = regexp.MustCompile(`^(?:bits? ?)?(0 ?(-|~|\.+) ?(15|31)|(15|31) ?(-|~|\.+) ?0)$`)
	onlyZeros = regexp.MustCompile(`^0*$`)
)

// bitOf returns the bit that a row's address or its column names. 40001.0 is one only if it is a bool.
func (c *converter) bitOf(l *line) (int, error) {
	cell := folded(c.part.cell(l.Row, Bit))
	isBool := l.spelling.Type == modbus.Bool && !l.place.Table.HasBits()
	if cell == "" && (isBool || !onlyZeros.MatchString(l.after)) {
		cell = l.after
		if cell != "" && !isBool && l.spelling.known {
			return 0, fmt.Errorf("%s names a bit, yet the type is no bool", cited(l.text))
		}
	}
	if cell == "" || everyBit.MatchString(cell) {
		return NoBit, nil
	}
	if m := bitCell.FindStringSubmatch(cell); m != nil {
		if bit, ok := smallWhole(m[1], 63); ok {
			return bit, nil
		}
	}
	return 0, fmt.Errorf("%s is not one bit", cited(cell))
}

func (c *converter) readBit(r Register, l *line, bit int) error {
	r.Size = max(1, l.spelling.Size())
	if r.Size > 1 {
		r.Order = c.orderOf(l)
	}
	c.suppose("bits count from 0, which is the lowest")
	return c.addBit(r, r.Name, bit)
}

// addBit adds one bit of a value, in whichever of its registers holds that.
func (c *converter) addBit(whole Register, name string, bit int) error {
	switch {
	case whole.Table.HasBits() || bit >= 16*whole.Size || int(whole.Address)+whole.Size > modbus.TableSize:
		return fmt.Errorf("it has no bit %d", bit)
	case whole.Access == "wo":
		return errors.New("one bit cannot be written without reading the others")
	}
	registers := whole.Order.Registers(1<<bit, whole.Size)
	i := slices.IndexFunc(registers, func(r uint16) bool { return r != 0 })
	r := Register{
		Sheet: whole.Sheet, Row: whole.Row, Name: name, Place: whole.Place, Type: modbus.Bool, Size: 1,
		Bit: bits.TrailingZeros16(registers[i]), Access: whole.Access, Comments: whole.Comments,
	}
	r.Address += uint16(i)
	return c.add(r)
}

// addListedBits adds those of a text such as “Bit 0: running, bit 1: fault”, to be read only.
func (c *converter) addListedBits(whole Register, l *line) {
	if !whole.Type.IsInteger() || whole.Access == "wo" {
		return
	}
	_, items := c.part.listing(l, bitKey)
	whole.Access = "ro"
	for _, item := range items {
		bit, ok := smallWhole(item.Value, 99)
		if !ok || reserved.MatchString(words(item.Name)) {
			continue
		}
		whole.Comments = []string{item.Name}
		c.suppose("the bits that its text lists are signals too, and count from 0")
		if err := c.addBit(whole, clip(whole.Name, longestName/3)+" "+item.Name, bit); err != nil {
			c.note(LeftOut, l.Number, fmt.Sprintf("its bit %d: %v", bit, err))
		}
	}
}
