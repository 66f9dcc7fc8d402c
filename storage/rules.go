package storage

import (
	"context"
	"fmt"
	"time"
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

// Priority is how soon an alarm needs somebody. The zero Priority is High.
type Priority int

// The priorities, in rising order.
const (
	Low Priority = iota - 1
	High
	Urgent
)

// Priorities returns the priorities, most pressing first.
func Priorities() []Priority { return []Priority{Urgent, High, Low} }

func (p Priority) String() string {
	switch {
	case p < High:
		return "low"
	case p > High:
		return "urgent"
	}
	return "high"
}

// MarshalText implements encoding.TextMarshaler.
func (p Priority) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (p *Priority) UnmarshalText(text []byte) error {
	for _, known := range Priorities() {
		if known.String() == string(text) {
			*p = known
			return nil
		}
	}
	return fmt.Errorf("%q is not a priority: use low, high or urgent", text)
}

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
	// Deadband is how far a value must come back from the limit. For the other conditions it is a number of seconds
	// without them.
	Deadband float64
	Off      bool
	Priority Priority
	Network  int64 // narrows a rule that is not for one device to those of one network
}

const ruleColumns = `id, condition, device, profile, port, event, field, unit, "limit", state, delay, deadband, off,
	priority, network`

func (r *Rule) columns() []any {
	return []any{
		&r.ID, &r.Condition, &r.Device, &r.Profile, &r.Port, &r.Event, &r.Field, &r.Unit, &r.Limit, &r.State,
		&r.Delay, &r.Deadband, &r.Off, &r.Priority, &r.Network,
	}
}

// Covers reports whether the rule is on, and is for a device.
func (r Rule) Covers(d Device) bool { return !r.Off && r.IsFor(d) }

// IsFor reports whether the rule is for a device, whether it is on or not.
func (r Rule) IsFor(d Device) bool {
	switch {
	case r.Device != 0:
		return r.Device == d.ID
	case r.Network != 0 && r.Network != d.Network:
		return false
	}
	return r.Profile == "" || d.Profiles.Has(r.Profile)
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
