// Package protocols lists what each protocol brings to the commands and to the wording. It is free of Fyne, so
// package window has the list for the window. A protocol's own code is in the folder of its name.
package protocols

import (
	"flipdeck/engine"
	"flipdeck/ui/internal/protocols/cbox"
	"flipdeck/ui/internal/protocols/flipflop"
	"flipdeck/ui/internal/protocols/modbus"
	"flipdeck/ui/internal/protocols/plain"
	"flipdeck/ui/internal/protocols/scrap"
)

// All returns the parts of the protocols that have any.
func All() []plain.Part {
	return []plain.Part{flipflop.Part(), modbus.Part(), scrap.Part(), cbox.Part()}
}

// Named returns a protocol's part, which may be empty.
func Named(name string) plain.Part {
	for _, part := range All() {
		if part.Name == name {
			return part
		}
	}
	return plain.Part{Name: name}
}

// Conditions returns how all that the protocols watch over stands.
func Conditions(s *engine.Snapshot) (all []plain.Condition) {
	for _, part := range All() {
		if part.Conditions != nil {
			all = append(all, part.Conditions(s)...)
		}
	}
	return all
}
