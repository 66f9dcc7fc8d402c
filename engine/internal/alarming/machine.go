// Package alarming is the state machine that raises and clears alarms. It has no I/O, and time is passed in.
//
// A rule on a value runs on its stream's own time. That moves on with each logged event, and when a poll shows that the
// device has no more. So the same events give the same alarms, however late they are collected.
package alarming

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"flipdeck/engine/alarm"
	"flipdeck/storage"
)

// Rules that no user has written.
const (
	lineRule  = 0  // stands for all rules of no answer, at a whole line
	StoreRule = -1 // that events can be stored
)

// Machine is the state of all rules.
type Machine struct {
	watches map[storage.AlarmKey]*watch
	lastID  int64
	now     time.Time

	// Configure makes these.
	onStream map[storage.Stream][]*watch
	onLoss   map[int64][]*watch // by device
	onAnswer map[int64][]*watch // by device
	timed    []*watch           // those of lost events, which run on the computer's clock

	outages map[int64]time.Time // when each line was last out as a whole
	shelf   map[*watch]bool
	changes storage.AlarmChanges
	notices []alarm.Notice
}

// New returns a machine that carries on from the last alarm of each key, and from the delays that were running.
func New(latest []storage.Alarm, waits []storage.Wait) *Machine {
	m := &Machine{watches: map[storage.AlarmKey]*watch{}, outages: map[int64]time.Time{}, shelf: map[*watch]bool{}}
	for _, a := range latest {
		w := m.watch(a.Key())
		w.alarm = a
		m.lastID = max(m.lastID, a.ID)
		if a.IsShelved() {
			m.shelf[w] = true
		}
	}
	for _, wait := range waits {
		m.watch(wait.AlarmKey).wait = wait
	}
	return m
}

func (m *Machine) watch(key storage.AlarmKey) *watch {
	if m.watches[key] == nil {
		m.watches[key] = &watch{key: key}
	}
	return m.watches[key]
}

// stored returns a time as the site keeps it, so that a restart changes nothing.
func stored(t time.Time) time.Time { return time.UnixMilli(t.UnixMilli()) }

// Take returns what has to be stored and told since it was last called.
func (m *Machine) Take() (storage.AlarmChanges, []alarm.Notice) {
	changes, notices := m.changes, m.notices
	m.changes = storage.AlarmChanges{}
	m.notices = nil
	return changes, notices
}

// Latest returns the last alarm of each key, in no order.
func (m *Machine) Latest() (latest []storage.Alarm) {
	for _, w := range m.watches {
		if w.alarm.ID != 0 {
			latest = append(latest, w.alarm)
		}
	}
	return latest
}

// inOrder returns watches in an order that does not change from run to run.
func inOrder[K comparable](watches map[K]*watch) []*watch {
	return slices.SortedFunc(maps.Values(watches), byKey)
}

func byKey(a, b *watch) int {
	return cmp.Or(
		cmp.Compare(a.key.Network, b.key.Network),
		cmp.Compare(a.key.Device, b.key.Device),
		cmp.Compare(a.key.Rule, b.key.Rule),
	)
}

func (m *Machine) tell(w *watch, change alarm.Change, at time.Time, value string) {
	n := alarm.Notice{Change: change, Alarm: w.alarm, At: at, Value: value}
	m.notices = append(m.notices, n)
	m.changes.Alarms = append(m.changes.Alarms, w.alarm)
	m.changes.Events = append(m.changes.Events, n.Event(later(m.now, at)))
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}
