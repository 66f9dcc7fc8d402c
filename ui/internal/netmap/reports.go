package netmap

import (
	"flipdeck/engine"
	"flipdeck/ui/internal/words"
)

// reportConcerns returns the scheduled reports that are not being delivered.
func (s *Screen) reportConcerns() (all []concern) {
	now := s.desk.Reports
	open := func() { s.desk.ShowSettings("Reports") }
	if now.Fault != "" {
		return []concern{{title: "Reports", reason: words.Capital(now.Fault), health: engine.Warning, open: open}}
	}
	for _, schedule := range now.Schedules {
		if trouble, failing := schedule.Trouble(); failing {
			all = append(all, concern{
				title:  schedule.Name,
				reason: words.Capital(trouble.Fault),
				where:  "Scheduled report",
				health: engine.Warning,
				since:  trouble.Since,
				open:   open,
			})
		}
	}
	return all
}
