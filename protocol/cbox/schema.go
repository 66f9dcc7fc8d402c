package cbox

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// Flags say how a field is used and shown.
type Flags uint16

// The flags.
const (
	ReadOnly Flags = 1 << iota
	Logged
	Stored
	Link // it is the id of a block, or 0
	ignored
	hexed // a 64-bit number that is shown as hex, lowest byte first
	dateTime
	ipAddress
	omitZero
	nullZero
)

// Has reports whether any of some flags is set.
func (f Flags) Has(any Flags) bool { return f&any != 0 }

// within returns a field's flags inside another: it is logged or stored only if that is too, and read-only if either
// is.
func (f Flags) within(outer Flags) Flags {
	lacking := (Logged | Stored) &^ outer
	return f&^lacking | outer&ReadOnly
}

// options are what a schema says of a field besides its type.
type options struct {
	Flags
	unit  string
	scale uint32 // 0 for none
	bits  uint32 // the firmware keeps only so many; 0 for all
	size  uint32 // the most bytes of a string; 0 for any
}

// Kind is one type of block.
type Kind struct {
	Type    BlockType
	Name    string
	message protoreflect.MessageDescriptor
	options map[protoreflect.FullName]options

	replaced *Kind // the built-in one that a file's has taken the place of, or nil
	modeless bool  // its files do not say which fields are stored
}

// Schema is the kinds of block that can be decoded.
type Schema map[BlockType]*Kind

// Kinds returns the kinds by name.
func (s Schema) Kinds() []*Kind {
	return slices.SortedFunc(maps.Values(s), func(a, b *Kind) int { return strings.Compare(a.Name, b.Name) })
}

// For returns the schema as it is on a controller: before February 2023, a PID's integral had another scale.
func (s Schema) For(h Handshake) Schema {
	const pid, integral = 304, commonPackage + ".Pid.integral"
	if h.SchemaDate >= "2023-02-04" || s[pid].options[integral].scale == 0 {
		return s
	}
	older := maps.Clone(s)
	kind := *s[pid]
	kind.options = maps.Clone(kind.options)
	kind.options[integral] = options{Flags: ReadOnly | Logged, scale: fixedPoint}
	older[pid] = &kind
	return older
}

// The numbers of the option extensions in Brewblox's files.
const (
	brewbloxOption = 50001
	nanopbOption   = 1010
)

// extension returns an option that holds a message.
func extension(of protoreflect.Descriptor, number protowire.Number) fields {
	// The compiler has checked them, and an option that cannot be read is as good as none.
	b, _ := proto.Marshal(of.Options())
	outer, _ := parseFields(b)
	inner, _ := parseFields(slices.Concat(outer.bytes[number]...))
	return inner
}

// optionUnits are by their numbers in Brewblox's unit option.
var optionUnits = []string{
	"", "°C", "1/°C", "s", "min", "h",
	"Δ°C", "Δ°C/s", "Δ°C/min", "Δ°C/h", "Δ°C·s", "Δ°C·min", "Δ°C·h",
	"mbar", "V", "Ω",
}

// optionFlags are by the field of Brewblox's option that sets each.
var optionFlags = map[protowire.Number]Flags{
	3:  Link,
	4:  hexed,
	5:  ReadOnly,
	6:  Logged,
	9:  ignored,
	11: dateTime,
	12: ipAddress,
	13: omitZero,
	14: nullZero,
	15: Stored,
}

func optionsOf(field protoreflect.FieldDescriptor) options {
	own := extension(field, brewbloxOption)
	nanopb := extension(field, nanopbOption)
	o := options{scale: own.number(2), bits: nanopb.number(7), size: nanopb.number(14)}
	if size := nanopb.number(1); size > 0 && field.Kind() == protoreflect.StringKind {
		o.size = size - 1 // its terminator counts
	}
	if unit := int(own.number(1)); unit < len(optionUnits) {
		o.unit = optionUnits[unit]
	}
	for number, flag := range optionFlags {
		if own.number(number) != 0 {
			o.Flags |= flag
		}
	}
	if o.Has(Link) {
		o.bits = 0 // older files say 16, but an id is as wide as the controller has made it
	}
	return o
}

// With returns the schema with the blocks of some compiled .proto files added. They replace built-in ones of the same
// type.
func (s Schema) With(files []protoreflect.FileDescriptor) (Schema, error) {
	const objtype = 3
	with := maps.Clone(s)
	all := map[protoreflect.FullName]options{}
	var added []*Kind
	var walk func(protoreflect.MessageDescriptors)
	walk = func(messages protoreflect.MessageDescriptors) {
		for i := range messages.Len() {
			m := messages.Get(i)
			for j := range m.Fields().Len() {
				all[m.Fields().Get(j).FullName()] = optionsOf(m.Fields().Get(j))
			}
			if t := BlockType(extension(m, brewbloxOption).number(objtype)); t != 0 {
				with[t] = &Kind{Type: t, Name: t.String(), message: m, options: all, replaced: s[t]}
				added = append(added, with[t])
				if typeNames[t] == "" {
					with[t].Name = string(m.FullName().Parent().Name())
				}
			}
			walk(m.Messages())
		}
	}
	for _, file := range files {
		walk(file.Messages())
	}
	if len(added) == 0 {
		return s, fmt.Errorf("none of its %d files has a message with a Brewblox objtype option", len(files))
	}
	modeless := assumeStored(all)
	for _, kind := range added {
		kind.modeless = modeless
		if kind.replaced != nil {
			kind.inheritUnits(kind.message, kind.replaced.message)
		}
	}
	return with, nil
}
