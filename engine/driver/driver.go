// Package driver is the small interface behind which each protocol runs its rules over a line.
package driver

import (
	"time"

	"flipdeck/engine/line"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// Driver runs one protocol on one line. All its methods are called on that line's goroutine.
type Driver interface {
	// Configure gives the devices to poll. What is known of a device is kept for as long as the driver lives.
	Configure([]Device)
	// Wake makes a device due at once. With 0 it makes all of them due, as when the line has just opened.
	Wake(device int64)
	// Step does at most one exchange, and returns when there is more to do. An error means that the line is lost.
	Step(line.Port) (next time.Time, err error)
}

// Host is what a driver reports to. None of its methods waits for the disk or the window.
type Host interface {
	// Cursor returns how far a stream has been stored, and whether it has ever answered with an event.
	Cursor(storage.Stream) (storage.Cursor, bool)
	// Counter returns a frame counter.
	Counter(storage.CounterID) *storage.Counter
	// Record stores a stream's events, together with its cursor after them.
	Record(storage.Stream, storage.Cursor, []record.Event)
	// Polled counts an exchange with a device.
	Polled(device int64, p Poll)
	// HasCommand reports whether a command is waiting for a stream.
	HasCommand(storage.Stream) bool
	// TakeCommand returns the stream's next command, or nil. The driver must send it at once, and then Settle it.
	TakeCommand(storage.Stream) *Command
	// Settle tells what is known of a command's fate.
	Settle(*Command, Fate)
	// KeyTaken tells that a device has answered a poll under its pending key.
	KeyTaken(device int64, tag int64)
	// Searched tells how a search stands.
	Searched(*Search)
	// Tracing reports whether anyone wants to be told of each frame.
	Tracing() bool
	// Trace tells of a frame.
	Trace(Frame)
}

// Settings are what a driver needs to know of its network.
type Settings struct {
	storage.Network
	Line line.Settings
}

// Key is a key that has been unsealed.
type Key struct {
	Secret [16]byte
	Tag    int64
}

// Device is what a driver needs to know of a device.
type Device struct {
	ID       int64
	Address  int
	Profiles []*profile.Profile
	Ports    uint8 // a bit for each port that it announced
	Key      Key
	Pending  *Key // a key to hand over, which it may have already
}

// Poll is how one exchange went.
type Poll struct {
	Answered bool
	Damaged  bool          // there were bytes that made no frame
	Took     time.Duration // from the start of the request to the end of the reply
	Busy     time.Duration // how long its bytes took on the wire
}

// Command is a command that has been checked and encoded.
type Command struct {
	Stream storage.Stream
	Bytes  []byte
}

// Fate is what is known to have become of a command. The names are those of the log.
type Fate string

// The fates. A command is never sent twice, so InDoubt is final.
const (
	Queued    Fate = "queued"
	Sending   Fate = "sending"
	Delivered Fate = "delivered" // the device answered the frame that carried it
	InDoubt   Fate = "in doubt"  // it was sent, and no answer came
	Expired   Fate = "expired"   // it could not be sent in time, and was not
	Cancelled Fate = "cancelled"
)
