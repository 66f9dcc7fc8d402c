package shake

import (
	"time"

	"flipdeck/engine"
)

func (w *world) somePacking() engine.Packing {
	return engine.Packing{On: true, OlderThan: oneOf(w, 0, 0, time.Minute, time.Hour, 2*day)}
}

func (w *world) pack() {
	r := w.somePacking()
	w.note("what is older than %v", r.OlderThan)
	w.look() // at what a size limit has deleted, before the site shrinks
	w.do(r)
	w.look()
	w.note("%d events are packed", w.model.ledger.packed)
}

func (w *world) unpack() { w.do(engine.Packing{}) }

// crashMidway crashes between two transactions of packing, unpacking, deleting or decoding again.
func (w *world) crashMidway() {
	var r engine.Request
	kind := oneOf(w, "pack", "pack", "unpack", "retention", "spoil-profile")
	switch {
	case leftOut(kind):
		return
	case kind == "pack":
		r = w.somePacking()
		w.model.ledger.asked.packing = true
	case kind == "unpack":
		r = engine.Packing{}
	case kind == "retention":
		limits := w.someRetention()
		w.model.ledger.asked = settings{days: limits.Days, megabytes: limits.MB}
		r = limits
	default:
		r = engine.SaveProfile{Profile: w.someWrongProfile()}
	}
	w.begin(r)
	w.crash()
	w.note("%d events are packed", w.model.ledger.packed)
	w.stayClosed()
}

// stopDecoding edits a profile, and stops the decoding that follows midway.
func (w *world) stopDecoding() {
	w.begin(engine.SaveProfile{Profile: w.someWrongProfile()})
	w.ask(engine.StopDecoding{})
	w.stall.carryOn()
}

func (w *world) resumeDecoding() { w.do(engine.DecodeAgain{}) }

// trustClock answers Flipdeck's doubt with yes, whether or not the clock is right.
func (w *world) trustClock() {
	doubt := w.app.Latest().ClockDoubt
	if doubt == 0 {
		return
	}
	w.note("it was doubted by %.3f days", doubt.Hours()/24)
	if w.do(engine.TrustClock{}) {
		w.model.believeClock()
	}
}
