package driver

import (
	"time"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

// CommandLife is how long after the click a command may still be sent: a valve must never move long after it.
const CommandLife = 10 * time.Second

// Write is the command that sets values in a device's table. Its arguments are their names.
const Write = "write"

// Command is a command that has been checked and encoded.
type Command struct {
	Name   string
	Values []record.Value // for the log
	Bytes  []byte
	Secret bool // Bytes hold a secret, which Values hide, so they are neither stored nor shown
	Plan   any  // whatever else the protocol's Compose has for its driver
	Stream storage.Stream
	Queued time.Time
}

// Stale reports whether the command is too old to send by either clock: the monotonic one stops while a laptop sleeps.
func (c *Command) Stale(now time.Time) bool {
	return max(now.Sub(c.Queued), now.Round(0).Sub(c.Queued)) >= CommandLife
}

// Fate is what is known to have become of a command. The names are those of the log.
type Fate string

// The fates. A device never gets a command twice, so InDoubt is final.
const (
	Queued       Fate = "queued"
	Sending      Fate = "sending"
	Delivered    Fate = "delivered"    // the device answered the frame that carried it
	Acknowledged Fate = "acknowledged" // the same, where a protocol has acknowledgements
	Refused      Fate = "refused"      // it was not carried out, and the outcome says why
	InDoubt      Fate = "in doubt"     // it was sent, and may or may not have taken effect
	Expired      Fate = "expired"      // it could not be sent in time, and was not
	Cancelled    Fate = "cancelled"
)

// Arrived reports whether the device is known to have taken the command.
func (f Fate) Arrived() bool { return f == Delivered || f == Acknowledged }

// Outcome is a command's fate, and in words whatever the device said to it.
type Outcome struct {
	Fate   Fate
	Answer string
}
