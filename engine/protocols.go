package engine

import (
	"flipdeck/engine/driver"
	"flipdeck/engine/driver/aabp"
	"flipdeck/engine/driver/cbox"
	"flipdeck/engine/driver/flipflop"
	"flipdeck/engine/driver/scrap"
	"flipdeck/engine/line"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// Protocols returns the protocols that Flipdeck speaks.
func Protocols() []driver.Protocol {
	return []driver.Protocol{flipflop.Protocol(), scrap.Protocol(), aabp.Protocol(), cbox.Protocol()}
}

// ProtocolNamed returns a protocol. One that is not known has only its names.
func ProtocolNamed(name string) driver.Protocol {
	if p, ok := find(Protocols(), func(p driver.Protocol) bool { return p.Name == name }); ok {
		return p
	}
	return driver.Protocol{Name: name, Title: name}
}

// ProtocolOf returns a network's protocol as it is on that network: on UDP, flip-flop is one device with no key.
func ProtocolOf(n storage.Network) driver.Protocol {
	p := ProtocolNamed(n.Protocol)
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
	case n.Protocol != profile.FlipFlop:
		return storage.Stream{Device: device, Port: record.NoPort}
	case IsOneDevice(n):
		return storage.Stream{Device: device}
	}
	return storage.Stream{Device: device, Port: int(p.Port)}
}
