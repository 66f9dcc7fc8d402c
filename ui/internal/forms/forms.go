// Package forms holds what dialogs of any subject share. Those that more than one screen opens are in the packages
// under it, one for each subject.
package forms

import (
	"flipdeck/ui/internal/kit"
)

// WithUnit returns a column that has an entry, with its unit inside it.
func WithUnit(e *kit.Entry, unit string) func(*kit.Form) {
	return func(f *kit.Form) {
		row := f.Labelled(e.Label)
		f.Place(e, row)
		f.Right(unit, row.Inset(10, 0), kit.Plain(kit.Label), f.Muted)
	}
}

// PauseWord returns the label of the control that pauses or resumes something.
func PauseWord(paused bool) string {
	if paused {
		return "Resume"
	}
	return "Pause"
}
