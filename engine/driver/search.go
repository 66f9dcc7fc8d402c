package driver

import "time"

// Searcher is a Driver that can find the devices on its line. It goes on polling those that it has meanwhile,
// and tells its Host how the search stands until it is over.
type Searcher interface {
	Search(SearchOptions)
	// StopSearch ends the search with what it has found so far. Without a search it does nothing.
	StopSearch(why error)
}

// SearchOptions say how to search.
type SearchOptions struct {
	Known      []int // addresses that must stay as they are
	Key        Key   // the discovery key
	LikelyPort uint8
	Glance     bool  // give up after one round if no device answers
	Quick      bool  // with Glance: and ask only the likeliest addresses in that
	Kept       []Key // to try on the addresses that cannot be verified, likeliest first
	// Removed gives, by address, the device that a scan takes whatever answers there to be.
	Removed map[int]int64
}

// Standing is what a search knows of an address.
type Standing uint8

// The standings.
const (
	Free Standing = iota
	Known
	Checking
	Shared // two devices picked it, and will pick again
	Verified
	Unverified // a device picked it, but cannot be polled
)

// Finding is what a search knows of one address.
type Finding struct {
	Standing  Standing
	Round     int
	Ports     uint8
	ReplyTime time.Duration
	Version   string // where the protocol gives one
	// Recognised means that it has answered under the kept key that has KeyTag.
	Recognised bool
	KeyTag     int64
}

// Heard is the most telling thing that a search has heard on the line.
type Heard uint8

// What can be heard, from least to most telling.
const (
	Silence Heard = iota
	OwnEcho
	Garbage
	OtherKey // whole frames that the key does not open
	Claims
)

// Search is how a search stands. It does not change once it has been reported.
type Search struct {
	Scan      bool // the devices have fixed addresses, and each is asked in turn
	Round     int
	Listening bool    // as against checking
	Done      float64 // of the listening or the checking, from 0 to 1
	Addresses [256]Finding
	Heard     Heard

	Over    bool
	Crowded bool  // it ended with devices still unplaced
	Err     error // why it was cut short
}

// With returns the addresses that have one of some standings.
func (s *Search) With(standings ...Standing) (addresses []int) {
	for address, f := range s.Addresses {
		for _, standing := range standings {
			if f.Standing == standing {
				addresses = append(addresses, address)
			}
		}
	}
	return addresses
}

// Found returns the addresses of the new devices.
func (s *Search) Found() []int { return s.With(Verified, Unverified) }

// Diagnosis says what a search that found nothing heard, and what to try.
func (s *Search) Diagnosis() (saw, try string) {
	key, dialect := "the discovery key", "the dialect"
	if s.Scan {
		key, dialect = "the protocol", "the parity"
	}
	switch s.Heard {
	case OwnEcho:
		return "Flipdeck heard only its own echo",
			"The adapter works, and no device answered. Check that the devices have power, " +
				"swap the A and B wires, and check the baud rate and " + key + "."
	case Garbage:
		return "Flipdeck heard only garbled bytes",
			"Something is sending, but not in a way that can be read. Check the baud rate and " + dialect + ", " +
				"swap the A and B wires, and check that each end of the line has its 120 Ω termination."
	case OtherKey:
		return "Flipdeck heard frames under another key",
			"The wiring and the baud rate are right. Check the discovery key, " +
				"and that no other computer is polling this line."
	case Claims:
		return "Devices answered, but none could be verified",
			"The line is probably too noisy. Check the termination at both ends, " +
				"the ground wire, and that stubs are short. Then search again."
	}
	return "The line was silent",
		"Check that the devices have power and that this is the right port, swap the A and B wires, " +
			"and check the baud rate and " + key + "."
}
