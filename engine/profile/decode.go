package profile

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"strings"

	"flipdeck/protocol/postcard"
	"flipdeck/storage/record"
)

// Decode returns the name and values of a message. Bytes that the messages do not explain, to the last one,
// come back as a single raw value, under the name of their variant or else its number.
func (ms Messages) Decode(b []byte) (name string, values []record.Value) {
	index, rest, err := postcard.Varint32(b)
	if err != nil {
		return "Event", record.Undecoded(b)
	}
	m := ms.at(index)
	if m == nil {
		name = fmt.Sprint("Event", index)
		if len(ms) == 0 && len(rest) == 0 {
			return name, nil // with no profile to contradict it, this is plainly an event with no fields
		}
		return name, record.Undecoded(b)
	}
	v, rest, err := postcard.Decode(m.body.wire, rest)
	if err != nil || len(rest) > 0 {
		return m.Name, record.Undecoded(b)
	}
	return m.Name, m.body.flatten(make([]record.Value, 0, len(m.body.fields)), "", nil, &v)
}

// Size returns how many bytes the message at the start of b takes, if it is a known one.
func (ms Messages) Size(b []byte) (int, bool) {
	index, rest, err := postcard.Varint32(b)
	m := ms.at(index)
	if err != nil || m == nil {
		return 0, false
	}
	_, rest, err = postcard.Decode(m.body.wire, rest)
	return len(b) - len(rest), err == nil
}

func join(outer, inner string) string {
	if outer == "" {
		return inner
	}
	return outer + "." + inner
}

// flatten appends the values in v under their dotted names. A nil v is an option's "no value".
func (s *shape) flatten(out []record.Value, name string, sc *scale, v *postcard.Value) []record.Value {
	switch kind := s.wire.Kind; {
	case kind == postcard.Option && (v == nil || len(v.Items) == 0):
		return s.elem.flatten(out, name, sc, nil)
	case kind == postcard.Option:
		return s.elem.flatten(out, name, sc, &v.Items[0])
	case kind == postcard.Tuple, s.elem != nil && !s.isBytes(sc):
		return s.flattenItems(out, name, sc, v)
	}
	if s.isNumber() {
		return append(out, sc.value(name, s.wire, v))
	}
	value := record.Value{Field: record.Field{Name: name, Shape: record.Text}, None: v == nil}
	if s.states != nil {
		value.Shape, value.States = record.State, s.states
	}
	switch {
	case v == nil:
	case s.wire.Kind == postcard.Bool:
		value.Text = s.states[v.Uint]
	case s.wire.Kind == postcard.Enum:
		variant := s.variants.at(uint32(v.Uint))
		value.Text = variant.Name
		out = append(out, value)
		return variant.body.flatten(out, name, sc, &v.Items[0])
	case s.elem != nil:
		b := make([]byte, len(v.Items))
		for i, item := range v.Items {
			b[i] = byte(item.Uint)
		}
		value.Text = hex.EncodeToString(b)
	default:
		value.Text = v.Text
	}
	return append(out, value)
}

// value returns what a raw number stands for. A nil v is "no value".
func (s *scale) value(name string, t *postcard.Type, v *postcard.Value) record.Value {
	value := record.Value{Field: record.Field{Name: name, Unit: s.unit, Shape: record.Number}}
	if s.names != nil {
		value.Shape, value.States = record.State, s.names
	}
	switch {
	case v == nil || s.isMissing(t, *v):
		value.None = true
	case s.names != nil:
		value.Text = s.stateName(t, *v)
	default:
		value.Text = s.format(t, *v)
	}
	return value
}

func markHeld(values []record.Value) {
	for i := range values {
		values[i].Hold = true
	}
}

func (s *shape) flattenItems(out []record.Value, name string, sc *scale, v *postcard.Value) []record.Value {
	item := func(i int) *postcard.Value {
		if v == nil {
			return nil
		}
		return &v.Items[i]
	}
	for i, f := range s.fields {
		first := len(out)
		out = f.shape.flatten(out, join(name, f.name), cmp.Or(f.scale, sc), item(i))
		if f.hold {
			markHeld(out[first:])
		}
	}
	if s.elem == nil {
		return out
	}
	count := s.wire.Len
	if v != nil {
		count = len(v.Items)
	}
	if count == 0 {
		return append(out, record.Value{Field: record.Field{Name: name, Shape: record.Text}, None: true})
	}
	for i := range count {
		out = s.elem.flatten(out, join(name, strconv.Itoa(i)), sc, item(i))
	}
	return out
}

// Describe returns in a few words what a message's bytes say.
func (ms Messages) Describe(b []byte) string {
	var e record.Event
	e.Name, e.Values = ms.Decode(b)
	return strings.TrimSpace(e.Name + " " + e.Summary())
}

// Signals yields the name of each event with each of its fields, as far as those are known before one has been seen.
func (p *Profile) Signals() iter.Seq2[string, record.Value] {
	return func(yield func(string, record.Value) bool) {
		for _, m := range slices.Concat(p.Events, p.Ephemeral) {
			for _, v := range m.body.flatten(nil, "", nil, nil) {
				if !yield(m.Name, v) {
					return
				}
			}
		}
		for _, point := range p.Points {
			if point.Readable && !yield(p.readingsName(), point.Decode(nil)) {
				return
			}
		}
	}
}

// Explain sets the name and values of an event that a device reported, from its raw bytes. Any note on it stays.
func (p *Profile) Explain(e *record.Event) {
	note := e.Value(record.FieldNote)
	switch e.Kind {
	case record.Ephemeral:
		e.Name, e.Values = p.Ephemeral.Decode(e.Raw)
	case record.Reading:
		e.Name, e.Values = p.readingsName(), p.decodeReading(e.Raw)
	default:
		e.Name, e.Values = p.Events.Decode(e.Raw)
	}
	if note != "" {
		e.Values = append(e.Values, record.TextValue(record.FieldNote, note))
	}
}
