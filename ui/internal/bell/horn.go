package bell

import (
	"slices"
	"time"

	"fyne.io/fyne/v2"

	"flipdeck/engine"
	"flipdeck/storage"
)

const (
	soundsApart = 10 * time.Second
	preference  = "alarm sound"
)

// SoundIsOn reports whether the user wants urgent alarms to be heard.
func SoundIsOn() bool { return fyne.CurrentApp().Preferences().BoolWithFallback(preference, true) }

// SetSound remembers whether they do.
func SetSound(on bool) { fyne.CurrentApp().Preferences().SetBool(preference, on) }

// Horn knows when one open site has to make a sound: again and again, until its urgent alarms are dealt with.
type Horn struct {
	silenced int64 // no alarm up to this one sounds
	last     time.Time
}

// Sounding reports whether an urgent alarm is neither acknowledged, shelved nor silenced.
func (h *Horn) Sounding(s *engine.Snapshot) bool {
	calls := func(a storage.Alarm) bool {
		return a.Priority == storage.Urgent && a.Acknowledged.IsZero() && a.ID > h.silenced
	}
	return slices.ContainsFunc(s.Alarms, calls) && SoundIsOn()
}

// Silence stops the sound until another urgent alarm is raised.
func (h *Horn) Silence(s *engine.Snapshot) {
	for _, a := range s.Alarms {
		h.silenced = max(h.silenced, a.ID)
	}
}

// Due reports whether the sound has to be made now.
func (h *Horn) Due(s *engine.Snapshot) bool {
	if s.Taken.Sub(h.last).Abs() < soundsApart || !h.Sounding(s) {
		return false
	}
	h.last = s.Taken
	return true
}
