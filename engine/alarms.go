package engine

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"time"

	"flipdeck/engine/alarm"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// SaveRule changes an alarm rule, or adds it if its ID is 0.
type SaveRule storage.Rule

func (r SaveRule) apply(e *Engine) error {
	rule := storage.Rule(r)
	if _, err := e.config.device(rule.Device); err != nil && rule.Device != 0 {
		return err
	}
	if rule.Profile != "" && e.config.profile(rule.Profile) == nil {
		return fmt.Errorf("the site has no profile called %q", rule.Profile)
	}
	if err := alarm.Check(rule); err != nil {
		return err
	}
	return e.change(func(c storage.Change) error { return c.SaveRule(&rule) })
}

// RemoveRule removes an alarm rule, which clears its alarms.
type RemoveRule struct{ ID int64 }

func (r RemoveRule) apply(e *Engine) error {
	return e.change(func(c storage.Change) error { return c.DeleteRule(r.ID) })
}

// Acknowledge records that somebody has seen some alarms.
type Acknowledge []int64

func (ids Acknowledge) apply(e *Engine) error {
	for _, w := range e.alarms.sorted() {
		if slices.Contains(ids, w.alarm.ID) && w.alarm.Acknowledged.IsZero() {
			w.alarm.Acknowledged.Time = time.Now()
			e.tellAlarm(w.alarm, "Acknowledged", w.alarm.Acknowledged.Time, "")
		}
	}
	return e.site.Flush()
}

// alarmKey is a rule at a device, or at a whole line.
type alarmKey struct{ rule, network, device int64 }

// alarmWatch follows one key.
type alarmWatch struct {
	alarm.Watch
	alarmKey
	under storage.Rule
	seen  bool          // it has had a finding under that rule
	text  string        // of the next alarm
	value string        // likewise
	alarm storage.Alarm // the last one; its ID is 0 if there has been none
}

// alarms is the engine's state of all rules.
type alarms struct {
	watches  map[alarmKey]*alarmWatch
	lastID   int64
	revision int                 // of the configuration that the watches have been checked against
	outages  map[int64]time.Time // when each line was last out as a whole
}

func loadAlarms(history *storage.Reader) (alarms, error) {
	a := alarms{watches: map[alarmKey]*alarmWatch{}, outages: map[int64]time.Time{}}
	latest, err := history.LatestAlarms(context.Background())
	for _, last := range latest {
		if key := (alarmKey{last.Rule, last.Network, last.Device}); last.Open() {
			a.watches[key] = &alarmWatch{Watch: alarm.Watch{Active: last.Active()}, alarmKey: key, alarm: last}
		}
		a.lastID = last.ID
	}
	return a, err
}

// sorted returns the watches whose alarms are open, newest first.
func (a *alarms) sorted() (open []*alarmWatch) {
	for _, w := range a.watches {
		if w.alarm.ID != 0 && w.alarm.Open() {
			open = append(open, w)
		}
	}
	slices.SortFunc(open, func(a, b *alarmWatch) int { return cmp.Compare(b.alarm.ID, a.alarm.ID) })
	return open
}

func (a *alarms) open() (open []storage.Alarm) {
	for _, w := range a.sorted() {
		open = append(open, w.alarm)
	}
	return open
}

func (a *alarms) watch(key alarmKey, rule storage.Rule) *alarmWatch {
	w := a.watches[key]
	if w == nil {
		w = &alarmWatch{alarmKey: key}
		a.watches[key] = w
	}
	if w.under != rule {
		w.Watch, w.under, w.seen = alarm.Watch{Active: w.Active}, rule, false
	}
	return w
}

// see gives a watch a finding, with what an alarm would say of it.
func (e *Engine) see(w *alarmWatch, f alarm.Finding, at, arrived time.Time, text, value string) {
	e.follow(w)(w.Due(w.under, at))
	if w.seen = true; w.See(f, at, arrived) {
		w.text, w.value = text, value
		e.follow(w)(w.Due(w.under, at))
	}
}

// follow returns a function that raises or clears a watch's alarm if its state has changed.
func (e *Engine) follow(w *alarmWatch) func(at time.Time, changed bool) {
	return func(at time.Time, changed bool) {
		switch {
		case !changed:
		case !w.Active:
			w.alarm.Cleared.Time = at
			e.tellAlarm(w.alarm, "Cleared", at, w.value)
		default:
			e.alarms.lastID++
			w.alarm = storage.Alarm{ID: e.alarms.lastID, Rule: w.rule, Network: w.network, Device: w.device, Text: w.text, Value: w.value, Raised: storage.Millis{Time: at}}
			e.tellAlarm(w.alarm, "Raised", at, w.value)
		}
	}
}

func (e *Engine) tellAlarm(a storage.Alarm, state string, at time.Time, value string) {
	event := record.NewStatus(a.Network, a.Device, "Alarm", state, a.Text)
	event.Kind, event.Time = record.Alarm, at
	event.Values = append(event.Values, record.TextValue(record.FieldValue, value), record.TextValue(record.FieldAlarm, strconv.FormatInt(a.ID, 10)))
	e.site.SaveAlarm(a, e.wall.dated(event)[0])
	e.board.show(event)
	e.changed = true
}

// dropStaleWatches clears the alarms whose rule no longer applies: it is gone or off, or its device or line is gone or paused.
func (e *Engine) dropStaleWatches(s *Snapshot) {
	for _, w := range e.alarms.watches {
		if w.rule == storeRule {
			continue
		}
		n, _ := find(s.Networks, func(n Network) bool { return n.ID == w.network })
		applies := slices.ContainsFunc(n.Devices, func(d Device) bool {
			return d.Health != Paused && (w.device == 0 || w.device == d.ID) && slices.ContainsFunc(s.Rules, func(r storage.Rule) bool {
				return (r.ID == w.rule || w.rule == 0 && r.Condition == storage.Silent) && r.Covers(d.Device)
			})
		})
		if active := w.Active; !applies {
			w.Watch, w.seen, w.value = alarm.Watch{}, false, "its rule no longer applies"
			e.follow(w)(time.Now(), active)
		}
	}
}

// storeRule stands for the one rule that every site has: that its events can be stored.
const storeRule = -1

// IsStoreAlarm reports whether an alarm says that events cannot be stored. Its value is why.
func IsStoreAlarm(a storage.Alarm) bool { return a.Rule == storeRule }

// evaluateStore raises an alarm for each line that is running while events cannot be stored. It is stored once they can.
func (e *Engine) evaluateStore(now time.Time) {
	if e.options.Scope != (Scope{}) {
		return
	}
	fault := e.site.Fault()
	for _, n := range e.config.networks {
		key := alarmKey{rule: storeRule, network: n.ID}
		switch l := e.links[n.ID]; {
		case fault != nil && l != nil && !l.stopped:
			e.see(e.alarms.watch(key, storage.Rule{}), alarm.Bad, now, now, "events cannot be stored", fault.Error())
		case e.alarms.watches[key] != nil:
			e.see(e.alarms.watch(key, storage.Rule{}), alarm.Good, now, now, "", "")
		}
	}
}
