package words

import (
	"flipdeck/engine/notify"
	"flipdeck/storage"
)

// Muted says why a copy of a site sends no alarms.
const Muted = "This site is a saved copy, so it sends no alarms."

// FromPriority names the alarms from a lowest priority up.
func FromPriority(lowest storage.Priority) string {
	switch {
	case lowest < storage.High:
		return "All alarms"
	case lowest > storage.High:
		return "Urgent alarms only"
	}
	return "High and urgent alarms"
}

// Sent says what a destination is sent.
func Sent(d notify.Destination) string {
	text := FromPriority(d.Priority) + "."
	if d.Repeat > 0 {
		text += " Urgent ones are repeated every " + Length(d.Repeat) + " until acknowledged."
	}
	if d.Daily != "" {
		text += " A daily message at " + d.Daily + "."
	}
	return text
}
