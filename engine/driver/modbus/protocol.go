// Package modbus polls Modbus devices over a line: in RTU frames on a port or through a gateway, or by Modbus TCP.
package modbus

import (
	"errors"
	"slices"

	"flipdeck/engine/driver"
	"flipdeck/engine/line"
	"flipdeck/engine/profile"
	"flipdeck/protocol/modbus"
	"flipdeck/storage"
)

// Name is the protocol's name.
const Name = "modbus"

const (
	lastTCPUnit = 255
	rtu, tcp    = "rtu", "tcp"
	byMany      = "multiple"
	ignore      = "ignore"
)

var (
	framingOption = driver.Option{
		Name:  "framing",
		Label: "Framing",
		About: "RTU on a port, and Modbus TCP on tcp://, unless a gateway passes RTU frames on as they are",
		Choices: []driver.Choice{
			{Value: "auto", Label: "By the connection"},
			{Value: rtu, Label: "RTU"},
			{Value: tcp, Label: "Modbus TCP"},
		},
	}
	writesOption = driver.Option{
		Name:  "writes",
		Label: "Write one value by",
		About: "Some devices take even a single value only by function 15 or 16",
		Choices: []driver.Choice{
			{Value: "single", Label: "Function 5 or 6"},
			{Value: byMany, Label: "Function 15 or 16"},
		},
	}
	otherMasterOption = driver.Option{
		Name:  "other-master",
		Label: "If another master polls",
		About: "Two masters garble each other's frames, so Flipdeck sends nothing while it hears one",
		Choices: []driver.Choice{
			{Value: "wait", Label: "Send nothing"},
			{Value: ignore, Label: "Poll all the same"},
		},
	}
)

// Protocol describes Modbus.
func Protocol() driver.Protocol {
	return driver.Protocol{
		Name:      Name,
		Title:     "Modbus",
		About:     "Meters, drives and controllers with registers, over RTU or TCP",
		Baud:      9600,
		TCPPort:   modbus.TCPPort,
		Options:   []driver.Option{framingOption, writesOption, otherMasterOption},
		Packets:   func(n storage.Network) bool { return !IsRTU(n) },
		Check:     checkNetwork,
		First:     1,
		Last:      modbus.LastUnit,
		Addresses: addresses,
		Profiles:  true,
		Kind:      profile.Kind{Table: registerTable()},
		Trials:    trials,
		New:       newMaster,
		Compose:   compose,
		Details:   []driver.Detail{&View{}},
	}
}

func isOnTCP(n storage.Network) bool {
	medium, _ := line.MediumOf(n.Endpoint)
	return medium == line.TCP
}

// IsRTU reports whether a network's frames are those of a serial line.
func IsRTU(n storage.Network) bool { return !isOnTCP(n) || framingOption.Of(n) == rtu }

func checkNetwork(n storage.Network) error {
	if framingOption.Of(n) == tcp && !isOnTCP(n) {
		return errors.New("the framing of Modbus TCP needs an endpoint of the form tcp://host:port")
	}
	return nil
}

// addresses leaves out 0 wherever that is a broadcast, which every device on the line would obey.
func addresses(n storage.Network) (first, last int) {
	if IsRTU(n) {
		return 1, modbus.LastUnit
	}
	return 0, lastTCPUnit
}

// trials asks the likeliest units at every setting before it asks them all at any.
func trials(n storage.Network) (all []driver.Trial) {
	settings := serialSettings(n)
	if isOnTCP(n) {
		settings = []storage.Network{n, withOtherFraming(n)}
	}
	for _, quick := range []bool{true, false} {
		for _, s := range settings {
			all = append(all, driver.Trial{Network: s, Quick: quick})
		}
	}
	return all
}

func withOtherFraming(n storage.Network) storage.Network {
	other := rtu
	if IsRTU(n) {
		other = ""
	}
	n.Options = n.Options.With(framingOption.Name, other)
	return n
}

// serialSettings returns a network's own, and then the others by likelihood. It has 1200 baud only if the network
// does, since that puts some USB boards into their bootloader.
func serialSettings(n storage.Network) []storage.Network {
	settings := []storage.Network{n}
	bauds := []int{n.Baud, 9600, 19200, 38400, 115200, 57600, 4800, 2400}
	for _, parities := range [][]string{{line.NoParity, line.EvenParity}, {line.OddParity}} {
		for _, baud := range bauds {
			for _, parity := range parities {
				s := n
				s.Baud, s.Parity = baud, parity
				if !slices.Contains(settings, s) {
					settings = append(settings, s)
				}
			}
		}
	}
	return settings
}
