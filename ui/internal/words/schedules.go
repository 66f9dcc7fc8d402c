package words

import (
	"strings"
	"time"

	"flipdeck/engine"
	"flipdeck/storage"
)

// ScheduleTarget says where a schedule's reports go.
func ScheduleTarget(s storage.Schedule) string {
	var targets []string
	if s.Mail {
		targets = append(targets, "e-mail")
	}
	if s.Folder != "" {
		targets = append(targets, s.Folder)
	}
	return strings.Join(targets, " and ")
}

// ScheduleState says in a few words when a schedule's next report comes.
func ScheduleState(s storage.Schedule, now time.Time) string {
	_, failing := s.Trouble()
	next := engine.NextReport(s, now)
	switch {
	case s.Paused:
		return "paused"
	case failing:
		return "failing"
	case next.After(now):
		return "next after " + When(next, now)
	}
	return "due since " + When(next, now)
}
