package storage

import (
	"context"
	"iter"
	"slices"
	"strings"
	"time"

	"flipdeck/storage/record"
)

// AlarmFilter chooses alarms. The zero AlarmFilter chooses all.
type AlarmFilter struct {
	Priorities []Priority // all if there are none
	Since      time.Time  // raised then or later
	Rule       *int64     // of this rule only
	// Text is looked for in what the alarm says, in its value and comment, and in its device's or line's name.
	Text string
}

// Matches reports whether the filter chooses an alarm that is at a device or line of some name.
func (f AlarmFilter) Matches(a Alarm, where string) bool {
	switch {
	case len(f.Priorities) > 0 && !slices.Contains(f.Priorities, a.Priority):
		return false
	case a.Raised.Before(f.Since), f.Rule != nil && *f.Rule != a.Rule:
		return false
	case f.Text == "":
		return true
	}
	text, value := record.WordAlarm(a.Text, a.Value)
	all := strings.Join([]string{a.Text, a.Value, text, value, a.Comment, where}, "\n")
	return strings.Contains(strings.ToLower(all), strings.ToLower(f.Text))
}

// AlarmPlace returns the name of the device or line that an alarm is at, even if that has been removed.
func (c *Catalog) AlarmPlace(a Alarm) string {
	if a.Device == 0 {
		return c.Networks[a.Network].Name
	}
	return c.Devices[a.Device].Title()
}

// ScanAlarms yields the alarms that a filter chooses from before an id, newest first.
func (r *Reader) ScanAlarms(ctx context.Context, f AlarmFilter, before int64) iter.Seq2[Alarm, error] {
	const (
		step  = 1000
		query = "SELECT " + alarmColumns + " FROM alarms WHERE id < ? AND raised >= ? ORDER BY id DESC LIMIT ?"
	)
	return func(yield func(Alarm, error) bool) {
		names, err := r.Names(ctx)
		for from, more := before, true; more && err == nil; {
			var some []Alarm
			some, err = collect(ctx, r.pool, (*Alarm).columns, query, from, f.Since.UnixMilli(), step)
			for _, a := range some {
				if f.Matches(a, names.AlarmPlace(a)) && !yield(a, nil) {
					return
				}
				from = a.ID
			}
			more = len(some) == step
		}
		if err != nil {
			yield(Alarm{}, err)
		}
	}
}

// FindAlarms returns up to n of the alarms that a filter chooses from before an id, newest first.
func (r *Reader) FindAlarms(ctx context.Context, f AlarmFilter, before int64, n int) (found []Alarm, _ error) {
	for a, err := range r.ScanAlarms(ctx, f, before) {
		if err != nil {
			return nil, err
		}
		if len(found) == n {
			break
		}
		found = append(found, a)
	}
	return found, nil
}
