package words

import (
	"strings"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/alarm"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// RuleScope returns whom a rule is for.
func RuleScope(s *engine.Snapshot, r storage.Rule) string {
	_, device := s.Find(r.Device)
	scope := "All devices"
	switch {
	case device != nil:
		return device.Title()
	case r.Device != 0:
		return "A device that has been removed"
	case r.Profile != "":
		scope = "All with the profile " + r.Profile
	}
	switch n := s.NetworkWithID(r.Network); {
	case n != nil:
		return scope + " on " + n.Name
	case r.Network != 0:
		return "A network that has been removed"
	}
	return scope
}

// Alarm returns what an alarm says, as the window shows it.
func Alarm(a storage.Alarm) string {
	text, _ := record.WordAlarm(a.Text, "")
	return text
}

// Rule returns what a rule's alarm would say, as the window shows it.
func Rule(r storage.Rule) string { return Alarm(storage.Alarm{Text: alarm.Text(r)}) }

// AlarmState returns in a word how an alarm stands.
func AlarmState(a storage.Alarm) string {
	if a.Active() {
		return "active"
	}
	return "cleared"
}

// Priority returns a priority as the window shows it.
func Priority(p storage.Priority) string { return Capital(p.String()) }

// Priorities returns all of them, the most pressing first.
func Priorities() (all []string) {
	for _, p := range storage.Priorities() {
		all = append(all, Priority(p))
	}
	return all
}

// AlarmDetails returns what there is to say of an alarm besides its text.
func AlarmDetails(a storage.Alarm, now time.Time) string {
	var details []string
	if _, value := record.WordAlarm(a.Text, a.Value); value != "" {
		details = append(details, value)
	}
	if a.IsShelved() {
		details = append(details, "shelved until "+When(a.Shelved.Time, now))
	}
	if a.Comment != "" {
		details = append(details, "“"+a.Comment+"”")
	}
	return strings.Join(details, " · ")
}

// RulesAtRisk says what a profile would do to some rules.
func RulesAtRisk(refusal *engine.RulesError) string {
	const most = 5
	var sentences []string
	for _, reason := range refusal.Reasons[:min(len(refusal.Reasons), most)] {
		sentences = append(sentences, Sentence(reason))
	}
	sentences = append(sentences, "If you save it, look at the rules in Settings afterwards.")
	return strings.Join(sentences, "\n")
}
