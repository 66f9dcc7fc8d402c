package regmap

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"flipdeck/protocol/modbus"
)

// spelling is what a cell says of a type.
type spelling struct {
	known bool
	modbus.Type
	unsized bool // “int” and “unsigned” may have any width
	narrow  bool // it has 8 bits
	length  int  // of a string, in registers or in bytes
	order   string
}

var (
	orderWords = regexp.MustCompile(`\b(abcd|cdab|badc|dcba|swap\w*|sw|inverse|reversed?|le|be|` +
		`(little|big) endian|[lm]s[wr]( first)?)\b`)
	fillers    = regexp.MustCompile(`\b(ieee ?754|ieee|t|value|precision|point)\b`)
	stringType = regexp.MustCompile(`^(?:string|str|ascii|char|text|utf8)(?:string)?(\d{0,3})$`)
	bitsWord   = regexp.MustCompile(`(\d) ?bits?\b`)
	typeWidth  = regexp.MustCompile(`^(\D*)(8|16|32|64)(\D*)$`)
	unsignedOf = regexp.MustCompile(`^(?:u|un|uint|intu|unsigned(?:int|integer)?|(?:int|integer)unsigned|u?word|` +
		`enum\w*|bit(?:field|map|mask|s)|flags|acc|hex)$`)
	signedOf = regexp.MustCompile(`^(?:i|s|s?int|ints|integer|signed(?:int|integer)?|(?:int|integer)signed)$`)
	floatOf  = regexp.MustCompile(`^(?:f|fp|float|floating|real)$`)
)

// sizedNames are the names that imply a width.
var sizedNames = map[string]string{
	"word": "u16", "uword": "u16", "ushort": "u16", "unsignedshort": "u16", "short": "i16", "signedshort": "i16",
	"sword": "i16", "dword": "u32", "udword": "u32", "udint": "u32", "ulong": "u32", "unsignedlong": "u32",
	"dint": "i32", "sdword": "i32", "long": "i32", "signedlong": "i32", "qword": "u64", "lword": "u64", "ulint": "u64",
	"lint": "i64", "single": "f32", "double": "f64", "lreal": "f64", "byte": "u8", "usint": "u8", "uchar": "u8",
	"sunssf": "i16",
}

func parseType(cell string) (s spelling, ok bool) {
	text := words(cell)
	s.known = true
	s.order = orderWords.FindString(text)
	text = fillers.ReplaceAllString(orderWords.ReplaceAllString(text, ""), "")
	if strings.TrimSpace(text) == "" && strings.Contains(words(cell), "ieee") {
		text = "float"
	}
	text = strings.ReplaceAll(bitsWord.ReplaceAllString(text, "$1"), " ", "")
	if m := stringType.FindStringSubmatch(text); m != nil {
		s.Type = modbus.String
		s.length, _ = strconv.Atoi(m[1])
		return s, true
	}
	if text == "bool" || text == "boolean" || text == "bit" {
		s.Type = modbus.Bool
		return s, true
	}
	kind, bits := cmp.Or(sizedNames[text], text), ""
	if m := typeWidth.FindStringSubmatch(kind); m != nil {
		kind, bits = m[1]+m[3], m[2]
	}
	s.unsized, s.narrow = bits == "", bits == "8"
	if s.narrow {
		bits = "16"
	}
	switch {
	case unsignedOf.MatchString(kind):
		s.Type, ok = modbus.TypeNamed("u" + cmp.Or(bits, "16"))
	case signedOf.MatchString(kind):
		s.Type, ok = modbus.TypeNamed("i" + cmp.Or(bits, "16"))
	case floatOf.MatchString(kind):
		s.Type, ok = modbus.TypeNamed("f" + cmp.Or(bits, "32"))
	}
	return s, ok && len(text) > 1
}

// style is what holds for a whole column.
type style struct {
	lengthBits    int // in each unit of length, or 0 if that is not known
	gainsAreSmall bool
	gainMark      string // the decimal point that the gains show
}

var (
	inBytes     = anyOf(`bytes?|chars?|characters|.*字节.*`)
	inRegisters = anyOf(`reg\w*|words?|int16|quantity|qty`)
	lengthCell  = regexp.MustCompile(`^([\d.,]+) ?(\pL*)$`)
)

func unitOfLength(text string) (bits int) {
	switch {
	case inBytes.MatchString(text):
		return 8
	case inRegisters.MatchString(text):
		return 16
	case strings.Contains(text, "bit"):
		return 1
	}
	return 0
}

