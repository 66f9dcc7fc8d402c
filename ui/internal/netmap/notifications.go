package netmap

import (
	"flipdeck/engine"
	"flipdeck/ui/internal/words"
)

// notificationConcerns returns why alarms may not be reaching people.
func (s *Screen) notificationConcerns() (all []concern) {
	now := s.desk.Notifications
	open := func() { s.desk.ShowSettings("Notifications") }
	if now.Muted {
		return []concern{{title: "Notifications", reason: words.Muted, health: engine.Warning, open: open}}
	}
	for _, d := range now.Destinations {
		if trouble := d.Status.Trouble(); trouble != "" {
			all = append(all, concern{
				title:  d.Kind.Title(),
				reason: words.Capital(trouble),
				where:  words.Count(d.Status.Waiting, "message") + " waiting",
				health: engine.Warning,
				since:  d.Status.Since,
				open:   open,
			})
		}
	}
	return all
}
