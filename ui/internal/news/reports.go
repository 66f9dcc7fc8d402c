package news

import (
	"cmp"

	"flipdeck/engine"
)

func (n *Reader) tellReports(now engine.Reports) {
	n.note("Reports", cmp.Or(now.Fault, "scheduled again"), now.Fault == "")
	for _, s := range now.Schedules {
		switch trouble, failing := s.Trouble(); {
		case s.Paused:
			n.note("Report "+s.Name, "paused", false)
		case failing:
			n.note("Report "+s.Name, trouble.Fault, false)
		default:
			n.note("Report "+s.Name, "on schedule again", true)
		}
	}
}
