package words

import (
	"flipdeck/engine"
	"flipdeck/storage"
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

// AlarmState returns in a word how an alarm stands.
func AlarmState(a storage.Alarm) string {
	if a.Active() {
		return "active"
	}
	return "cleared"
}
