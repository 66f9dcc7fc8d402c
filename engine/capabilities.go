package engine

import (
	"slices"
	"strings"

	"flipdeck/engine/driver"
	"flipdeck/engine/line"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// Protocols returns the protocols that Flipdeck speaks.
func Protocols() []driver.Protocol { return slices.Clone(protocols) }

// DefaultProtocol returns the protocol of a network or a profile that names none.
func DefaultProtocol() driver.Protocol { return protocols[0] }

// ProtocolNames returns the names of all protocols, as alternatives in a sentence.
func ProtocolNames() string {
	var names []string
	for _, p := range protocols {
		names = append(names, p.Name)
	}
	return eitherOf(names)
}

// TitlesOf returns the titles of the protocols that can do something, as alternatives in a sentence.
func TitlesOf(can func(driver.Protocol) bool) string {
	var titles []string
	for _, p := range protocols {
		if can(p) {
			titles = append(titles, p.Title)
		}
	}
	return eitherOf(titles)
}

func eitherOf(words []string) string {
	last := len(words) - 1
	if last < 1 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:last], ", ") + " or " + words[last]
}

// ProtocolNamed returns a protocol. One that is not known has only its names.
func ProtocolNamed(name string) driver.Protocol {
	if p, ok := find(protocols, func(p driver.Protocol) bool { return p.Name == name }); ok {
		return p
	}
	return driver.Protocol{Name: name, Title: name}
}

// ProtocolOf returns a network's protocol as it is on that network: on UDP, it is one device with no key.
func ProtocolOf(n storage.Network) driver.Protocol {
	p := ProtocolNamed(n.Protocol)
	if p.Addresses != nil {
		p.First, p.Last = p.Addresses(n)
	}
	if medium, _ := line.MediumOf(n.Endpoint); medium == line.UDP {
		p.OneDevice, p.Keys, p.First, p.Last = true, false, 1, 1
	}
	return p
}

// IsOneDevice reports whether a network is a single device, which it lists by itself at address 1.
func IsOneDevice(n storage.Network) bool { return ProtocolOf(n).OneDevice }

// HasKeys reports whether a network's devices have keys.
func HasKeys(n storage.Network) bool { return ProtocolOf(n).Keys }

// streamOf returns the stream that one of a device's profiles explains.
func streamOf(n storage.Network, device int64, p *profile.Profile) storage.Stream {
	switch {
	case !ProtocolOf(n).Ports:
		return storage.Stream{Device: device, Port: record.NoPort}
	case IsOneDevice(n):
		return storage.Stream{Device: device}
	}
	return storage.Stream{Device: device, Port: int(p.Port)}
}
