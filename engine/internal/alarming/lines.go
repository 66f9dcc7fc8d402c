package alarming

import (
	"slices"
	"time"

	"flipdeck/engine/alarm"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// settleFor is how long after a whole line was out its devices' troubles are still put down to that. They come back one
// by one.
const settleFor = 15 * time.Second

// Line is how a line stands. What is said of it is about collecting, so its rules run on the computer's clock.
type Line struct {
	Network int64
	Paused  bool
	Fault   string // why it is not open, or ""
	Out     bool   // it is open, and none of its devices answers
	Failing bool   // one device after another is falling silent, so it may turn out to be Out
	Devices []Hearing
}

// Hearing is whether a device answers: Good if it does, and Bad if it has not for some time.
type Hearing struct {
	Device  int64
	Finding alarm.Finding
	For     time.Duration
}

// WatchesLines reports whether any rule needs Observe.
func (m *Machine) WatchesLines() bool { return len(m.onAnswer)+len(m.onLoss) > 0 }

// Observe takes the state of a line.
func (m *Machine) Observe(line Line, now time.Time) {
	m.now = stored(now)
	isOut := line.Paused || line.Fault != "" || line.Out
	if isOut || m.outages[line.Network].After(m.now) {
		m.outages[line.Network] = m.now
	}
	for _, h := range line.Devices {
		for _, w := range m.onAnswer[h.Device] {
			m.observe(w, m.silence(w, line, h))
		}
	}
	w := m.watches[storage.AlarmKey{Rule: lineRule, Network: line.Network}]
	if w != nil && w.rule.Condition != "" {
		m.observe(w, m.outage(w, line))
	}
}

// outage returns whether a whole line is out.
func (m *Machine) outage(w *watch, line Line) look {
	const down = "the line is down"
	answers := slices.ContainsFunc(line.Devices, func(h Hearing) bool { return h.Finding == alarm.Good })
	staysOpen := m.now.Sub(m.outages[line.Network]) >= settleFor
	awaitsAnswer := w.active() && w.alarm.Text != down // opening the line does not clear that alarm
	switch {
	case line.Fault != "":
		return look{finding: alarm.Bad, at: m.now, text: down, value: line.Fault}
	case line.Out && m.now.Sub(m.watchedSince(w)) >= settleFor:
		return look{finding: alarm.Bad, at: m.now, text: "no device on the line answers"}
	case answers, staysOpen && !awaitsAnswer:
		return look{finding: alarm.Good, at: m.now}
	}
	return look{finding: alarm.Unsure, at: m.now}
}

// silence returns whether a device has stopped answering by a fault of its own, and since when.
func (m *Machine) silence(w *watch, line Line, h Hearing) look {
	settled := later(m.outages[line.Network], m.watchedSince(w)).Add(settleFor)
	switch {
	case h.Finding != alarm.Bad:
		return look{finding: h.Finding, at: m.now}
	case line.Failing || m.now.Before(settled):
		return look{finding: alarm.Unsure, at: m.now}
	}
	since := later(stored(m.now.Add(-h.For)), settled)
	return look{finding: alarm.Bad, at: since, text: alarm.Text(storage.Rule{Condition: storage.Silent})}
}

// watchedSince returns when a watch's rule came to apply. A silence from before then may have ended unseen, in a pause.
func (m *Machine) watchedSince(w *watch) time.Time {
	if w.since.After(m.now) { // the clock has been set back
		w.since = m.now
	}
	return w.since
}

// observe takes a look on the computer's clock. Only an answer ends the wait for an alarm, or else a line that fails
// now and then would put that off for ever.
func (m *Machine) observe(w *watch, l look) {
	if l.finding == alarm.Unsure && !w.active() {
		return
	}
	m.see(w, l)
	m.expire(w, m.now)
}

// ObserveStore tells why a network's events cannot be stored, or with "" that they can.
func (m *Machine) ObserveStore(network int64, fault string, now time.Time) {
	m.now = stored(now)
	key := storage.AlarmKey{Rule: StoreRule, Network: network}
	switch {
	case fault != "":
		w := m.watch(key)
		w.rule.Priority = storage.Urgent
		m.observe(w, look{finding: alarm.Bad, at: m.now, text: "events cannot be stored", value: fault})
	case m.watches[key] != nil:
		m.observe(m.watches[key], look{finding: alarm.Good, at: m.now})
	}
}

// seeLoss takes a gap. A loss is a moment: it begins the wait for its alarm, or begins again that for its clearing.
func (m *Machine) seeLoss(gap *record.Event) {
	for _, w := range m.onLoss[gap.Device] {
		l := look{at: stored(gap.Arrived), text: alarm.Text(w.rule), value: gap.Summary(), kind: record.Gap}
		if settling := l.at.Sub(m.outages[gap.Network]) < settleFor; settling && w.rule.Device == 0 {
			w = m.watches[storage.AlarmKey{Rule: w.key.Rule, Network: w.key.Network}]
			l.value = ""
		}
		m.expireLoss(w, l.at)
		switch {
		case w.active():
			m.awaitCalm(w, l.at)
		case !w.waiting():
			m.beginWait(w, l)
		}
		m.expireLoss(w, l.at)
	}
}

func (m *Machine) awaitCalm(w *watch, since time.Time) {
	m.beginWait(w, look{at: since, text: w.alarm.Text, kind: record.Gap})
}

func (m *Machine) expireLoss(w *watch, by time.Time) {
	for w.isDue(by) {
		at := w.due()
		m.turn(w, at)
		if w.active() {
			m.awaitCalm(w, at)
		}
	}
}

// Tick ends what runs on the computer's clock: the waits after lost events, and the time on the shelf.
func (m *Machine) Tick(now time.Time) {
	m.now = stored(now)
	for _, w := range m.timed {
		if w.waiting() {
			m.restartIfAhead(w)
			m.expireLoss(w, m.now)
		}
	}
	m.clearShelf()
}
