package alarm

import (
	"time"

	"flipdeck/storage"
)

// Watch follows one rule at one device. Events may be collected long after they happened, so a wait is over
// when later events show that, or else when as long has passed since the event that began it arrived.
//
// Deprecated: it takes a spike in a backlog for a lasting one, so the engine does not use it.
type Watch struct {
	Active bool

	waiting        bool
	since, arrived time.Time
}

// wait returns for how long the opposite of the watch's state must hold before the state changes.
func (w *Watch) wait(r storage.Rule) time.Duration {
	switch {
	case !w.Active:
		return r.Delay
	case r.Condition.HasLimit():
		return 0
	}
	return time.Duration(r.Deadband * float64(time.Second))
}

// Due reports whether the wait was over by the time of the next event, and if so changes the state, and returns when.
func (w *Watch) Due(r storage.Rule, next time.Time) (at time.Time, changed bool) {
	at = w.since.Add(w.wait(r))
	if w.waiting && !at.After(next) {
		w.Active = !w.Active
		w.waiting = false
		return at, true
	}
	return at, false
}

// See takes a finding of some time, and reports whether it begins a wait.
func (w *Watch) See(f Finding, at, arrived time.Time) (begins bool) {
	opposite := w.Active && f == Good || !w.Active && f == Bad
	begins = opposite && !w.waiting
	if begins {
		w.since, w.arrived = at, arrived
	}
	w.waiting = opposite
	return begins
}

// Tick is Due for a moment at which there is no event.
func (w *Watch) Tick(r storage.Rule, now time.Time) (at time.Time, changed bool) {
	return w.Due(r, w.since.Add(now.Sub(w.arrived)))
}
