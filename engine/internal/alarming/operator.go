package alarming

import (
	"errors"
	"slices"
	"time"

	"flipdeck/engine/alarm"
	"flipdeck/storage"
)

// Acknowledge records that somebody has seen some alarms. It passes over any that another has taken the place of.
func (m *Machine) Acknowledge(ids []int64, comment string, now time.Time) {
	m.now = stored(now)
	for _, w := range inOrder(m.watches) {
		isUnacknowledged := w.alarm.ID != 0 && w.alarm.Acknowledged.IsZero()
		if isUnacknowledged && slices.Contains(ids, w.alarm.ID) {
			w.alarm.Acknowledged.Time = m.now
			w.alarm.Comment = comment
			m.tell(w, alarm.Acknowledged, m.now, "")
		}
	}
}

// canAlarmNoMore reports whether the watch's alarm is over, and no rule is left to raise another.
func (w *watch) canAlarmNoMore() bool {
	hasRule := w.rule.Condition != "" || w.key.Rule == StoreRule
	return !hasRule && !w.alarm.Open()
}

// Shelve has a key's alarms ask for no attention for some time. With 0 they ask for it again.
func (m *Machine) Shelve(key storage.AlarmKey, length time.Duration, now time.Time) error {
	m.now = stored(now)
	w := m.watches[key]
	switch {
	case w == nil || w.alarm.ID == 0 || w.canAlarmNoMore():
		return errors.New("that alarm is over, and its rule no longer applies")
	case length == 0:
		m.unshelve(w)
	default:
		w.alarm.Shelved.Time = stored(m.now.Add(length))
		m.shelf[w] = true
		m.tell(w, alarm.Shelved, m.now, "")
	}
	return nil
}

func (m *Machine) unshelve(w *watch) {
	if m.shelf[w] {
		delete(m.shelf, w)
		w.alarm.Shelved = storage.Millis{}
		m.tell(w, alarm.Unshelved, m.now, "")
	}
}

// clearShelf brings back the alarms whose time is up, or is so far off that a wrong clock must have set it.
func (m *Machine) clearShelf() {
	var over []*watch
	for w := range m.shelf {
		if left := w.alarm.Shelved.Sub(m.now); left <= 0 || left > alarm.LongestShelf+jitter {
			over = append(over, w)
		}
	}
	slices.SortFunc(over, byKey)
	for _, w := range over {
		m.unshelve(w)
	}
}
