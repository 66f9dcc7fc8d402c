// Package profile reads profile files, and turns a device's bytes into named values and back.
package profile

import (
	"fmt"
	"slices"
	"time"

	"flipdeck/protocol/postcard"
)

// DefaultTick is the length of a tick where no profile gives one.
const DefaultTick = time.Second

// Role marks a message that Flipdeck itself uses.
type Role string

// The roles.
const (
	RoleVersion Role = "version" // an event that reports the firmware version
	RoleSetKey  Role = "set-key" // a command that hands the device its own key
	RoleLocate  Role = "locate"  // a command that makes the device blink or beep
)

// Profile says what a kind of device can report and be told. It does not change once parsed.
type Profile struct {
	Name      string
	Protocol  string
	Port      uint8
	Tick      time.Duration
	Events    Messages
	Ephemeral Messages
	Commands  Messages
	Cells     []Cell
	Points    []Point  // the values in a device's table: its cells, or whatever its protocol calls them
	Layout    Layout   // where those are; nil if there are none
	Versions  []string // of the devices that it is for, in four hex digits; none means any
	Source    string   // the text of the file
	// Digest changes when the meaning of the events does, and not when only comments or commands do.
	// Its top half stands for the name.
	Digest int64
}

// Supersedes reports whether events that were decoded under a digest had no profile, or an earlier text of this one.
func (p *Profile) Supersedes(digest int64) bool { return digest == 0 || digest>>32 == p.Digest>>32 }

// Message is one event or command.
type Message struct {
	Name        string
	Index       uint32
	Role        Role
	Description string
	body        *shape
}

// Messages is one of the firmware's enums.
type Messages []*Message

// Named returns the message with a name, or nil.
func (ms Messages) Named(name string) *Message {
	return ms.find(func(m *Message) bool { return m.Name == name })
}

// WithRole returns the message with a role, or nil.
func (ms Messages) WithRole(role Role) *Message {
	return ms.find(func(m *Message) bool { return m.Role == role })
}

// Names returns the messages' names in order.
func (ms Messages) Names() []string {
	names := make([]string, len(ms))
	for i, m := range ms {
		names[i] = m.Name
	}
	return names
}

func (ms Messages) at(index uint32) *Message {
	return ms.find(func(m *Message) bool { return m.Index == index })
}

func (ms Messages) find(match func(*Message) bool) *Message {
	if i := slices.IndexFunc(ms, match); i >= 0 {
		return ms[i]
	}
	return nil
}

// shape is a wire type with the names that the profile gives to its parts.
type shape struct {
	wire     *postcard.Type
	elem     *shape   // of an option, a list or an array
	fields   []field  // of a struct or a tuple
	variants Messages // of an enum
	states   []string // the variants' names
	weight   int      // how many values the largest instance holds, with lists of one item
	depth    int
}

// field is a named part of a message. Its scale reaches the numbers inside options, lists, arrays and tuples.
type field struct {
	name   string
	shape  *shape
	scale  *scale // nil in a tuple, which takes its parent's
	secret bool   // in a command, it is kept out of history
	hold   bool   // its values stand until the next
}

// Error is a fault in a profile file.
type Error struct {
	File    string
	Line    int
	Problem string
	Fix     string
}

func (e *Error) Error() string {
	return fmt.Sprintf("%s, line %d: %s. %s.", e.File, e.Line, e.Problem, e.Fix)
}
