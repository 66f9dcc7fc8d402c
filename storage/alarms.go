package storage

import (
	"context"
	"encoding/json"
	"time"

	"flipdeck/storage/record"
)

// Alarm is one occasion on which a rule's condition held.
type Alarm struct {
	ID                            int64
	Rule                          int64 // 0 for a lost line, which all rules of no answer share
	Network, Device               int64 // Device is 0 for an alarm of a whole line
	Text                          string
	Value                         string // that raised it, with its unit
	Raised, Acknowledged, Cleared Millis
	Priority                      Priority
	Comment                       string // given on acknowledging
	// Shelved is until when it, and those that its rule raises there after it, ask for no attention.
	Shelved Millis
}

const alarmColumns = "id, rule, network, device, text, value, raised, acknowledged, cleared, priority, comment, shelved"

func (a *Alarm) columns() []any {
	return []any{
		&a.ID, &a.Rule, &a.Network, &a.Device, &a.Text, &a.Value, &a.Raised, &a.Acknowledged, &a.Cleared,
		&a.Priority, &a.Comment, &a.Shelved,
	}
}

// Active reports whether the alarm's condition still holds.
func (a Alarm) Active() bool { return a.Cleared.IsZero() }

// Open reports whether the alarm is active, or has yet to be acknowledged.
func (a Alarm) Open() bool { return a.Active() || a.Acknowledged.IsZero() }

// IsShelved reports whether the alarm is on the shelf, or was when another took its place.
func (a Alarm) IsShelved() bool { return !a.Shelved.IsZero() }

// Key returns the rule and the place that the alarm is of.
func (a Alarm) Key() AlarmKey { return AlarmKey{a.Rule, a.Network, a.Device} }

// AlarmKey is a rule at a device, or at a whole line. It has one alarm at a time.
type AlarmKey struct{ Rule, Network, Device int64 }

// Wait is a delay that is running. When it is over, its key's alarm is raised, or cleared if it is active.
type Wait struct {
	AlarmKey
	Since       Millis      // zero if none is running
	Text, Value string      // of the alarm
	Kind        record.Kind // of the event that began it
}

const waitColumns = "rule, network, device, since, text, value, kind"

func (w *Wait) columns() []any {
	return []any{&w.Rule, &w.Network, &w.Device, &w.Since, &w.Text, &w.Value, &w.Kind}
}

// Waits returns the delays that are running.
func (r *Reader) Waits(ctx context.Context) ([]Wait, error) {
	return collect(ctx, r.pool, (*Wait).columns, "SELECT "+waitColumns+" FROM waits")
}

// Alarms returns up to n alarms from before an id, newest first.
func (r *Reader) Alarms(ctx context.Context, before int64, n int) ([]Alarm, error) {
	return r.FindAlarms(ctx, AlarmFilter{}, before, n)
}

// LatestAlarms returns the last alarm of each rule at each device or line, oldest first.
func (r *Reader) LatestAlarms(ctx context.Context) ([]Alarm, error) {
	const query = "SELECT " + alarmColumns +
		" FROM alarms WHERE id IN (SELECT max(id) FROM alarms GROUP BY rule, network, device) ORDER BY id"
	return collect(ctx, r.pool, (*Alarm).columns, query)
}

// AlarmsAfter returns the alarms from after an id, and those with some other ids, oldest first.
func (r *Reader) AlarmsAfter(ctx context.Context, after int64, others []int64) ([]Alarm, error) {
	const query = "SELECT " + alarmColumns +
		" FROM alarms WHERE id > ? OR id IN (SELECT value FROM json_each(?)) ORDER BY id"
	ids, _ := json.Marshal(others) // numbers cannot fail
	return collect(ctx, r.pool, (*Alarm).columns, query, after, string(ids))
}

// AlarmChanges is what some events, or the passing of time, have done to the alarms.
type AlarmChanges struct {
	Alarms   []Alarm
	Waits    []Wait
	Events   []record.Event // that tell of it
	Messages []Message      // likewise
}

// Empty reports whether nothing has changed.
func (a *AlarmChanges) Empty() bool { return len(a.Alarms)+len(a.Waits)+len(a.Events) == 0 }

func (a *AlarmChanges) store(c Change) error {
	for _, alarm := range a.Alarms {
		if err := c.save("alarms", alarmColumns, alarm.columns(), &alarm.ID); err != nil {
			return err
		}
	}
	for _, w := range a.Waits {
		if err := c.saveWait(w); err != nil {
			return err
		}
	}
	return c.Queue(a.Messages...)
}

func (c Change) saveWait(w Wait) (err error) {
	if w.Since.IsZero() {
		_, err = c.tx.Exec("DELETE FROM waits WHERE (rule, network, device) = (?, ?, ?)", w.Rule, w.Network, w.Device)
	} else {
		_, err = c.tx.Exec("INSERT OR REPLACE INTO waits ("+waitColumns+") VALUES (?, ?, ?, ?, ?, ?, ?)",
			w.columns()...)
	}
	return err
}

// Arrivals is events, with all that must be stored if they are, and only then.
type Arrivals struct {
	Events []record.Event
	Stream Stream // the one that they are of, or the zero Stream
	Cursor Cursor // its cursor after them
	Alarms AlarmChanges
}

// Take queues arrivals. One transaction commits them, and does so soon if they tell of an alarm.
func (w *Writer) Take(in Arrivals) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.queue(in.Events)
	w.events = append(w.events, in.Alarms.Events...)
	if in.Stream != (Stream{}) {
		w.cursors[in.Stream] = in.Cursor
		w.moved[in.Stream] = in.Cursor
	}
	if alarms := in.Alarms; !alarms.Empty() {
		w.changes = append(w.changes, alarms.store)
	}
	if len(in.Alarms.Events) > 0 {
		w.watchedAt = time.Now()
	}
	signal(w.wake)
}

// SaveAlarm queues an alarm's new state, together with the event that tells of it.
func (w *Writer) SaveAlarm(a Alarm, e record.Event) {
	w.Take(Arrivals{Alarms: AlarmChanges{Alarms: []Alarm{a}, Events: []record.Event{e}}})
}
