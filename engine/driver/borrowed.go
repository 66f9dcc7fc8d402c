package driver

import (
	"time"

	"flipdeck/protocol/cbox"
	"flipdeck/protocol/flipflop"
)

// The exported types of the engine and its files hold these, and so they must stay the types of the protocol that had
// them first. Any protocol with keys, ticks or a schema uses them.
type (
	// Secret is a key of 16 bytes. It prints as a mask.
	Secret = flipflop.Key
	// Schema is the kinds of block that a device describes in .proto files.
	Schema = cbox.Schema
)

// MostPorts is how many ports a device can have.
const MostPorts = flipflop.Ports

// NewSecret returns a random key.
func NewSecret() Secret { return flipflop.NewKey() }

// WellKnownSecret returns the key that new devices answer under.
func WellKnownSecret() Secret { return flipflop.WellKnownKey() }

// ParseSecret reads a key as a user writes it. Its errors never quote the text.
func ParseSecret(text string) (Secret, error) { return flipflop.ParseKey(text) }

// EventTime returns when an event happened, from its arrival and its age in ticks.
// For an impossible age it returns the arrival and false.
func EventTime(arrived time.Time, ticks uint64, tick time.Duration) (time.Time, bool) {
	return flipflop.EventTime(arrived, ticks, tick)
}
