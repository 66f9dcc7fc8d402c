package words

import "flipdeck/engine/forward"

// ForwardingTrouble tells in a few words what is wrong with forwarding, or is "".
func ForwardingTrouble(s forward.State) string {
	switch {
	case s.Fault != "" && s.Connected:
		return "Broker refusing, " + Count(s.Backlog, "event") + " waiting"
	case s.Fault != "":
		return "Broker away, " + Count(s.Backlog, "event") + " waiting"
	case s.PassedOver > 0:
		return Count(s.PassedOver, "event") + " too large for the broker"
	}
	return ""
}
