package engine

import (
	"cmp"
	"slices"
	"time"

	"flipdeck/engine/alarm"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// settleFor is how long after a whole line was out its devices' troubles are still put down to that. They come back one by one.
const settleFor = 15 * time.Second

// evaluate applies the alarm rules to the events that have arrived, and to the state of the lines.
func (e *Engine) evaluate(now time.Time) {
	s, events := e.Latest(), e.board.takeEvents()
	if s.Revision != e.config.revision {
		e.publish()
		s = e.Latest()
	}
	if e.alarms.revision != s.Revision {
		e.alarms.revision = s.Revision
		e.dropStaleWatches(s)
	}
	if len(s.Rules) == 0 {
		return
	}
	for _, n := range s.Networks {
		if _, known := e.alarms.outages[n.ID]; !known || e.board.lineIsOut(&n) { // it was as good as out while Flipdeck was closed
			e.alarms.outages[n.ID] = now
		}
	}
	e.evaluateEvents(s, events)
	for i := range s.Networks {
		e.evaluateLine(&s.Networks[i], s.Rules, now)
	}
	for _, w := range e.alarms.watches {
		if w.Active && !w.seen && w.under.Condition != storage.Silent { // from before a restart
			if rule, _ := find(s.Rules, func(r storage.Rule) bool { return r.ID == w.rule }); rule.Condition == storage.Lost {
				e.see(e.alarms.watch(w.alarmKey, rule), alarm.Good, now, now, "", "")
			}
		}
		wasActive := w.Active
		if e.follow(w)(w.Tick(w.under, now)); w.Active && !wasActive && w.under.Condition == storage.Lost {
			e.see(w, alarm.Good, now, now, "", "")
		}
	}
}

func (e *Engine) evaluateEvents(s *Snapshot, events []record.Event) {
	for i := range events {
		if _, d := s.Find(events[i].Device); d != nil {
			e.evaluateEvent(d, &events[i], s.Rules)
		}
	}
}

func (e *Engine) evaluateEvent(d *Device, event *record.Event, rules []storage.Rule) {
	for _, rule := range rules {
		key := alarmKey{rule.ID, d.Network, d.ID}
		switch {
		case !rule.Covers(d.Device):
		case rule.Condition.OnSignal():
			e.evaluateValue(key, rule, event, event.Time, event.Arrived)
		case rule.Condition == storage.Lost && event.Kind == record.Gap:
			if rule.Device == 0 && time.Since(e.alarms.outages[d.Network]) < settleFor {
				key.device = 0
			}
			// A loss is a moment: it raises the alarm, and at once begins the wait for its clearing.
			w, at := e.alarms.watch(key, rule), event.Arrived
			if e.see(w, alarm.Bad, at, at, alarm.Text(rule), map[bool]string{true: event.Summary()}[key.device != 0]); w.Active {
				e.see(w, alarm.Good, at, at, "", "")
			}
		}
	}
}

func (e *Engine) evaluateValue(key alarmKey, rule storage.Rule, event *record.Event, at, arrived time.Time) {
	if !event.Kind.Reported() || event.Name != rule.Event || event.Port != rule.Port {
		return
	}
	if v, ok := find(event.Values, func(v record.Value) bool { return v.Name == rule.Field }); ok {
		e.see(e.alarms.watch(key, rule), alarm.Judge(rule, v), at, arrived, alarm.Text(rule), v.String())
	}
}

// evaluateLine applies the rules of no answer, and gives a rule that has seen no event yet its device's latest.
func (e *Engine) evaluateLine(n *Network, rules []storage.Rule, now time.Time) {
	out, answering := e.board.lineIsOut(n), slices.ContainsFunc(n.Devices, func(d Device) bool { return d.Health.Answers() })
	var soonest *storage.Rule
	settled := e.alarms.outages[n.ID].Add(settleFor)
	for i, rule := range rules {
		for j := range n.Devices {
			d, key := &n.Devices[j], alarmKey{rule.ID, n.ID, n.Devices[j].ID}
			switch {
			case d.Health == Paused || !rule.Covers(d.Device):
			case rule.Condition == storage.Silent:
				if soonest == nil || rule.Delay < soonest.Delay {
					soonest = &rules[i]
				}
				f, since := silence(d, settled, now)
				e.see(e.alarms.watch(key, rule), f, since, since, alarm.Text(rule), "")
			case rule.Condition.OnSignal() && d.Health.Answers() && !e.alarms.watch(key, rule).seen:
				for k := range d.latest {
					e.evaluateValue(key, rule, &d.latest[k], now, now)
				}
			}
		}
	}
	if soonest == nil {
		return
	}
	w := e.alarms.watch(alarmKey{network: n.ID}, *soonest)
	switch {
	case n.Fault != nil:
		e.see(w, alarm.Bad, now, now, "the line is down", n.Fault.Word)
	case out:
		e.see(w, alarm.Bad, now, now, "no device on the line answers", "")
	case answering:
		e.see(w, alarm.Good, now, now, "", "")
	}
}

// silence returns whether a device has stopped answering by a fault of its own, and since when.
func silence(d *Device, settled, now time.Time) (alarm.Finding, time.Time) {
	switch {
	case d.Health.Answers():
		return alarm.Good, now
	case d.Health != Offline && d.Health != NoKey || now.Before(settled):
		return alarm.Unsure, now
	case d.Since.Before(settled):
		return alarm.Bad, settled
	}
	return alarm.Bad, cmp.Or(d.Since, now)
}

// lineIsOut reports whether a line is not open, or several of its devices have fallen silent and none has answered since.
func (b *board) lineIsOut(n *Network) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	failing, unbroken := 0, false
	for _, d := range n.Devices {
		if w := entry(b.devices, d.ID); w.misses > 0 && d.Health != Paused {
			failing, unbroken = failing+1, unbroken || w.offline && entry(b.lines, n.ID).answered.Before(w.firstMiss)
		}
	}
	return n.Fault != nil || failing > 1 && unbroken
}

// takeEvents returns the events that have arrived since it was last called.
func (b *board) takeEvents() (events []record.Event) {
	b.mu.Lock()
	defer b.mu.Unlock()
	events, b.arrived = b.arrived, nil
	return events
}

// keep says whether arrivals are wanted.
func (b *board) keep(wanted bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.keepArrived = wanted
}

// arrive shows events that devices have just reported, and keeps them for the alarm rules.
func (b *board) arrive(events []record.Event) {
	b.show(events...)
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.keepArrived {
		b.arrived = append(b.arrived, events...)
	}
}
