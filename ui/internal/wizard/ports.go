package wizard

import (
	"fmt"
	"slices"

	"flipdeck/engine"
	"flipdeck/engine/line"
	"flipdeck/ui/internal/forms/networkform"
	"flipdeck/ui/internal/words"
)

type portOffer struct{ port, title, detail string }

// portOffers returns the networks that can be searched, and then the ports that no network is on.
func portOffers(s *engine.Snapshot, ports []line.PortInfo) (offers []portOffer) {
	var taken []string
	for _, n := range s.Networks {
		port := portOf(s, n, ports)
		taken = append(taken, port)
		if port != "" && !engine.IsOneDevice(n.Network) {
			detail := fmt.Sprintf("%s · %s listed already", port, words.Count(len(n.Devices), "device"))
			offers = append(offers, portOffer{port, n.Name, detail})
		}
	}
	for _, p := range ports {
		if !slices.Contains(taken, p.Name) {
			offers = append(offers, portOffer{p.Name, p.Name, networkform.DescribePort(p, ports)})
		}
	}
	return offers
}

func isListed(name string, ports []line.PortInfo) bool {
	return slices.ContainsFunc(ports, func(p line.PortInfo) bool { return p.Name == name })
}

// portOf returns what a network's port is called. If its adapter is gone or in doubt, that is the name that it had,
// or "" if a port has that name now.
func portOf(s *engine.Snapshot, n engine.Network, ports []line.PortInfo) string {
	port := s.PortOf(n.Network, ports)
	if port == "" && !isListed(n.Endpoint, ports) {
		return n.Endpoint
	}
	return port
}

// isOn reports whether a name means a network's port. Its own name for it may be a link, which is not listed.
func isOn(s *engine.Snapshot, n engine.Network, ports []line.PortInfo, name string) bool {
	return name == portOf(s, n, ports) || name == n.Endpoint && !isListed(name, ports)
}
