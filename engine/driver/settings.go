package driver

import (
	"time"

	"flipdeck/engine/line"
	"flipdeck/storage"
)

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
