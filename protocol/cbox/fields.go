package cbox

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"
)

// Flags returns the flag of the fields that belong to a read mode, or none if all do.
func (m ReadMode) Flags() Flags {
	switch m {
	case StoredMode:
		return Stored
	case LoggedMode:
		return Logged
	}
	return 0
}

// FlagsOf returns the flags of the field with a dotted name, whether or not a block has that item or entry yet.
// A field is read-only if any around it is.
func (k *Kind) FlagsOf(name string) (flags Flags, ok bool) {
	message := k.message
	for path := strings.Split(name, "."); len(path) > 0; path = path[1:] {
		if message == nil {
			return 0, false
		}
		field := message.Fields().ByName(protoreflect.Name(path[0]))
		if field == nil {
			return 0, false
		}
		flags = flags&ReadOnly | k.options[field.FullName()].Flags
		if isCollection(field) && len(path) > 1 {
			path = path[1:] // the index or the key
		}
		message = field.Message()
		if field.IsMap() {
			message = field.MapValue().Message()
		}
	}
	return flags, true
}

// Parts returns the names of the messages, items and entries that a block has, and that a write can remove.
func (b *Block) Parts() (parts []string) {
	for _, v := range b.Values() {
		dot := strings.LastIndex(v.Name, ".")
		removable := dot >= 0 && !v.Absent && !v.Has(ReadOnly)
		if removable && !slices.Contains(parts, v.Name[:dot]) {
			parts = append(parts, v.Name[:dot])
		}
	}
	return parts
}

// inOrder returns the names of some changes in the order that makes each index mean what it did before any of them.
// Outer fields and lower indexes go first, and the removal of items goes last, from the end.
func inOrder(changes map[string]string) []string {
	var others, removals []string
	for _, name := range slices.SortedFunc(maps.Keys(changes), compareIndexes) {
		_, err := strconv.Atoi(name[strings.LastIndex(name, ".")+1:])
		if err == nil && changes[name] == "" {
			removals = append(removals, name)
		} else {
			others = append(others, name)
		}
	}
	slices.Reverse(removals)
	return append(others, removals...)
}

// compareIndexes orders dotted names part by part, with shorter parts first, so that 9 comes before 10.
func compareIndexes(a, b string) int {
	return slices.CompareFunc(strings.Split(a, "."), strings.Split(b, "."), func(a, b string) int {
		return cmp.Or(len(a)-len(b), cmp.Compare(a, b))
	})
}
