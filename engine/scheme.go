package engine

import (
	"fmt"

	"flipdeck/engine/line"
	"flipdeck/storage"
)

// SchemeFault says how to write a network's endpoint if that is an address with no scheme, and is otherwise nil.
// Such a network is not refused, since a port may yet appear under any name.
func SchemeFault(n storage.Network) *line.Fault {
	if !line.LacksScheme(n.Endpoint) {
		return nil
	}
	onTCP := line.WithScheme(line.TCP, n.Endpoint)
	advice := fmt.Sprintf("Write it as %s.", onTCP)
	if p := ProtocolOf(n); p.Datagrams {
		advice = fmt.Sprintf("Write it as %s for a %s server on UDP, or as %s for a gateway or a device on TCP.",
			line.WithScheme(line.UDP, n.Endpoint), p.Title, onTCP)
	}
	return &line.Fault{
		Word:    "Not a port",
		Problem: n.Endpoint + " is a network address, not a serial port",
		Advice:  advice,
	}
}
