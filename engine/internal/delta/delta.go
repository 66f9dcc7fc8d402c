// Package delta turns Go values into bytes and back, for two processes of one build. Each value is written as what
// tells it from the one before, so a stream of snapshots costs little more than their changes.
//
// Unexported fields cross like the others, and a value must not change once it has been given or taken. A channel that
// is only sent on stays behind, and so does a field with the tag delta:"-". A pointer to something that is not plain
// data crosses if it has two methods:
//
//	Disassemble() P    // plain data that stands for it
//	Assemble(P) error  // makes a zero value into the same again
//
// If P is a string, it is sent once in a stream, and all that have it become one pointer.
package delta

import (
	"crypto/sha256"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"
	"time"
	"unsafe"
)

// deepest is how far values may be nested.
const deepest = 100

// form is the way in which the values of a type are written.
type form uint8

const (
	asNumber form = iota
	asString
	asBytes
	asTime
	asStruct
	asArray
	asSlice
	asMap
	asPointer
	asInterface
	asParts
	asSharedText
)

// shape is what has been worked out about a type.
type shape struct {
	reflect.Type
	form      form
	size      uintptr
	zero      unsafe.Pointer
	key, elem *shape
	fields    []field
}

type field struct {
	*shape
	offset uintptr
}

// at returns the variable at an address, which can be set even if it is an unexported field.
func (s *shape) at(p unsafe.Pointer) reflect.Value { return reflect.NewAt(s.Type, p).Elem() }

// holding returns the address of a copy of a value, or of a zero value if there is none.
func (s *shape) holding(v reflect.Value) unsafe.Pointer {
	variable := reflect.New(s.Type)
	if v.IsValid() {
		variable.Elem().Set(v)
	}
	return variable.UnsafePointer()
}

// Codec knows the types that may cross. Any goroutine may use it.
type Codec struct {
	shapes  map[reflect.Type]*shape
	root    *shape
	listed  []*shape // those that an interface may hold
	numbers map[reflect.Type]int
	layout  []byte
}

// New returns a codec for the types of some values. Only those can be sent, or be held by an interface in what is
// sent. Errors of other types cross as their words and their causes.
func New(values ...any) (*Codec, error) {
	c := &Codec{shapes: map[reflect.Type]*shape{}, numbers: map[reflect.Type]int{}}
	layout := sha256.New()
	c.root, _ = c.shapeOf(reflect.TypeFor[any](), layout) // an interface has no parts to find fault with
	for _, value := range slices.Concat(values, []any{&relayed{}}) {
		t := reflect.TypeOf(value)
		if c.numbers[t] != 0 {
			continue
		}
		s, err := c.shapeOf(t, layout)
		if err != nil {
			return nil, fmt.Errorf("%v cannot cross to another process: %w", t, err)
		}
		c.listed = append(c.listed, s)
		c.numbers[t] = len(c.listed)
		fmt.Fprintln(layout, "listed", t)
	}
	c.layout = layout.Sum(nil)
	return c, nil
}

// Layout returns a digest of all the types. Two codecs understand each other if theirs are the same.
func (c *Codec) Layout() string { return fmt.Sprintf("%x", c.layout[:8]) }

func (c *Codec) shapeOf(t reflect.Type, layout io.Writer) (s *shape, err error) {
	fmt.Fprintln(layout, t, t.Kind())
	if known := c.shapes[t]; known != nil {
		return known, nil
	}
	s = &shape{Type: t, size: t.Size(), zero: reflect.New(t).UnsafePointer()}
	c.shapes[t] = s
	s.form, err = formOf(t)
	if err != nil {
		return nil, err
	}
	switch s.form {
	case asStruct:
		err = c.addFields(s, layout)
	case asArray, asSlice, asPointer:
		s.elem, err = c.shapeOf(t.Elem(), layout)
	case asMap:
		s.key, err = c.shapeOf(t.Key(), layout)
		if err == nil {
			s.elem, err = c.shapeOf(t.Elem(), layout)
		}
	case asParts, asSharedText:
		s.elem, err = c.shapeOf(partsOf(t), layout)
	default:
	}
	return s, err
}

func (c *Codec) addFields(s *shape, layout io.Writer) error {
	for f := range s.Fields() {
		isOutlet := f.Type.Kind() == reflect.Chan && f.Type.ChanDir() == reflect.SendDir
		if isOutlet || f.Tag.Get("delta") == "-" {
			continue
		}
		fmt.Fprintln(layout, "field", f.Name)
		inner, err := c.shapeOf(f.Type, layout)
		if err != nil {
			return fmt.Errorf("%s: %w", f.Name, err)
		}
		s.fields = append(s.fields, field{inner, f.Offset})
	}
	return nil
}

func formOf(t reflect.Type) (form, error) {
	switch kind := t.Kind(); {
	case kind >= reflect.Bool && kind <= reflect.Float64:
		return asNumber, nil
	case kind == reflect.String:
		return asString, nil
	case kind == reflect.Struct && t.ConvertibleTo(reflect.TypeFor[time.Time]()):
		return asTime, nil
	case kind == reflect.Struct:
		return asStruct, nil
	case kind == reflect.Array:
		return asArray, nil
	case kind == reflect.Slice && t.Elem().Kind() == reflect.Uint8:
		return asBytes, nil
	case kind == reflect.Slice:
		return asSlice, nil
	case kind == reflect.Map:
		return asMap, nil
	case kind == reflect.Pointer:
		return formOfPointer(t), nil
	case kind == reflect.Interface && isOpenToAll(t):
		return asInterface, nil
	}
	return 0, fmt.Errorf("%v is not plain data", t)
}

func formOfPointer(t reflect.Type) form {
	switch partsOf(t) {
	case nil:
		return asPointer
	case reflect.TypeFor[string]():
		return asSharedText
	}
	return asParts
}

// isOpenToAll tells an interface whose values can be listed from a library's, which hides its types.
func isOpenToAll(t reflect.Type) bool {
	own := reflect.TypeFor[Codec]().PkgPath()
	return t.PkgPath() == "" || moduleOf(t.PkgPath()) == moduleOf(own)
}

func moduleOf(path string) string {
	module, _, _ := strings.Cut(path, "/")
	return module
}

// partsOf returns the type that stands for a pointer's, or nil if it crosses as it is.
func partsOf(t reflect.Type) reflect.Type {
	parts, hasParts := t.MethodByName("Disassemble")
	_, hasAssemble := t.MethodByName("Assemble")
	if !hasParts || !hasAssemble || embedsParts(t.Elem()) {
		return nil
	}
	return parts.Type.Out(0)
}

// embedsParts reports whether a struct's two methods are only those of a field.
func embedsParts(t reflect.Type) bool {
	if t.Kind() != reflect.Struct {
		return false
	}
	for f := range t.Fields() {
		pointer := f.Type
		if pointer.Kind() != reflect.Pointer {
			pointer = reflect.PointerTo(pointer)
		}
		if _, has := pointer.MethodByName("Disassemble"); has && f.Anonymous {
			return true
		}
	}
	return false
}
