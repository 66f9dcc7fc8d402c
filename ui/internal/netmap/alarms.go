package netmap

import (
	"slices"

	"flipdeck/engine"
	"flipdeck/storage"
	"flipdeck/ui/internal/flood"
	"flipdeck/ui/internal/forms/alarmform"
	"flipdeck/ui/internal/words"
)

// alarmConcerns returns the active alarms, the more pressing first. That of the store is told with its line.
func (s *Screen) alarmConcerns() (all []concern) {
	d := s.desk
	isElsewhere := func(a storage.Alarm) bool { return !a.Active() || engine.IsStoreAlarm(a) }
	lines := flood.Lines(slices.DeleteFunc(slices.Clone(d.Alarms), isElsewhere))
	slices.SortStableFunc(lines, flood.PressingFirst)
	for _, l := range lines {
		a := l.First()
		c := concern{
			title:  d.Where(a),
			reason: words.Capital(words.Alarm(a)),
			where:  "Not acknowledged",
			health: engine.Alarm,
			since:  a.Raised.Time,
			open:   d.ShowAlarms,
		}
		switch {
		case l.IsFlood():
			c.title = l.Title()
			c.reason = "First " + d.Where(a) + ": " + words.Alarm(a)
			c.where = "At " + l.Places()
		case a.Device != 0:
			c.open = func() { s.Select(a.Device) }
		}
		if !l.IsFlood() && !a.Acknowledged.IsZero() {
			c.where = "Acknowledged at " + words.When(a.Acknowledged.Time, d.Taken)
		}
		if a.Priority == storage.Urgent {
			c.reason = "Urgent: " + words.Alarm(a)
		}
		all = append(all, c)
	}
	return all
}

func (s *Screen) ruleConcerns() (all []concern) {
	d := s.desk
	for _, r := range d.Rules {
		if why := d.Broken[r.ID]; why != "" {
			all = append(all, concern{
				title:  "A broken alarm rule",
				reason: words.Capital(why),
				where:  words.Capital(words.Rule(r)),
				health: engine.Warning,
				open:   func() { alarmform.EditRule(d, r) },
			})
		}
	}
	return all
}
