package profile

import (
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"flipdeck/protocol/postcard"
)

// Arguments are a command's values as typed, by dotted field name.
type Arguments map[string]string

// Only returns an error if there is an argument that a command does not take.
func (a Arguments) Only(command string, names ...string) error {
	for _, name := range slices.Sorted(maps.Keys(a)) {
		if !slices.Contains(names, name) {
			taken := cmp.Or(strings.Join(names, ", "), "none")
			return fmt.Errorf("%s has no field %q: it takes %s", command, name, taken)
		}
	}
	return nil
}

// Input is one thing that a command asks for.
type Input struct {
	Name     string
	Unit     string
	Hint     string   // what may be typed, such as "0 to 100 %"
	Choices  []string // of an enum, a bool or an integer with states
	Optional bool
	Secret   bool  // what is typed should not be shown
	Problem  error // what is wrong with the argument given for it
}

var errMissing = errors.New("a value is needed")

// Inputs returns what the command asks for, given the arguments so far: choosing a variant adds its fields,
// and filling in a list's last item adds another.
func (m *Message) Inputs(given Arguments) []Input {
	e := encoder{given: given}
	e.value(m.body, "", nil)
	return m.withSecrets(e.inputs)
}

// Encode checks the arguments against the profile, and returns the command's bytes.
func (m *Message) Encode(given Arguments) ([]byte, error) {
	e := encoder{given: given}
	v := e.value(m.body, "", nil)
	var names []string
	for _, in := range e.inputs {
		names = append(names, in.Name)
	}
	if err := given.Only(m.Name, names...); err != nil {
		return nil, err
	}
	for _, in := range m.withSecrets(e.inputs) {
		if errors.Is(in.Problem, errMissing) {
			return nil, fmt.Errorf("%s needs a value for %s: %s", m.Name, in.Name, in.Hint)
		}
		if in.Problem != nil {
			return nil, fmt.Errorf("%s, %s: %w", m.Name, in.Name, in.Problem)
		}
	}
	return postcard.Append(postcard.AppendVarint(nil, uint64(m.Index)), m.body.wire, v), nil
}

// EncodeKey returns the bytes of a set-key command.
func (m *Message) EncodeKey(key [16]byte) []byte {
	return append(postcard.AppendVarint(nil, uint64(m.Index)), key[:]...)
}

// encoder walks a command's type, building its value and listing its inputs as it goes.
type encoder struct {
	given  Arguments
	inputs []Input
}

// filled reports whether anything was typed for name or for a part of it.
func (e *encoder) filled(name string) bool {
	for key, text := range e.given {
		belongs := key == name || strings.HasPrefix(key, name+".")
		if belongs && text != "" {
			return true
		}
	}
	return false
}

// offer lists the inputs of something that has been left out, so that it can be filled in.
func (e *encoder) offer(s *shape, name string, sc *scale) {
	first := len(e.inputs)
	e.value(s, name, sc)
	for i := first; i < len(e.inputs); i++ {
		e.inputs[i].Optional = true
		e.inputs[i].Problem = nil
	}
}

func (e *encoder) value(s *shape, name string, sc *scale) (v postcard.Value) {
	item := func(i int) string { return join(name, strconv.Itoa(i)) }
	switch kind := s.wire.Kind; {
	case kind == postcard.Option && e.filled(name):
		v.Items = append(v.Items, e.value(s.elem, name, sc))
	case kind == postcard.Option:
		e.offer(s.elem, name, sc)
	case kind == postcard.Tuple:
		for _, f := range s.fields {
			v.Items = append(v.Items, e.value(f.shape, join(name, f.name), cmp.Or(f.scale, sc)))
		}
	case kind == postcard.Array && !s.isBytes(sc):
		for i := range s.wire.Len {
			v.Items = append(v.Items, e.value(s.elem, item(i), sc))
		}
	case kind == postcard.Seq && !s.isBytes(sc):
		for e.filled(item(len(v.Items))) {
			v.Items = append(v.Items, e.value(s.elem, item(len(v.Items)), sc))
		}
		e.offer(s.elem, item(len(v.Items)), sc)
	default:
		return e.leaf(s, name, sc)
	}
	return v
}

func (e *encoder) leaf(s *shape, name string, sc *scale) (v postcard.Value) {
	text, given := e.given[name]
	in := Input{Name: name, Choices: s.states, Hint: strings.Join(s.states, " or ")}
	var variant *Message
	kind := s.wire.Kind
	switch {
	case s.isNumber() && sc.names != nil:
		in.Choices = sc.names
		in.Hint = strings.Join(sc.names, " or ")
		v, in.Problem = sc.parseState(s.wire, text)
	case s.isNumber():
		in.Unit = sc.unit
		in.Hint = sc.describe(s.wire)
		v, in.Problem = sc.parse(s.wire, text)
	case s.states != nil:
		i := choose(s.states, strings.TrimSpace(text))
		v.Uint = uint64(i)
		if i < 0 {
			in.Problem = fmt.Errorf("%q is not one of %s", text, strings.Join(s.states, ", "))
		} else if kind == postcard.Enum {
			variant = s.variants[i]
		}
	case s.elem != nil:
		in.Hint, v, in.Problem = parseBytes(s.wire, text)
	case !utf8.ValidString(text):
		in.Problem = errors.New("the text is not UTF-8")
	case kind == postcard.Char:
		in.Hint = "one character"
		v.Text = text
		if utf8.RuneCountInString(text) != 1 {
			in.Problem = fmt.Errorf("%q is not one character", text)
		}
	default:
		in.Hint = "text"
		v.Text = text
	}
	leftEmpty := text == "" && in.Problem != nil
	if !given || leftEmpty {
		in.Problem = errMissing
	}
	e.inputs = append(e.inputs, in)
	if variant != nil {
		return postcard.Value{Uint: uint64(variant.Index), Items: []postcard.Value{e.value(variant.body, name, sc)}}
	}
	return v
}

// choose finds a name among choices: exactly if it can, or else in any letter case.
func choose(choices []string, text string) int {
	if i := slices.Index(choices, text); i >= 0 {
		return i
	}
	return slices.IndexFunc(choices, func(c string) bool { return strings.EqualFold(c, text) })
}

func parseBytes(t *postcard.Type, text string) (hint string, v postcard.Value, err error) {
	b, err := hex.DecodeString(strings.NewReplacer(" ", "", ":", "").Replace(text))
	hint = "bytes in hex"
	if t.Kind == postcard.Array {
		hint = fmt.Sprint(t.Len, " ", hint)
	}
	wrongLength := t.Kind == postcard.Array && len(b) != t.Len
	if err != nil || wrongLength {
		return hint, v, errors.New("this is not " + hint)
	}
	for _, n := range b {
		v.Items = append(v.Items, postcard.Value{Uint: uint64(n)})
	}
	return hint, v, nil
}
