package visual

import (
	"flipdeck/engine/profile"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/draft"
	"flipdeck/ui/internal/kit"
)

// Editor is the form in which a profile is edited. What is changed in its controls reaches the profile's text.
type Editor interface {
	// Entry returns the entry for a value, which set changes. The key is the value's address.
	Entry(key any, label, value, placeholder string, set func(string)) *kit.Entry
	// Text places the entry for a value, and reports whether it has the keyboard.
	Text(p *kit.Pen, b kit.Box, label string, value *string, placeholder string) bool
	// Choice places a choice among some words of the file, of which the first is the default.
	Choice(p *kit.Pen, b kit.Box, label string, value *string, choices ...Option)
	// Change returns a function for any other control, which makes a change.
	Change(do func()) func()
}

// The height of a row of the editor's controls, and the room between two of them.
const (
	EditorRow = 38
	EditorGap = 8
)

// List is the values that a protocol's profiles list in place of messages. The editor gives each its name, type,
// scale, states and details.
type List struct {
	Key   string // of its tables in the text, and what one is called
	Title string
	About string
	Types []Option
	// Begin gives a field that is being added its place after some others.
	Begin func(added *draft.Field, others []*draft.Field)
	// Place places a field's own settings below its row. The name is for their labels.
	Place func(e Editor, f *kit.Form, name string, field *draft.Field)
	// Bytes returns a stored reading's bytes, field by field, and where each field's end.
	Bytes func(p *profile.Profile, stored []byte) (raw []byte, ends []int)
}

// Way is a way to a new profile that only one protocol has.
type Way struct {
	Title, About, Icon string
	// Take asks for what it needs, and then opens the editor on a draft, under a banner if that has a title.
	Take func(d *desk.Desk, open func(*draft.Profile, kit.Banner))
	// Knows, if set, reports whether a file is what Take asks for. It may read the file, and is called aside.
	Knows func(path string) bool
}

// Option is a word of the file, and what it means to somebody who has not seen Rust.
type Option struct{ Name, About string }

// ScalarTypes returns the types that are one number or one truth.
func ScalarTypes() []Option {
	return []Option{
		{"u8", "0 to 255"},
		{"i8", "−128 to 127"},
		{"u16", "0 to 65,535"},
		{"i16", "±32,767"},
		{"u32", "0 to 4 billion"},
		{"i32", "±2 billion"},
		{"u64", "0 to 2⁶⁴"},
		{"i64", "±2⁶³"},
		{"f32", "with decimals, 4 bytes"},
		{"f64", "with decimals, 8 bytes"},
		{"bool", "true or false"},
	}
}
