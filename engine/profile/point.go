package profile

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"flipdeck/protocol/postcard"
	"flipdeck/storage/record"
)

// Point is one value in the table of a device that is polled.
type Point struct {
	Name string
	Place
	Readable, Writable bool
	Size               int // of its value, in bytes
	field              field
}

// Place is where a point is, in its protocol's own terms.
type Place struct {
	Space       int // which of the device's tables
	First, Last int
	Mask        uint16 // of a point that is one bit; otherwise 0
}

// Overlaps reports whether two places have an index in common.
func (p Place) Overlaps(o Place) bool {
	return p.Space == o.Space && p.First <= o.Last && o.First <= p.Last
}

// Layout is how a protocol keeps a profile's points in the raw bytes of a reading.
type Layout interface {
	// Cut returns the bytes of each point, high byte first, and nil for those that the reading lacks.
	Cut(reading []byte) [][]byte
}

// Reading is the value of a point, and where it was read from.
type Reading struct {
	record.Value
	Place
	Read bool // its bytes were there, though they may mean "no value"
}

// Readings returns the readable points as the raw bytes of a reading have them.
func (p *Profile) Readings(raw []byte) (readings []Reading) {
	if p.Layout == nil {
		return nil
	}
	readings = make([]Reading, 0, len(p.Points))
	for i, b := range p.Layout.Cut(raw) {
		if point := &p.Points[i]; point.Readable {
			readings = append(readings, Reading{Value: point.Decode(b), Place: point.Place, Read: b != nil})
		}
	}
	return readings
}

// decodeReading returns the values of the readable points. One that the reading lacks has no value.
func (p *Profile) decodeReading(raw []byte) (values []record.Value) {
	if p.Layout != nil {
		values = make([]record.Value, 0, len(p.Points))
		for i, b := range p.Layout.Cut(raw) {
			if point := &p.Points[i]; point.Readable {
				values = append(values, point.Decode(b))
			}
		}
	}
	if len(values) == 0 {
		return record.Undecoded(raw)
	}
	return values
}

// readingsName returns the name of the events that hold the profile's points.
func (p *Profile) readingsName() string {
	if t := KindOf(p.Protocol).Table; t != nil {
		return t.Event
	}
	return cellsEvent
}

// PointNamed returns the index of the point with a name, or -1.
func (p *Profile) PointNamed(name string) int {
	return slices.IndexFunc(p.Points, func(point Point) bool { return point.Name == name })
}

// IsSecretPoint reports whether the profile has a point of some name that takes a secret.
func (p *Profile) IsSecretPoint(name string) bool {
	i := p.PointNamed(name)
	return i >= 0 && p.Points[i].IsSecret()
}

// IsSecret reports whether what is written to the point is a secret.
func (p *Point) IsSecret() bool { return p.field.secret }

// IsText reports whether the point is a String, whose Size its protocol must give.
func (p *Point) IsText() bool { return p.field.shape.wire.Kind == postcard.String }

// IsNumber reports whether the point's values are numbers, and not states or text.
func (p *Point) IsNumber() bool { return p.Decode(nil).Shape == record.Number }

// IsFloat reports whether the point is an f32 or an f64.
func (p *Point) IsFloat() bool { return p.field.shape.wire.Kind == postcard.Float }

// IsBool reports whether the point is true or false.
func (p *Point) IsBool() bool { return p.field.shape.wire.Kind == postcard.Bool }

// Decode returns the value in some bytes, high byte first. With nil it returns "no value".
func (p *Point) Decode(b []byte) record.Value {
	var v *postcard.Value
	if b != nil {
		v = new(valueIn(b, p.field.shape.wire))
	}
	value := p.field.shape.flatten(nil, p.Name, p.field.scale, v)[0]
	value.Hold = true
	return value
}

func valueIn(b []byte, t *postcard.Type) (v postcard.Value) {
	var bits uint64
	for _, n := range b {
		bits = bits<<8 | uint64(n)
	}
	switch {
	case t.Kind == postcard.String:
		v.Text = textIn(b)
	case t.Kind == postcard.Bool:
		v.Uint = min(bits, 1)
	case t.Kind == postcard.Signed:
		v.Int = int64(bits<<(64-t.Bits)) >> (64 - t.Bits)
	case t.Kind == postcard.Unsigned:
		v.Uint = bits
	case t.Bits == 32:
		v.Float = float64(math.Float32frombits(uint32(bits)))
	default:
		v.Float = math.Float64frombits(bits)
	}
	return v
}

// textIn returns the text in a field of a fixed size, without what pads it. A byte that is no character is marked.
func textIn(b []byte) string {
	text, _, _ := strings.Cut(strings.TrimLeft(string(b), "\x00"), "\x00")
	printable := func(r rune) rune {
		if unicode.IsControl(r) {
			return unicode.ReplacementChar
		}
		return r
	}
	return strings.TrimSpace(strings.Map(printable, text))
}

// Encode returns the point's bytes, high byte first, for what a user has typed, and what the point asks for.
// That holds any problem with the text.
func (p *Point) Encode(text string) ([]byte, Input) {
	e := encoder{given: Arguments{p.Name: text}}
	v := e.leaf(p.field.shape, p.Name, p.field.scale)
	input := e.inputs[0]
	b := make([]byte, p.Size)
	if p.IsText() {
		copy(b, v.Text)
		if len(v.Text) > p.Size && input.Problem == nil {
			input.Problem = fmt.Errorf("it has room for %d bytes, and this takes %d", p.Size, len(v.Text))
		}
	} else {
		bits := bitsOf(v, p.field.shape.wire)
		for i := range b {
			b[len(b)-1-i] = byte(bits >> (8 * i))
		}
	}
	if p.IsSecret() {
		return b, input.asSecret()
	}
	return b, input
}

func bitsOf(v postcard.Value, t *postcard.Type) uint64 {
	switch {
	case t.Kind != postcard.Float:
		return v.Uint | uint64(v.Int)
	case t.Bits == 32:
		return uint64(math.Float32bits(float32(v.Float)))
	}
	return math.Float64bits(v.Float)
}
