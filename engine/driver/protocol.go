package driver

import (
	"time"

	"flipdeck/engine/line"
	"flipdeck/engine/profile"
	"flipdeck/storage"
)

// Protocol is what the rest of Flipdeck knows of a protocol.
type Protocol struct {
	Name        string // in commands, profiles and the site
	Title       string // in prose
	About       string
	Baud        int  // the usual rate
	First, Last int  // its addresses
	Profiles    bool // its devices are described by profiles
	// Keys means that each device has a key, and an address that it picks during discovery.
	// It also has ports, each with a profile.
	Keys bool
	// Gaps means that its devices keep events until they are collected, and so can lose some.
	Gaps bool
	// OneDevice means that a network is a single device, which it lists by itself at address 1.
	OneDevice bool
	New       func(Settings, Host) Driver
	// Compose checks a command and encodes it. Where it is nil, the commands are those of the device's profiles,
	// up to MaxCommand bytes.
	Compose    func(Order) (*Command, error)
	MaxCommand int
}

// Order is a command as the user gave it, with what is known of its device.
type Order struct {
	Name      string
	Arguments profile.Arguments
	Profiles  []*profile.Profile
	Detail    Detail
}

// Settings are what a driver needs to know of its network.
type Settings struct {
	storage.Network
	Line line.Settings
}

const (
	// USBBatch is how far apart USB adapters may deliver their batches of bytes.
	USBBatch = 16 * time.Millisecond
	// BatchPause is therefore the longest pause inside one reply.
	BatchPause = 25 * time.Millisecond
	// How long a reply may take to begin, besides the time of its bytes.
	serialPatience  = 40 * time.Millisecond
	networkPatience = 250 * time.Millisecond
)

// TimeOf returns how long some bytes take on the wire.
func (s *Settings) TimeOf(bytes int) time.Duration {
	if s.Line.Medium() == line.UDP {
		return 0
	}
	return time.Duration(bytes) * s.Line.ByteTime()
}

// Patience returns how long to wait for a reply to begin, given the size of a usual one and of the longest.
func (s *Settings) Patience(usual, longest int) time.Duration {
	medium := s.Line.Medium()
	switch {
	case s.Timeout > 0:
		return s.Timeout
	case medium == line.TCP, medium == line.UDP:
		return networkPatience + s.TimeOf(longest) // a gateway may pass nothing on until it has the whole reply
	}
	return serialPatience + s.TimeOf(usual)
}
