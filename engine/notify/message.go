package notify

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"time"

	"flipdeck/storage"
)

// State is what a message tells of.
type State string

// The states.
const (
	Raised         State = "Raised"
	Cleared        State = "Cleared"
	Unacknowledged State = "Unacknowledged" // the repeat of an urgent alarm
	Daily          State = "Daily"
	Test           State = "Test"
	Letter         State = "Letter" // whatever else is mailed
)

// lateAfter is the age from which a message's sentence says when it happened.
const lateAfter = 5 * time.Minute

// Message is one piece of news. It has the names as they were then, so that it outlasts what it is about.
type Message struct {
	ID    string
	State State
	Time  time.Time
	Site  string
	Text  string // an alarm's condition, or else all that there is to say

	Alarm    int64            `json:",omitempty"`
	Key      storage.AlarmKey `json:",omitzero"`
	Priority storage.Priority
	Network  string `json:",omitempty"`
	Address  int    `json:",omitempty"`
	Device   string `json:",omitempty"` // "" for an alarm of a whole line
	Value    string `json:",omitempty"`
	Over     bool   `json:",omitempty"` // a repeated alarm has cleared

	Subject  string `json:",omitempty"` // of a letter
	FileName string `json:",omitempty"` // of its attachment
}

// NewID returns an id that no other message has, in any site.
func NewID() string { return rand.Text() }

// TestMessage returns a message that says that it is a test.
func TestMessage(site string, now time.Time) Message {
	const text = "this is a test from Flipdeck, and not an alarm"
	return Message{ID: NewID(), State: Test, Time: now, Site: site, Text: text, Priority: storage.Low}
}

// IsAlarm reports whether the message tells of one.
func (m Message) IsAlarm() bool { return m.Alarm != 0 }

// IsUrgentNews reports whether the message tells that an urgent alarm has been raised.
func (m Message) IsUrgentNews() bool { return m.State == Raised && m.Priority == storage.Urgent }

// Sentence returns the whole message as it is to be read at some time.
func (m Message) Sentence(now time.Time) string {
	text := m.Site + ": " + m.gist()
	isLate := m.IsAlarm() && now.Sub(m.Time) >= lateAfter
	switch {
	case m.State == Unacknowledged:
		return text + ", raised " + when(m.Time)
	case isLate:
		return text + ", at " + when(m.Time)
	}
	return text
}

// gist is the message without its site and its time.
func (m Message) gist() string {
	if !m.IsAlarm() {
		return m.Text
	}
	text := m.Text
	if m.Value != "" {
		text += " (" + m.Value + ")"
	}
	switch {
	case m.State == Cleared:
		text = "cleared: " + text
	case m.State == Unacknowledged && m.Over:
		text = "cleared but not acknowledged: " + text
	case m.State == Unacknowledged:
		text = "still not acknowledged: " + text
	}
	return cmp.Or(m.Device, m.Network) + ", " + text
}

// place returns where an alarm is, in full.
func (m Message) place() string {
	if m.Device == "" {
		return "All of " + m.Network
	}
	return fmt.Sprintf("%s (%s, address %d)", m.Device, m.Network, m.Address)
}

func when(t time.Time) string { return t.Local().Format("2 Jan 2006 15:04:05 MST") }

// Parcel is what one delivery holds: one message, or several alarms where the destination Gathers.
type Parcel struct {
	Messages   []Message
	Now        time.Time
	Chart      []byte        // a PNG of the Foremost alarm, or nil
	Attachment []byte        // of a letter
	Pause      time.Duration // for how long further alarms will be gathered, because of a flood
}

// Foremost returns the message that matters most.
func (p Parcel) Foremost() Message {
	foremost := p.Messages[0]
	for _, m := range p.Messages {
		if pressingFirst(m, foremost) < 0 {
			foremost = m
		}
	}
	return foremost
}

// pressingFirst puts clearings last, and orders the rest by priority, and then the newest first.
func pressingFirst(a, b Message) int {
	switch {
	case a.State == Cleared && b.State != Cleared:
		return 1
	case a.State != Cleared && b.State == Cleared:
		return -1
	}
	return cmp.Or(cmp.Compare(b.Priority, a.Priority), b.Time.Compare(a.Time))
}