// lengthIn returns a row's length, which is 0 if it has none, and its unit if the cell tells that.
func (p *Part) lengthIn(l *line) (n, bits int, ok bool) {
	cell := folded(p.cell(l.Row, Length))
	m := lengthCell.FindStringSubmatch(cell)
	if m == nil {
		return 0, 0, cell == ""
	}
	n, ok = smallWhole(m[1], modbus.TableSize)
	return n, unitOfLength(m[2]), ok
}

// styleOf takes the unit of lengths from the rows whose types have a size, or else from the heading.
func (c *converter) styleOf(lines []*line) (s style) {
	s.lengthBits = unitOfLength(c.part.heading(Length))
	votes := map[int]int{0: 0}
	for _, l := range lines {
		n, _, _ := c.part.lengthIn(l)
		t := l.spelling
		isSized := t.known && t.Type < modbus.String && !t.narrow && (!t.unsized || t.IsFloat())
		if isSized && n > 0 {
			votes[16*t.Size()/n]++
		}
	}
	for _, bits := range []int{16, 8, 1} {
		if s.lengthBits == 0 && votes[bits] > 0 || votes[bits] > votes[s.lengthBits] {
			s.lengthBits = bits
		}
	}
	s.gainsAreSmall, s.gainMark = c.surveyGains(lines)
	return s
}

// sizeOf returns how many registers a row says that it takes, or 0.
func (c *converter) sizeOf(l *line, s style) (int, error) {
	n, bits, ok := c.part.lengthIn(l)
	if !ok {
		return 0, fmt.Errorf("%s is no length", cited(c.part.cell(l.Row, Length)))
	}
	bits = cmp.Or(bits, s.lengthBits)
	if n == 0 && l.spanned == 0 {
		n, bits = l.spelling.length, 0
	}
	switch {
	case n == 0 || bits == 0 && l.spanned > 0:
		return l.spanned, nil
	case bits == 0 && n == 1:
		return 1, nil
	case bits == 0:
		bits = unitOfLength(c.ask(Lengths, fmt.Sprintf("%s: %d", c.part.cell(l.Row, Name), n)))
	}
	size := (n*bits + 15) / 16
	if l.spanned > 0 && l.spanned != size {
		return 0, errors.New("its length and its range of addresses disagree")
	}
	return size, nil
}

// readType sets a register's type and size.
func (c *converter) readType(r *Register, l *line, s style) error {
	size, err := c.sizeOf(l, s)
	if err != nil {
		return err
	}
	t := l.spelling
	r.Type = t.Type
	switch {
	case r.Table.HasBits() && t.known && t.Size() != 1:
		return fmt.Errorf("a %s cannot hold a %v", r.Table.Item(), t.Type)
	case r.Table.HasBits():
		if t.known && t.Type != modbus.Bool {
			c.suppose("it is a bool, as every %s is", r.Table.Item())
		}
		r.Type = modbus.Bool
	case t.Type == modbus.String:
		r.Size = size
		if size == 0 || size > r.Table.MaxRead() {
			return fmt.Errorf("a string needs a length of 1 to %d registers", r.Table.MaxRead())
		}
		return nil
	case !t.known || t.unsized:
		c.widen(r, t, size)
	case t.narrow:
		c.suppose("its 8 bits fill a whole register")
	}
	r.Size = r.Type.Size()
	if size > 0 && size != r.Size {
		return fmt.Errorf("it takes %d addresses, but a %v takes %d", size, r.Type, r.Size)
	}
	return nil
}

// widen gives a type that has no width that of the row.
func (c *converter) widen(r *Register, t spelling, size int) {
	if sized, ok := modbus.TypeNamed(fmt.Sprint(t.String()[:1], 16*size)); ok {
		r.Type = sized
	}
	if !t.known {
		c.suppose("it has no type, so it is a %v", r.Type)
	} else if size == 0 && !t.IsFloat() {
		c.suppose("its type has no width, so it is one register")
	}
}

// orderOf returns that of a number of several registers. Only letters are sure: “swapped” means different things.
func (c *converter) orderOf(l *line) modbus.Order {
	cell := cmp.Or(c.part.cell(l.Row, ByteOrder), l.spelling.order)
	plain := words(cell)
	if o, ok := modbus.OrderNamed(strings.ToUpper(strings.ReplaceAll(plain, " ", ""))); ok {
		return o
	}
	if plain == "be" || plain == "big" || plain == "big endian" {
		c.suppose("big endian is ABCD")
		return modbus.ABCD
	}
	if cell != "" {
		c.suppose("%s is the order that was chosen for the map", cited(cell))
	}
	o, _ := modbus.OrderNamed(c.ask(Order, c.part.cell(l.Row, Name)+" "+c.part.cell(l.Row, Type)))
	return o
}
