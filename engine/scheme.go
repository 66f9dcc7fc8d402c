package engine

import (
	"flipdeck/engine/line"
	"flipdeck/engine/profile"
	"flipdeck/storage"
)

// SchemeFault says how to write a network's endpoint if that is an address with no scheme, and is otherwise nil.
// Such a network is not refused, since a port may yet appear under any name.
func SchemeFault(n storage.Network) *line.Fault {
	if !line.LacksScheme(n.Endpoint) {
		return nil
	}
	return line.SchemeFault(n.Endpoint, n.Protocol == profile.FlipFlop)
}
