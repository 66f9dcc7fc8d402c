// Package record holds the words in which history is written, whatever protocol it came from.
package record

import (
	"encoding/hex"
	"slices"
	"time"
)

// Kind tells where an event came from. The names are those of the export.
type Kind string

// The kinds of event.
const (
	Logged    Kind = "logged"
	Ephemeral Kind = "ephemeral"
	Message   Kind = "message"
	Reading   Kind = "reading"
	Gap       Kind = "gap"
	Command   Kind = "command"
	Status    Kind = "status"
	Alarm     Kind = "alarm"
)

// Reported tells the events that a device reports from those that Flipdeck writes about it.
func (k Kind) Reported() bool {
	return k == Logged || k == Ephemeral || k == Message || k == Reading
}

// Shape tells how a field is charted.
type Shape string

// The shapes of field.
const (
	Number Shape = "number"
	State  Shape = "state"
	Text   Shape = "text"
)

// Field describes one value of an event.
type Field struct {
	Name   string
	Unit   string
	Shape  Shape
	States []string // a State's names, in order, as far as they are known
	Hold   bool     // the value stands until the next, like a setpoint
}

// Like reports whether the values of two fields can be taken together: they have one name, one unit and one shape.
func (f Field) Like(o Field) bool { return f.Name == o.Name && f.Unit == o.Unit && f.Shape == o.Shape }

// Value is what a field held. Numbers are kept as their digits, so that none is ever rounded.
type Value struct {
	Field
	Text string
	None bool // the device reported "no value"
}

// NoPort is the Port of an event that belongs to none of a device's ports.
const NoPort = -1

// Source is what the events of one series have in common.
type Source struct {
	Network int64
	Device  int64 // 0 for an event of the network itself
	Port    int
	Kind    Kind
	Name    string
	// Digest and Tick identify the profile that decoded the event, so that a corrected one can find what to redo.
	Digest int64
	Tick   time.Duration
}

// Event is one record of history.
type Event struct {
	Source
	ID            int64 // unique in the site and rising in order of arrival; 0 until it is stored
	Time, Arrived time.Time
	BadAge        bool   // the device gave an impossible age, so Time is the arrival
	Ticks         uint64 // the age as the device gave it
	HasTicks      bool
	Offset        uint32 // of a Logged event
	Raw           []byte
	Values        []Value
}

// Value returns the text of the named field, or "".
func (e *Event) Value(name string) string {
	if i := slices.IndexFunc(e.Values, func(v Value) bool { return v.Name == name }); i >= 0 {
		return e.Values[i].Text
	}
	return ""
}

// Names of the Status events that tell whether a line or a device could be reached.
const (
	NameLine   = "Line"
	NameDevice = "Device"
	NameClock  = "Clock"
	// NameUser tells who has done something.
	NameUser = "User"
	// NamePredecessor tells when a device that has been replaced was last heard.
	NamePredecessor = "Predecessor"
)

// NameRetention is that of the Status events that tell what has been deleted.
const NameRetention = "Retention"

// DeviceNotPolled is the state of a device that its line has stopped asking.
const DeviceNotPolled = "Not polled"

// The states of those events that begin no outage.
const (
	LineOpen       = "Open"
	DeviceOnline   = "Online"
	DeviceReplaced = "Replaced"
)

// Names of the fields that Flipdeck writes itself.
const (
	FieldRaw      = "raw"      // the bytes of an event that could not be decoded
	FieldReason   = "reason"   // of a Gap or a Status
	FieldLost     = "lost"     // of a Gap: how many events, where known
	FieldSeconds  = "seconds"  // of a Gap, or the Status of an outage: how long before its own time that began
	FieldState    = "state"    // of a Status
	FieldLastID   = "last_id"  // of a Predecessor: the id of its last event
	FieldValue    = "value"    // of an Alarm: what raised or cleared it
	FieldAlarm    = "alarm"    // of an Alarm: its number
	FieldPriority = "priority" // of an Alarm
	FieldComment  = "comment"  // of an Alarm: what was said on acknowledging it
	FieldShelved  = "shelved"  // of an Alarm: until when
	FieldUser     = "user"     // of a User: their name on this computer
	FieldAction   = "action"   // of a User: what they did
	FieldAnswer   = "answer"   // of a Command: what the device said to it
	FieldNote     = "(note)"   // of any event: a doubt about it
	FieldTime     = "(time)"   // of any event: a doubt about its time
	FieldFate     = "fate"     // of a Command; always its last field
)

// IsRemark tells what Flipdeck says about an event from what the event itself says.
func (f Field) IsRemark() bool { return f.Name == FieldNote || f.Name == FieldTime }

// MayRepeat is the note on a message that may be stored twice.
const MayRepeat = "possibly repeated"

// TextValue returns a value that is not charted.
func TextValue(name, text string) Value {
	return Value{Field: Field{Name: name, Shape: Text}, Text: text}
}

// Undecoded returns the values of an event that no profile explains.
func Undecoded(raw []byte) []Value {
	return []Value{TextValue(FieldRaw, hex.EncodeToString(raw))}
}

// Undecoded reports whether no profile explains the event.
func (e *Event) Undecoded() bool {
	beginsRaw := len(e.Values) > 0 && e.Values[0].Name == FieldRaw
	return beginsRaw && (len(e.Values) == 1 || e.Values[1].IsRemark())
}

// Clone returns a copy that shares nothing that a scan would reuse.
func (e *Event) Clone() Event {
	c := *e
	c.Raw = slices.Clone(e.Raw)
	c.Values = slices.Clone(e.Values)
	return c
}
