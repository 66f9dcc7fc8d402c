package alarming

import (
	"time"

	"flipdeck/engine/alarm"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// jitter is how far two times may be out of order with no step of the clock.
const jitter = time.Minute

// watch follows one rule at one device or line.
type watch struct {
	key   storage.AlarmKey
	rule  storage.Rule  // its Condition is "" while none applies
	since time.Time     // when one came to apply
	alarm storage.Alarm // the last; its ID is 0 if there has been none
	wait  storage.Wait
}

func (w *watch) active() bool  { return w.alarm.ID != 0 && w.alarm.Active() }
func (w *watch) waiting() bool { return !w.wait.Since.IsZero() }

// opposes reports whether a finding speaks for changing the watch's state.
func (w *watch) opposes(f alarm.Finding) bool {
	if w.active() {
		return f == alarm.Good
	}
	return f == alarm.Bad
}

// due returns when the wait is over.
func (w *watch) due() time.Time {
	length := w.rule.Delay
	switch {
	case w.active() && w.rule.Condition.HasLimit():
		length = 0
	case w.active():
		length = time.Duration(w.rule.Deadband * float64(time.Second))
	}
	return stored(w.wait.Since.Add(length))
}

func (w *watch) isDue(by time.Time) bool { return w.waiting() && !w.due().After(by) }

// look is what a watch has seen at some time, and what an alarm would say of that.
type look struct {
	finding     alarm.Finding
	at          time.Time
	text, value string
	kind        record.Kind // of the event; "" if there was none, and then its wait is not stored
}

// see begins or ends a wait.
func (m *Machine) see(w *watch, l look) {
	switch {
	case !w.opposes(l.finding):
		m.endWait(w)
	case !w.waiting() || l.at.Before(w.wait.Since.Time):
		m.beginWait(w, l)
	}
}

func (m *Machine) beginWait(w *watch, l look) {
	w.wait = storage.Wait{
		AlarmKey: w.key,
		Since:    storage.Millis{Time: l.at},
		Text:     l.text,
		Value:    l.value,
		Kind:     l.kind,
	}
	m.storeWait(w.wait)
}

func (m *Machine) endWait(w *watch) {
	if w.waiting() {
		w.wait.Since = storage.Millis{}
		m.storeWait(w.wait)
	}
}

func (m *Machine) storeWait(wait storage.Wait) {
	if wait.Kind != "" {
		m.changes.Waits = append(m.changes.Waits, wait)
	}
}

// expire changes a watch's state if its wait was over by some time, and dates that to the end of the wait.
func (m *Machine) expire(w *watch, by time.Time) {
	if w.isDue(by) {
		m.turn(w, w.due())
	}
}

// restartIfAhead begins a wait again if the clock has been set back to before it, or it would run for that much longer.
func (m *Machine) restartIfAhead(w *watch) {
	const slack = 2 * time.Second
	if w.wait.Since.Sub(m.now) > slack {
		w.wait.Since.Time = m.now
		m.storeWait(w.wait)
	}
}

// turn ends a wait that has run its length.
func (m *Machine) turn(w *watch, at time.Time) {
	m.endWait(w)
	if w.active() {
		m.clear(w, at, w.wait.Value)
		return
	}
	m.lastID++
	w.alarm = storage.Alarm{
		ID:       m.lastID,
		Rule:     w.key.Rule,
		Network:  w.key.Network,
		Device:   w.key.Device,
		Text:     w.wait.Text,
		Value:    w.wait.Value,
		Raised:   storage.Millis{Time: at},
		Priority: w.rule.Priority,
		Shelved:  w.alarm.Shelved,
	}
	m.tell(w, alarm.Raised, at, w.alarm.Value)
}

func (m *Machine) clear(w *watch, at time.Time, value string) {
	if raised := w.alarm.Raised.Time; raised.Sub(at) < jitter {
		at = later(at, raised)
	}
	w.alarm.Cleared.Time = at
	m.tell(w, alarm.Cleared, at, value)
}
