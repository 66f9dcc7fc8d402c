package cbox

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"flipdeck/engine/internal/secret"
	"flipdeck/protocol/cbox"
	"flipdeck/storage/record"
)

// View is a controller as last read. It is the Detail of a Cbox device.
type View struct {
	cbox.Handshake
	Schema    cbox.Schema
	OwnSchema bool    // the user has supplied .proto files
	Vouched   bool    // those name the controller's version, and nothing speaks against them
	Misfit    string  // why they cannot be of the controller's version, or ""
	Blocks    []Block // those of the user first
	Fault     string  // why the last reading was not whole
}

// Block is one of a controller's blocks.
type Block struct {
	cbox.Payload             // with its name, or a stand-in
	Decoded      *cbox.Block // nil if its type is not known, or its content is not of that type
}

// Warning implements driver.Detail.
func (v *View) Warning() string {
	switch {
	case v.Updater:
		return "It is waiting for a firmware image, and controls nothing"
	case v.Fault != "":
		return "Not all blocks could be read: " + v.Fault
	}
	return v.schemaWarning()
}

// Rank implements driver.Ranker.
func (v *View) Rank(event string) int {
	return slices.IndexFunc(v.Blocks, func(b Block) bool { return b.Name == event })
}

// WithID returns the block that has an id, or nil.
func (v *View) WithID(id uint32) *Block {
	if i := slices.IndexFunc(v.Blocks, func(b Block) bool { return b.ID == id }); i >= 0 {
		return &v.Blocks[i]
	}
	return nil
}

// named returns the block that has a name, or an id in digits.
func (v *View) named(name string) (*Block, error) {
	var names []string
	for i, b := range v.Blocks {
		if b.Name == name {
			return &v.Blocks[i], nil
		}
		names = append(names, b.Name)
	}
	if id, err := strconv.ParseUint(name, 10, 32); err == nil && v.WithID(uint32(id)) != nil {
		return v.WithID(uint32(id)), nil
	}
	return nil, fmt.Errorf("the controller has no block %q: it has %s", name, strings.Join(names, ", "))
}

// Values returns a block's fields as the log has them: those that are there and have some flags, with links as names
// and secrets hidden.
func (v *View) Values(b *cbox.Block, with cbox.Flags) (values []record.Value) {
	for _, field := range b.Values() {
		if !field.Absent && field.Flags&with == with {
			values = append(values, v.Value(field))
		}
	}
	values, _ = secret.Hide(values, IsSecret)
	return values
}

// Value returns one field as the log has it.
func (v *View) Value(field cbox.Value) record.Value {
	value := record.Value{
		Field: record.Field{Name: field.Name, Shape: record.Text},
		Text:  strings.ToValidUTF8(field.Text, "\uFFFD"),
		None:  field.None,
	}
	value.Hold = true
	target := v.WithID(uint32(field.Number))
	switch {
	case field.Numeric:
		value.Shape, value.Unit = record.Number, field.Unit
	case field.Choices != nil:
		value.Shape, value.States = record.State, field.Choices
	case field.Has(cbox.Link) && field.Number == 0:
		value.Text, value.None = "", true
	case field.Has(cbox.Link) && target != nil:
		value.Text = target.Name
	}
	return value
}
