package line

import (
	"slices"
	"strings"
)

// keepsItsName reports whether a line whose adapter has no socket recorded is, beyond real doubt, still on the port
// that has its name. That port is one of alike, which are those that look like its adapter.
func (s Settings) keepsItsName(named PortInfo, alike, ports []PortInfo) bool {
	lines := 1 + len(s.twins())
	switch {
	case s.isOfATwin(named):
		return false
	case lines == 1 && len(alike) == 1:
		return true
	case all(alike, s.wasThereWhenLastOpened):
		return true
	case isOneAdapter(alike) && lines <= len(alike):
		if hasLastingName(named) {
			return true
		}
		return !s.Rivalled && !hasRival(named, alike, ports)
	}
	// Of twins that share a number, whichever comes first gets the first name. With none, each is named for its socket.
	return hasLastingName(named) && all(alike, hasNoNumber)
}

func all(ports []PortInfo, holds func(PortInfo) bool) bool {
	return !slices.ContainsFunc(ports, func(p PortInfo) bool { return !holds(p) })
}

// wasThereWhenLastOpened reports whether a port has stayed plugged in since the line last went by its name.
func (s Settings) wasThereWhenLastOpened(p PortInfo) bool {
	return !p.Since.IsZero() && p.Since.Before(s.LastOpened)
}

// isOneAdapter reports whether there are several ports, and all are in one socket.
func isOneAdapter(ports []PortInfo) bool {
	inFirstSocket := func(p PortInfo) bool { return p.Socket != "" && p.Socket == ports[0].Socket }
	return len(ports) > 1 && all(ports, inFirstSocket)
}

func hasNoNumber(p PortInfo) bool { return identityOf(p).number == "" }

// hasLastingName is true on Windows and macOS. Linux numbers ports in the order in which they come.
func hasLastingName(p PortInfo) bool {
	return isOnWindows(p.Name) || strings.HasPrefix(p.Name, "/dev/cu.")
}

// hasRival reports whether another adapter is plugged in that could have shifted the numbers of a port's.
func hasRival(named PortInfo, alike, ports []PortInfo) bool {
	isRival := func(p PortInfo) bool { return numberedTogether(p.Name, named.Name) && !slices.Contains(alike, p) }
	return slices.ContainsFunc(ports, isRival)
}

func numberedTogether(a, b string) bool {
	const digits = "0123456789"
	return strings.TrimRight(a, digits) == strings.TrimRight(b, digits)
}
