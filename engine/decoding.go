package engine

import (
	"slices"

	"flipdeck/engine/internal/upkeep"
)

// Decoding is how far stored events have been decoded again after a change of profile.
type Decoding struct {
	Revision    int // the last configuration that upkeep has done all its work for
	Done, Total int64
	Left        int64 // the events that are still as an earlier profile had them, since StopDecoding
	Err         error // why events could not be decoded again, deleted or packed
}

// DecodeAgain decodes all of a device's history with the profiles that it has now. Unasked, that is done only
// for events that had no profile or an earlier text of the same one: another profile may have been right in its day.
// With no device, it only takes up what StopDecoding has left.
type DecodeAgain struct{ Device int64 }

func (r DecodeAgain) apply(e *Engine) error {
	next := e.config.redo.Resumed()
	if r.Device != 0 && !slices.Contains(next.Devices, r.Device) {
		next.Devices = append(slices.Clip(next.Devices), r.Device)
	}
	return e.change(next.Save)
}

// StopDecoding leaves the rest of the stored events as they are, until DecodeAgain or the next change of a profile.
type StopDecoding struct{}

func (StopDecoding) apply(e *Engine) error {
	e.upkeep.ClearDecoding()
	return e.change(upkeep.Redo{Devices: e.config.redo.Devices, Stopped: true}.Save)
}

// forgetRedo forgets what has been asked for, now that it is done. If that cannot be stored, the next pass tries again.
func (e *Engine) forgetRedo() {
	if r := e.config.redo; len(r.Devices) == 0 && !r.Stopped {
		return
	}
	if err := e.site.Change(upkeep.Redo{}.Save); err != nil {
		return
	}
	e.config.redo = upkeep.Redo{}
	e.assignChores()
}
