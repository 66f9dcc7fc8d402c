package cbox

import (
	"fmt"
	"maps"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"
)

// Files of .proto do not say which version they are. What follows compares them with the built-in blocks, whose
// version is KnownSchema, and with what a controller sends.

// PreferBuiltIn returns the schema with each built-in block back in the place of the one that replaced it.
func (s Schema) PreferBuiltIn() Schema {
	preferred := maps.Clone(s)
	for t, kind := range s {
		if kind.replaced != nil {
			preferred[t] = kind.replaced
		}
	}
	return preferred
}

// Difference returns the first thing in which the blocks from files differ from the built-in ones, or "".
func (s Schema) Difference() string {
	for _, kind := range s.Kinds() {
		if kind.replaced == nil {
			continue
		}
		if found := kind.difference(kind.Name, kind.message, kind.replaced.message); found != "" {
			return found
		}
	}
	return ""
}

func (k *Kind) difference(name string, own, builtIn protoreflect.MessageDescriptor) string {
	for i := range builtIn.Fields().Len() {
		known := builtIn.Fields().Get(i)
		field := own.Fields().ByNumber(known.Number())
		path := name + "." + string(known.Name())
		switch {
		case field == nil || k.options[field.FullName()].Has(ignored):
			return "it has no " + path
		case !k.readsAlike(field, known), k.uses(field) != k.replaced.uses(known):
			return fmt.Sprintf("its %s is different", path)
		case field.Message() != nil:
			if found := k.difference(path, field.Message(), known.Message()); found != "" {
				return found
			}
		}
	}
	for i := range own.Fields().Len() {
		field := own.Fields().Get(i)
		if builtIn.Fields().ByNumber(field.Number()) == nil && !k.unused(field) {
			return fmt.Sprintf("it also has %s.%s", name, field.Name())
		}
	}
	return ""
}

// readsAlike reports whether a field gives the same name and value as one of the built-in block that it replaced.
func (k *Kind) readsAlike(field, known protoreflect.FieldDescriptor) bool {
	sameType := field.Kind() == known.Kind() && field.IsList() == known.IsList()
	sameScale := max(1, k.options[field.FullName()].scale) == max(1, k.replaced.options[known.FullName()].scale)
	return field.Name() == known.Name() && sameType && sameScale
}

func (k *Kind) uses(field protoreflect.FieldDescriptor) Flags {
	return k.options[field.FullName()].Flags & (ReadOnly | Logged | Stored | Link)
}

// unused reports whether a field is a placeholder or obsolete, which the built-in blocks leave out.
func (k *Kind) unused(field protoreflect.FieldDescriptor) bool {
	obsolete := field.Message() != nil && strings.HasPrefix(string(field.Message().Name()), "Deprecated")
	return obsolete || k.options[field.FullName()].Has(ignored)
}

// inheritUnits gives a block's fields the units of the built-in one that it replaced, where the files name none.
func (k *Kind) inheritUnits(own, builtIn protoreflect.MessageDescriptor) {
	for i := range builtIn.Fields().Len() {
		known := builtIn.Fields().Get(i)
		field := own.Fields().ByNumber(known.Number())
		if field == nil || !k.readsAlike(field, known) {
			continue
		}
		if field.Message() != nil {
			k.inheritUnits(field.Message(), known.Message())
		} else if o := k.options[field.FullName()]; o.unit == "" {
			o.unit = k.replaced.options[known.FullName()].unit
			k.options[field.FullName()] = o
		}
	}
}

// assumeStored marks every setting as stored if the files mark none, as those from before read modes do.
// It reports whether it has.
func assumeStored(all map[protoreflect.FullName]options) bool {
	for _, o := range all {
		if o.Has(Stored) {
			return false
		}
	}
	for name, o := range all {
		if !o.Has(ReadOnly) {
			o.Flags |= Stored
			all[name] = o
		}
	}
	return true
}

// Misfit returns why the blocks from files cannot be of a controller's version, going by its handshake and by some of
// its blocks, or "" if nothing speaks against them.
func (s Schema) Misfit(h Handshake, blocks []Payload) string {
	if h.Schema == KnownSchema {
		return s.Difference()
	}
	for _, p := range blocks {
		switch kind := s[p.Type]; {
		case kind == nil || kind.replaced == nil:
		case kind.modeless && !h.Old():
			return "it is from before read modes"
		case !kind.explains(p) && kind.replaced.explains(p):
			return fmt.Sprintf("its %s lacks fields that the controller sends", kind.Name)
		}
	}
	return ""
}

// explains reports whether a kind knows every field at the top of a block.
func (k *Kind) explains(p Payload) bool {
	b, err := k.Open(p)
	return err == nil && len(b.message.GetUnknown()) == 0
}
