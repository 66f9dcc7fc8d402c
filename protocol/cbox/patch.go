package cbox

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"
)

var errNoField = errors.New("there is no such field")

// Set gives a field a value, even if it is read-only, and returns its address for a mask.
// In a list, the index after the last adds an item. An empty text removes an item or a message, or empties a list
// or a map.
func (b *Block) Set(name, text string) (Address, error) {
	return b.set(b.message, strings.Split(name, "."), text)
}

func (b *Block) set(m protoreflect.Message, path []string, text string) (Address, error) {
	field := m.Descriptor().Fields().ByName(protoreflect.Name(path[0]))
	if field == nil || b.Kind.options[field.FullName()].Has(ignored) {
		return nil, errNoField
	}
	address := Address{uint32(field.Number())}
	o := b.Kind.options[field.FullName()]
	path = path[1:]
	holdsOthers := field.IsList() || field.Message() != nil
	removes := len(path) == 0 && text == ""
	switch {
	case holdsOthers && removes:
		m.Clear(field)
		return address, nil
	case field.IsList() && len(path) > 0:
		return address, b.setItem(field, o, m.Mutable(field).List(), path, text)
	case field.IsMap() && len(path) > 0:
		return address, b.setEntry(field, o, m.Mutable(field).Map(), path, text)
	case isCollection(field), !pathFits(field, path):
		return nil, errNoField
	case field.Message() != nil:
		inner, err := b.set(m.Mutable(field).Message(), path, text)
		return append(address, inner...), err
	}
	value, err := parse(field, o, text)
	if err == nil {
		m.Set(field, value)
	}
	return address, err
}

// pathFits reports whether the rest of a path suits a field: it must go on inside a message, and end at anything else.
func pathFits(field protoreflect.FieldDescriptor, path []string) bool {
	return (field.Message() != nil) == (len(path) > 0)
}

// change returns an item of a list or a map with the rest of a path set.
func (b *Block) change(
	field protoreflect.FieldDescriptor, o options, item protoreflect.Value, path []string, text string,
) (_ protoreflect.Value, err error) {
	switch {
	case !pathFits(field, path):
		return item, errNoField
	case field.Message() != nil:
		_, err = b.set(item.Message(), path, text)
		return item, err
	}
	return parse(field, o, text)
}

func (b *Block) setItem(
	field protoreflect.FieldDescriptor, o options, list protoreflect.List, path []string, text string,
) error {
	i, err := strconv.Atoi(path[0])
	inRange := i >= 0 && i <= list.Len()
	switch {
	case err != nil || !inRange:
		return fmt.Errorf("the list has the items 0 to %d, and %d adds one", list.Len()-1, list.Len())
	case i == list.Len():
		list.Append(list.NewElement())
	}
	if len(path) == 1 && text == "" {
		for ; i+1 < list.Len(); i++ {
			list.Set(i, list.Get(i+1))
		}
		list.Truncate(i)
		return nil
	}
	item, err := b.change(field, o, list.Get(i), path[1:], text)
	if err == nil {
		list.Set(i, item)
	}
	return err
}

func (b *Block) setEntry(
	field protoreflect.FieldDescriptor, o options, entries protoreflect.Map, path []string, text string,
) error {
	key, err := parse(field.MapKey(), options{}, path[0])
	if err != nil {
		return err
	}
	if len(path) == 1 && text == "" {
		entries.Clear(key.MapKey())
		return nil
	}
	item := entries.NewValue()
	if entries.Has(key.MapKey()) {
		item = entries.Get(key.MapKey())
	}
	item, err = b.change(field.MapValue(), o, item, path[1:], text)
	if err == nil {
		entries.Set(key.MapKey(), item)
	}
	return err
}

// Patch returns a block that holds only some changes to this one, under an inclusive mask. A list or a map is sent
// whole.
func (b *Block) Patch(changes map[string]string) (*Block, error) {
	edited := b.clone()
	values := b.Values()
	edited.Mask = Mask{Mode: Inclusive}
	for _, name := range inOrder(changes) {
		address, err := edited.Set(name, changes[name])
		switch flags, _ := b.Kind.FlagsOf(name); {
		case flags.Has(ReadOnly):
			return nil, fmt.Errorf("%s is read-only%s", name, writable(values))
		case errors.Is(err, errNoField):
			return nil, fmt.Errorf("a %s has no field %q%s", b.Kind.Name, name, writable(values))
		case err != nil:
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		address = address[:min(len(address), maxAddress)]
		if !edited.Mask.means(address) {
			edited.Mask.Addresses = append(edited.Mask.Addresses, address)
		}
	}
	slices.SortFunc(edited.Mask.Addresses, slices.Compare)
	patch := b.Kind.New()
	patch.Apply(edited)
	patch.Mask = edited.Mask
	return patch, nil
}

func writable(values []Value) string {
	var names []string
	for _, v := range values {
		if !v.Has(ReadOnly) {
			top, _, _ := strings.Cut(v.Name, ".")
			names = append(names, top)
		}
	}
	return ": its settings are " + cmp.Or(strings.Join(slices.Compact(names), ", "), "none")
}

// Apply does what a controller does with a write: it takes the writable fields that the other block's mask means, even
// where they are 0.
func (b *Block) Apply(write *Block) { b.apply(b.message, write.clone().message, write.Mask, nil) }

func (b *Block) apply(to, from protoreflect.Message, mask Mask, outer Address) {
	fields := to.Descriptor().Fields()
	for i := range fields.Len() {
		field := fields.Get(i)
		isOneMessage := field.Message() != nil && !isCollection(field)
		switch address := append(slices.Clip(outer), uint32(field.Number())); {
		case b.Kind.options[field.FullName()].Has(ReadOnly | ignored):
		case isOneMessage && mask.splits(address):
			b.apply(to.Mutable(field).Message(), from.Get(field).Message(), mask, address)
		case !mask.means(address):
		case from.Has(field):
			to.Set(field, from.Get(field))
		default:
			to.Clear(field)
		}
	}
}
