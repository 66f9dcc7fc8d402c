package alarming

import (
	"time"

	"flipdeck/engine/alarm"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// Device is a device with the rules that cover it.
type Device struct {
	ID, Network int64
	// Paused means that nobody expects it to answer. Its values stand, and so do their alarms.
	Paused bool
	Rules  []storage.Rule // with the ports that this device has their signals on
	Latest []record.Event // the last of each kind of event that it reports
}

// Configure gives all the devices of the site. An alarm whose rule no longer applies, or now means another thing, is
// cleared.
func (m *Machine) Configure(devices []Device, now time.Time) {
	m.now = stored(now)
	m.adopt(rulesByKey(devices))
	m.onStream = map[storage.Stream][]*watch{}
	m.onLoss = map[int64][]*watch{}
	m.onAnswer = map[int64][]*watch{}
	for _, d := range devices {
		m.index(d)
	}
	m.timed = nil
	for _, w := range inOrder(m.watches) {
		if w.rule.Condition != storage.Lost {
			continue
		}
		m.timed = append(m.timed, w)
		if w.active() && !w.waiting() {
			m.awaitCalm(w, m.now)
		}
	}
}

func (d Device) key(r storage.Rule) storage.AlarmKey {
	return storage.AlarmKey{Rule: r.ID, Network: d.Network, Device: d.ID}
}

func rulesByKey(devices []Device) map[storage.AlarmKey]storage.Rule {
	rules := map[storage.AlarmKey]storage.Rule{}
	for _, d := range devices {
		for _, r := range d.Rules {
			switch {
			case r.Condition == storage.Silent && d.Paused:
				continue
			case r.Condition == storage.Silent:
				line := storage.AlarmKey{Rule: lineRule, Network: d.Network}
				rules[line] = strictest(rules[line], r)
			case r.Condition == storage.Lost && r.Device == 0:
				rules[storage.AlarmKey{Rule: r.ID, Network: d.Network}] = r
			}
			rules[d.key(r)] = r
		}
	}
	return rules
}

// strictest returns the rule with the shorter delay, at the higher priority of the two. The first may be none.
func strictest(a, b storage.Rule) storage.Rule {
	if a.Condition == "" {
		return b
	}
	priority := max(a.Priority, b.Priority)
	if b.Delay < a.Delay {
		a = b
	}
	a.Priority = priority
	return a
}

// adopt gives each watch its rule.
func (m *Machine) adopt(rules map[storage.AlarmKey]storage.Rule) {
	for key := range rules {
		m.watch(key)
	}
	for _, w := range inOrder(m.watches) {
		rule, applies := rules[w.key]
		switch {
		case w.key.Rule == StoreRule:
			continue
		case !applies:
			m.reset(w, "its rule no longer applies")
			m.unshelve(w)
		case w.wasForOther(rule), w.watchedOther(rule):
			m.reset(w, "its rule was changed")
		}
		if w.rule.Condition == "" {
			w.since = m.now
		}
		w.rule = rule
		if !applies && w.alarm.ID == 0 {
			delete(m.watches, w.key)
		}
	}
}

// wasForOther reports whether the watch's state comes from a rule that said something else. A whole line's alarm has
// words of its own.
func (w *watch) wasForOther(rule storage.Rule) bool {
	return w.key.Rule != lineRule && w.wasFor(rule) != alarm.Text(rule)
}

// wasFor returns what the rule said that the watch's state comes from. The site may have been closed since.
func (w *watch) wasFor(rule storage.Rule) string {
	switch {
	case w.active():
		return w.alarm.Text
	case w.waiting():
		return w.wait.Text
	}
	return alarm.Text(rule)
}

// watchedOther reports whether the watch has been following another signal than a rule's.
func (w *watch) watchedOther(rule storage.Rule) bool {
	isOther := w.rule.Event != rule.Event || w.rule.Port != rule.Port
	return w.rule.Condition.OnSignal() && isOther
}

func (m *Machine) reset(w *watch, why string) {
	m.endWait(w)
	if w.active() {
		m.clear(w, m.now, why)
	}
}

func (m *Machine) index(d Device) {
	if _, known := m.outages[d.Network]; !known {
		m.outages[d.Network] = m.now // it was as good as out until it was first run
	}
	for _, r := range d.Rules {
		w := m.watches[d.key(r)]
		switch {
		case r.Condition.OnSignal():
			stream := storage.Stream{Device: d.ID, Port: r.Port}
			m.onStream[stream] = append(m.onStream[stream], w)
			m.catchUp(w, d.Latest)
		case r.Condition == storage.Lost:
			m.onLoss[d.ID] = append(m.onLoss[d.ID], w)
		case !d.Paused:
			m.onAnswer[d.ID] = append(m.onAnswer[d.ID], w)
		}
	}
}
