package rust

import (
	"fmt"
	"slices"
	"strings"

	"flipdeck/ui/internal/draft"
)

// A profile's own limits, which are checked here too so that the fault can be told at the Rust type.
const (
	maxDepth  = 16
	maxValues = 1024
	maxName   = 64
)

type shape uint8

const (
	broken shape = iota // its fault has been told
	plain               // one of a profile's own types
	option
	list
	array
	tuple
	record
	enum
)

// layout is a type as postcard lays it out, with the names of its parts.
type layout struct {
	shape       shape
	name        string // a plain type's spelling, or what to call a record or an enum
	description string
	hint        string // the type that a field with no name of its own is named after
	elem        *layout
	length      int
	parts       []part        // fields, items or variants
	states      []draft.State // of an integer
	values      int           // as a profile counts them
	depth       int
}

// part is a field or a variant. A variant's layout is a record.
type part struct {
	name, description string
	at                place
	index             int64
	*layout
}

func plainOf(name string) *layout { return &layout{shape: plain, name: name, values: 1} }

func nothing() *layout { return &layout{shape: tuple, values: 1} }

func bytesOf(length int) *layout { return around(array, plainOf("u8"), length) }

// isEmpty reports whether a type takes no bytes.
func (l *layout) isEmpty() bool {
	return (l.shape == tuple || l.shape == record) && len(l.parts) == 0
}

func (l *layout) isByte() bool { return l.shape == plain && l.name == "u8" && l.states == nil }

// around returns an option, a list or an array.
func around(s shape, elem *layout, length int) *layout {
	isEmptyArray := s == array && (length == 0 || elem.isEmpty())
	switch {
	case isEmptyArray:
		return nothing()
	case elem.shape == broken:
		return elem
	case s == option && elem.isEmpty():
		return plainOf("bool") // the same bytes, and Option<()> would show nothing either way
	}
	return &layout{
		shape:  s,
		elem:   elem,
		length: length,
		states: elem.states,
		values: max(1, length) * elem.values,
		depth:  elem.depth + 1,
	}
}

// joined returns a tuple or a record, without the parts that take no bytes.
func joined(s shape, name string, parts ...part) *layout {
	l := &layout{shape: s, name: name, values: 1}
	for _, p := range parts {
		if p.shape == broken {
			return p.layout
		}
		if p.isEmpty() {
			continue
		}
		if s == tuple && p.states != nil { // a field's states would reach every number in a tuple
			l.shape = record
			l.name = "Tuple"
		}
		l.parts = append(l.parts, p)
		l.values += p.values
		l.depth = max(l.depth, p.depth+1)
	}
	return l
}

func oneOf(name string, variants ...part) *layout {
	l := &layout{shape: enum, name: name, parts: variants}
	for _, v := range variants {
		if v.shape == broken {
			return v.layout
		}
		l.values = max(l.values, v.values)
		l.depth = max(l.depth, v.depth+1)
	}
	return l
}

// excess says how a type is beyond a profile's limits, if it is.
func (l *layout) excess() string {
	switch {
	case l.shape == enum && len(l.parts) > maxValues:
		return fmt.Sprintf("has more than %d variants", maxValues)
	case l.shape == enum: // messages are measured one by one, and any other enum with the type that holds it
		return ""
	case l.values > maxValues:
		return fmt.Sprintf("holds more than %d values", maxValues)
	case l.depth > maxDepth:
		return fmt.Sprintf("is nested more than %d deep", maxDepth)
	}
	return ""
}

// identities gives one number to all layouts that a profile would have as the same type.
type identities struct {
	byLayout map[*layout]int
	byKey    map[string]int
}

func (ids *identities) of(l *layout) int {
	if ids.byKey == nil {
		ids.byLayout = map[*layout]int{}
		ids.byKey = map[string]int{}
	}
	if id, isKnown := ids.byLayout[l]; isKnown || l == nil {
		return id
	}
	var key strings.Builder
	fmt.Fprintln(&key, l.shape, l.name, l.length, ids.of(l.elem), l.states)
	for _, p := range l.parts {
		fmt.Fprintln(&key, p.name, p.index, ids.of(p.layout))
	}
	if ids.byKey[key.String()] == 0 {
		ids.byKey[key.String()] = len(ids.byKey) + 1
	}
	ids.byLayout[l] = ids.byKey[key.String()]
	return ids.byLayout[l]
}

func (ids *identities) areAlike(layouts []*layout) bool {
	return !slices.ContainsFunc(layouts, func(l *layout) bool { return ids.of(l) != ids.of(layouts[0]) })
}
