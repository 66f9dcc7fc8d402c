// Package bell gets a person's attention for alarms: with desktop notifications, and with a sound for urgent ones.
package bell

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"fyne.io/fyne/v2"

	"flipdeck/engine"
	"flipdeck/engine/alarm"
	"flipdeck/storage"
	"flipdeck/storage/record"
	"flipdeck/ui/internal/words"
)

const (
	noticesApart = 5 * time.Second
	mostLines    = 4
)

// Notifier makes notifications of one open site's raisings and clearings. Those that come together share one.
type Notifier struct {
	begun bool
	count int // of the notices that it has taken
	last  time.Time
}

// Next returns the notification that is due, or nil.
func (n *Notifier) Next(s *engine.Snapshot) *fyne.Notification {
	if s.Taken.Sub(n.last).Abs() < noticesApart {
		return nil
	}
	all, missed := s.Notices.After(n.count)
	n.count = s.Notices.Count()
	notices := slices.DeleteFunc(slices.Clone(all), isQuiet)
	if !n.begun {
		notices = append(standing(s, notices), notices...)
		n.begun = true
	}
	if len(notices) == 0 {
		return nil
	}
	n.last = s.Taken
	return notification(s, notices, missed)
}

func isQuiet(n alarm.Notice) bool {
	returns := n.Change == alarm.Unshelved && n.Alarm.Active()
	isChange := n.Change == alarm.Raised || n.Change == alarm.Cleared || returns
	return n.Alarm.IsShelved() || !isChange
}

// standing returns the alarms that were active, and that nobody had seen, before the site was opened.
func standing(s *engine.Snapshot, since []alarm.Notice) (notices []alarm.Notice) {
	for _, a := range slices.Backward(s.Alarms) {
		isNew := slices.ContainsFunc(since, func(n alarm.Notice) bool { return n.Alarm.ID == a.ID })
		isUnseen := a.Active() && a.Acknowledged.IsZero()
		if isUnseen && !isNew {
			notices = append(notices, alarm.Notice{Change: alarm.Raised, Alarm: a, Value: a.Value})
		}
	}
	return notices
}

// weight orders notices: any alarm before any clearing, and the more pressing first.
func weight(n alarm.Notice) int {
	if n.Change == alarm.Cleared {
		return int(storage.Low) - 1
	}
	return int(n.Alarm.Priority)
}

func notification(s *engine.Snapshot, notices []alarm.Notice, missed int) *fyne.Notification {
	slices.SortStableFunc(notices, func(a, b alarm.Notice) int { return weight(b) - weight(a) })
	first := notices[0]
	title := fmt.Sprintf("%s at %s, %s", headline(first), s.Where(first.Alarm), s.Name)
	lines := []string{sentence(first)}
	named := min(len(notices), mostLines)
	for _, n := range notices[1:named] {
		lines = append(lines, fmt.Sprintf("%s at %s: %s", headline(n), s.Where(n.Alarm), sentence(n)))
	}
	if rest := notices[named:]; len(rest) > 0 {
		lines = append(lines, summary(rest, missed))
	}
	return fyne.NewNotification(title, strings.Join(lines, "\n"))
}

func headline(n alarm.Notice) string {
	switch {
	case n.Change == alarm.Cleared:
		return "Cleared"
	case n.Alarm.Priority == storage.Urgent:
		return "Urgent alarm"
	}
	return "Alarm"
}

func sentence(n alarm.Notice) string {
	text, value := record.WordAlarm(n.Alarm.Text, n.Value)
	if value == "" {
		return words.Sentence(text)
	}
	return words.Sentence(text + " (" + value + ")")
}

func summary(rest []alarm.Notice, missed int) string {
	cleared := 0
	for _, n := range rest {
		if n.Change == alarm.Cleared {
			cleared++
		}
	}
	text := fmt.Sprintf("And %d more raised, and %d cleared.", len(rest)-cleared, cleared)
	if missed > 0 {
		text += " The log has " + words.Count(missed, "other change") + "."
	}
	return text
}
