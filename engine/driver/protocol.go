package driver

import (
	"context"

	"flipdeck/engine/line"
	"flipdeck/engine/profile"
	"flipdeck/storage"
)

// Protocol is all that the rest of Flipdeck knows of a protocol: what it can do, and never which it is.
type Protocol struct {
	Name  string // in commands, profiles and the site
	Title string // in prose
	About string

	// Its lines.

	Baud      int      // the usual rate
	Dialects  []int    // where it has several: the default, and then the others
	Datagrams bool     // it also runs on UDP, where a network is one device with no key
	Pads      int      // the largest size to which its frames can be padded, or 0
	TCPPort   int      // of an address that names none; with 0 it must
	Options   []Option // the settings that only it has
	// Packets, if set, reports whether a network's frames never meet a serial line, whose settings then mean nothing.
	Packets func(storage.Network) bool
	// Check, if set, returns what only this protocol has against a network's settings.
	Check func(storage.Network) error

	// Its devices.

	First, Last int // their addresses
	// Addresses, if set, returns those that they can have on a network, where that depends on its settings.
	Addresses func(storage.Network) (first, last int)
	// OneDevice means that a network is a single device, which it lists by itself at address 1.
	OneDevice bool
	Keys      bool // each has a key, and an address that it picks during discovery
	Ports     bool // each has ports, with a profile for each
	Ticks     bool // they give the age of an event in ticks
	Gaps      bool // they keep events until those are collected, and so can lose some
	Profiles  bool // they are described by profiles
	// Kind is what those profiles hold.
	profile.Kind

	// Finding them.

	// Recognise, if set, returns the model of a device that is itself a USB port, or "".
	Recognise func(line.PortInfo) string
	// Browse, if set, asks the local network for devices. It takes a few seconds.
	Browse func(context.Context) ([]line.PortInfo, error)
	// Trials, if set, returns the settings at which to look for devices, likeliest first, where a network's own have
	// found none. Otherwise they are each usual baud rate, in each dialect.
	Trials func(storage.Network) []Trial

	// Running them.

	New func(Settings, Host) Driver
	// Compose checks a command and encodes it. Where it is nil, the commands are those of the device's profiles,
	// up to MaxCommand bytes.
	Compose    func(Order) (*Command, error)
	MaxCommand int
	// Listing, if set, is the command whose answer has a line of name=value for each of a device's settings.
	Listing string
	// Details has a value of each type that its Driver shows, so that those can cross to another process.
	Details []Detail
	// Updates is nil unless its Driver is an Updater.
	Updates *Updates
}

// Trial is one search of a sweep.
type Trial struct {
	storage.Network
	Quick bool // only the likeliest addresses are asked, unless one of them answers
}

// Order is a command as the user gave it, with what is known of its device.
type Order struct {
	Name      string
	Arguments profile.Arguments
	Profiles  []*profile.Profile
	Detail    Detail
}
