package news

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/alarm"
	"flipdeck/storage"
	"flipdeck/ui/internal/words"
)

// TellAlarms tells each change to an alarm that it has not told yet, however many lie between two snapshots.
func (n *Reader) TellAlarms(s *engine.Snapshot) {
	notices, missed := s.Notices.After(n.notices)
	n.notices = max(n.notices, s.Notices.Count())
	if missed > 0 {
		n.say(fmt.Sprintf("Alarms: %s came too fast to be told here, and are in the log",
			words.Count(missed, "change")))
	}
	for _, notice := range notices {
		n.say(subject(s, notice.Alarm) + ": " + describe(notice, s.Taken))
	}
}

// tellStanding tells of the alarms that were active before the site was opened.
func (n *Reader) tellStanding(s *engine.Snapshot) {
	notices, _ := s.Notices.After(0)
	for _, a := range slices.Backward(s.Alarms) {
		isNew := slices.ContainsFunc(notices, func(n alarm.Notice) bool {
			return n.Change == alarm.Raised && n.Alarm.ID == a.ID
		})
		if a.Active() && !isNew {
			raised := alarm.Notice{Change: alarm.Raised, Alarm: a, At: a.Raised.Time, Value: a.Value}
			n.say(subject(s, a) + ": " + describe(raised, time.Time{}) + ", and still active")
		}
	}
}

func subject(s *engine.Snapshot, a storage.Alarm) string {
	return fmt.Sprintf("Alarm %d, %s, %s", a.ID, s.Where(a), a.Text)
}

// describe gives a change's time where that is not now, as for one that a backlog has brought to light.
func describe(n alarm.Notice, now time.Time) string {
	const lately = 5 * time.Second
	text := strings.ToLower(string(n.Change))
	if now.Sub(n.At).Abs() > lately {
		text += " at " + n.At.Format(time.DateTime)
	}
	var details []string
	if n.Value != "" {
		details = append(details, n.Value)
	}
	switch {
	case n.Change == alarm.Raised:
		details = append(details, n.Alarm.Priority.String()+" priority")
	case n.Change == alarm.Acknowledged && n.Alarm.Comment != "":
		details = append(details, n.Alarm.Comment)
	case n.Change == alarm.Shelved:
		return text + " until " + n.Alarm.Shelved.Format(time.DateTime)
	}
	if n.Alarm.IsShelved() {
		details = append(details, "shelved")
	}
	if len(details) == 0 {
		return text
	}
	return text + " (" + strings.Join(details, ", ") + ")"
}

func (n *Reader) tellRules(s *engine.Snapshot) {
	for _, r := range s.Rules {
		subject := fmt.Sprint("Rule ", r.ID)
		if why := s.Broken[r.ID]; why != "" {
			n.note(subject, fmt.Sprintf("“%s” is broken: %s", alarm.Text(r), why), false)
		} else {
			n.note(subject, "no longer broken", true)
		}
	}
}
