package alarming

import (
	"slices"
	"time"

	"flipdeck/engine/alarm"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// ephemeralFor is how long an ephemeral event speaks for: a device keeps none, so nothing tells what has been missed.
const ephemeralFor = time.Minute

// See takes a stream's next event.
func (m *Machine) See(e *record.Event, now time.Time) {
	m.now = stored(now)
	if e.Kind == record.Gap {
		m.seeLoss(e)
	}
	if !e.Kind.Reported() {
		return
	}
	at := stored(e.Time)
	for _, w := range m.onStream[storage.Stream{Device: e.Device, Port: e.Port}] {
		if e.Kind == record.Logged && w.wait.Kind == record.Logged {
			m.expire(w, at) // the device's log shows that the value stood until now
		}
		if l, ok := w.lookAt(e); ok {
			m.seeValue(w, l)
		}
	}
}

// IsSwayedBy reports whether seeing an event would begin or end a wait.
func (m *Machine) IsSwayedBy(e *record.Event) bool {
	return slices.ContainsFunc(m.onStream[storage.Stream{Device: e.Device, Port: e.Port}], func(w *watch) bool {
		l, ok := w.lookAt(e)
		return ok && w.opposes(l.finding) != w.waiting()
	})
}

// lookAt returns what an event shows of the watch's signal. One with no value shows nothing, and so changes nothing.
func (w *watch) lookAt(e *record.Event) (l look, ok bool) {
	if e.Name != w.rule.Event || e.Port != w.rule.Port {
		return l, false
	}
	i := slices.IndexFunc(e.Values, func(v record.Value) bool { return v.Name == w.rule.Field })
	if i < 0 || !alarm.Counts(w.rule, e.Values[i]) {
		return l, false
	}
	l = look{finding: alarm.Judge(w.rule, e.Values[i]), at: stored(e.Time), kind: e.Kind}
	if w.opposes(l.finding) {
		l.text = alarm.Text(w.rule)
		l.value = e.Values[i].String()
	}
	return l, true
}

func (m *Machine) seeValue(w *watch, l look) {
	m.see(w, l)
	if w.waiting() && l.kind != record.Logged {
		w.wait.Value = l.value
	}
	m.confirm(w, l.at)
}

// confirm tells a watch that its value still stood at some time. Only a device's log says how things stood in between,
// so any other change is dated to the moment at which it was seen.
func (m *Machine) confirm(w *watch, at time.Time) {
	switch {
	case w.wait.Kind == record.Logged:
		m.expire(w, at)
	case w.isDue(at):
		m.turn(w, at)
	}
}

// Complete tells that a stream has no more events from before some time.
func (m *Machine) Complete(s storage.Stream, through, now time.Time) {
	for _, w := range m.onStream[s] {
		if !w.waiting() {
			continue
		}
		m.now = stored(now)
		m.restartIfAhead(w)
		if stale := w.wait.Kind == record.Ephemeral && through.Sub(w.due()) > ephemeralFor; !stale {
			m.confirm(w, stored(through))
		}
	}
}

// catchUp has a watch begin to wait if its signal's last value speaks against its state, as when its rule is new.
// Nothing comes of that until the stream is complete up to now, so a backlog can still overrule it.
func (m *Machine) catchUp(w *watch, latest []record.Event) {
	for i, e := range slices.Backward(latest) {
		l, ok := w.lookAt(&latest[i])
		if stale := e.Kind == record.Ephemeral && m.now.Sub(e.Time) > ephemeralFor; ok && !stale {
			l.at = later(m.now, w.wait.Since.Time)
			m.see(w, l)
			return
		}
	}
}
