package storage

import (
	"context"
	"time"

	"flipdeck/storage/record"
)

// Condition is what an alarm rule looks for.
type Condition string

// The conditions.
const (
	Above  Condition = "above"
	Below  Condition = "below"
	Equals Condition = "equals"
	Silent Condition = "silent" // the device does not answer
	Lost   Condition = "lost"   // it has lost events
)

// HasLimit reports whether the condition compares a number with a limit.
func (c Condition) HasLimit() bool { return c == Above || c == Below }

// OnSignal reports whether the condition is about a signal's value.
func (c Condition) OnSignal() bool { return c.HasLimit() || c == Equals }

// Rule says when to raise an alarm. It is for one device, or else for the devices of a profile, or else for all.
type Rule struct {
	ID           int64
	Condition    Condition
	Device       int64
	Profile      string
	Port         int // of the signal
	Event, Field string
	Unit         string
	Limit        float64
	State        string
	Delay        time.Duration // for how long the condition must hold
	// Deadband is how far a value must come back from the limit. For the other conditions it is a number of seconds without them.
	Deadband float64
	Off      bool
}

const ruleColumns = `id, condition, device, profile, port, event, field, unit, "limit", state, delay, deadband, off`

func (r *Rule) columns() []any {
	return []any{&r.ID, &r.Condition, &r.Device, &r.Profile, &r.Port, &r.Event, &r.Field, &r.Unit, &r.Limit, &r.State, &r.Delay, &r.Deadband, &r.Off}
}

// Covers reports whether the rule is on, and is for a device.
func (r Rule) Covers(d Device) bool {
	return !r.Off && (r.Device == d.ID || r.Device == 0 && (r.Profile == "" || d.Profiles.Has(r.Profile)))
}

// Rules returns all alarm rules, in the order in which they were added.
func (r *Reader) Rules(ctx context.Context) ([]Rule, error) {
	return collect(ctx, r.pool, (*Rule).columns, "SELECT "+ruleColumns+" FROM rules ORDER BY id")
}

// SaveRule updates a rule, or adds it and sets its ID if that is 0.
func (c Change) SaveRule(r *Rule) error { return c.save("rules", ruleColumns, r.columns(), &r.ID) }

// DeleteRule removes a rule. Its alarms stay.
func (c Change) DeleteRule(id int64) error {
	_, err := c.tx.Exec("DELETE FROM rules WHERE id = ?", id)
	return err
}

// Alarm is one occasion on which a rule's condition held.
type Alarm struct {
	ID                            int64
	Rule                          int64 // 0 for a lost line, which all rules of no answer share
	Network, Device               int64 // Device is 0 for an alarm of a whole line
	Text                          string
	Value                         string // that raised it, with its unit
	Raised, Acknowledged, Cleared Millis
}

const alarmColumns = "id, rule, network, device, text, value, raised, acknowledged, cleared"

func (a *Alarm) columns() []any {
	return []any{&a.ID, &a.Rule, &a.Network, &a.Device, &a.Text, &a.Value, &a.Raised, &a.Acknowledged, &a.Cleared}
}

// Active reports whether the alarm's condition still holds.
func (a Alarm) Active() bool { return a.Cleared.IsZero() }

// Open reports whether the alarm is active, or has yet to be acknowledged.
func (a Alarm) Open() bool { return a.Active() || a.Acknowledged.IsZero() }

// Alarms returns up to n alarms from before an id, newest first.
func (r *Reader) Alarms(ctx context.Context, before int64, n int) ([]Alarm, error) {
	return collect(ctx, r.pool, (*Alarm).columns, "SELECT "+alarmColumns+" FROM alarms WHERE id < ? ORDER BY id DESC LIMIT ?", before, n)
}

// LatestAlarms returns the last alarm of each rule at each device or line, oldest first.
func (r *Reader) LatestAlarms(ctx context.Context) ([]Alarm, error) {
	return collect(ctx, r.pool, (*Alarm).columns, "SELECT "+alarmColumns+" FROM alarms WHERE id IN (SELECT max(id) FROM alarms GROUP BY rule, network, device) ORDER BY id")
}

// SaveAlarm queues an alarm's new state, together with the event that tells of it. One transaction soon commits both.
func (w *Writer) SaveAlarm(a Alarm, e record.Event) {
	w.later(func(c Change) error { return c.save("alarms", alarmColumns, a.columns(), &a.ID) }, e)
	w.attended()
}
