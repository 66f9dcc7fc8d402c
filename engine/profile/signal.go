package profile

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"flipdeck/protocol/postcard"
	"flipdeck/storage/record"
)

// Signal is a value that a profile's events can hold.
type Signal struct {
	Event string
	record.Field
	place string // where its bytes are, whatever it is called
	scale *scale
}

// IsScaledAs reports whether two numbers get the same value from the same raw one.
func (s Signal) IsScaledAs(o Signal) bool {
	return s.scale.factor.Cmp(o.scale.factor) == 0 && s.scale.offset.Cmp(o.scale.offset) == 0
}

// State returns how the signal writes a state that is given by its name or its number, and whether it can be in it.
// A signal that has no states can be in any.
func (s Signal) State(text string) (string, bool) {
	if s.Shape != record.State || slices.Contains(s.States, text) {
		return text, true
	}
	n := parseWhole(text)
	if n == nil || !s.namesNumbers() {
		return text, false
	}
	isIt := func(state rawNumber) bool { return state.whole.Cmp(n) == 0 }
	if i := slices.IndexFunc(s.scale.states, isIt); i >= 0 {
		return s.States[i], true
	}
	return n.String(), true
}

// StateNumber returns the number that a state is the name of, or else the state itself.
func (s Signal) StateNumber(state string) string {
	if i := slices.Index(s.States, state); i >= 0 && s.namesNumbers() {
		return s.scale.states[i].whole.String()
	}
	return state
}

// namesNumbers tells an integer with states from a bool or an enum.
func (s Signal) namesNumbers() bool {
	return len(s.States) > 0 && slices.Equal(s.States, s.scale.names)
}

// Signal returns the signal of a name. That may be in a variant, or an item of a list.
func (p *Profile) Signal(event, field string) (Signal, bool) {
	return p.findSignal(field, func(s Signal) bool { return s.Event == event && s.Name == field })
}

// Successor returns what has become of a signal of an earlier text: the one of its name, or else a newly named one in
// its place.
func (p *Profile) Successor(was Signal, earlier *Profile) (Signal, bool) {
	if s, ok := p.Signal(was.Event, was.Name); ok {
		return s, true
	}
	s, ok := p.findSignal(was.Name, func(s Signal) bool { return s.place == was.place })
	_, isOther := earlier.Signal(s.Event, s.Name)
	return s, ok && !isOther
}

// findSignal looks through the signals, and of a list's items through those whose numbers are in a name.
func (p *Profile) findSignal(name string, match func(Signal) bool) (Signal, bool) {
	var w signalWalk
	for part := range strings.SplitSeq(name, ".") {
		n, err := strconv.Atoi(part)
		isItem := err == nil && n >= 0 && strconv.Itoa(n) == part
		if isItem {
			w.items = append(w.items, n)
		}
	}
	for kind, messages := range []Messages{p.Events, p.Ephemeral} {
		for _, m := range messages {
			w.walk(m.body, Signal{Event: m.Name, place: fmt.Sprint(kind, "/", m.Index)})
		}
	}
	for _, c := range p.Points {
		if c.Readable {
			w.found = append(w.found, Signal{
				Event: p.readingsName(),
				Field: c.Decode(nil).Field,
				place: fmt.Sprint(c.Place),
				scale: c.field.scale,
			})
		}
	}
	if i := slices.IndexFunc(w.found, match); i >= 0 {
		return w.found[i], true
	}
	return Signal{}, false
}

type signalWalk struct {
	items []int
	found []Signal
}

func (s Signal) within(name string, position int) Signal {
	s.Name = join(s.Name, name)
	s.place = fmt.Sprint(s.place, "/", position)
	return s
}

// walk finds the signals in a shape, by the same names as flatten gives their values.
func (w *signalWalk) walk(s *shape, at Signal) {
	switch {
	case s.wire.Kind == postcard.Option:
		w.walk(s.elem, at)
	case s.wire.Kind == postcard.Tuple:
		for i, f := range s.fields {
			inner := at.within(f.name, i)
			inner.scale = cmp.Or(f.scale, at.scale)
			w.walk(f.shape, inner)
		}
	case s.elem != nil && !s.isBytes(at.scale):
		for _, i := range w.items {
			if i < s.wire.Len || s.wire.Len == 0 {
				w.walk(s.elem, at.within(strconv.Itoa(i), i))
			}
		}
	default:
		leaf := at
		leaf.Field = s.flatten(nil, at.Name, at.scale, nil)[0].Field
		w.found = append(w.found, leaf)
		for _, variant := range s.variants {
			inner := at
			inner.place = fmt.Sprint(at.place, "/v", variant.Index)
			w.walk(variant.body, inner)
		}
	}
}
