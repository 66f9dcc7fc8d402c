// Package driver is the small interface behind which each protocol runs its rules over a line.
package driver

import (
	"errors"
	"time"

	"flipdeck/engine/line"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// ErrReopen, from Step, has the port closed and opened again after a few seconds, with no outage logged.
var ErrReopen = errors.New("the line must be opened again")

// ErrTaken is the Cause of a line.Fault from Step that says that another master is using the line. Such a line is
// shown as lost until a poll is answered.
var ErrTaken = errors.New("another master is using the line")

// Driver runs one protocol on one line. All its methods are called on that line's goroutine.
type Driver interface {
	// Configure gives the devices to poll. What is known of a device is kept for as long as the driver lives.
	Configure([]Device)
	// Wake makes a device due at once. With 0 it makes all of them due, as when the line has just opened.
	Wake(device int64)
	// Step does at most one exchange, and returns when there is more to do. An error means that the line is lost.
	Step(line.Port) (next time.Time, err error)
	// Release is called each time that the port has closed, or would not open.
	// It settles every command that has been taken.
	Release()
}

// Host is what a driver reports to. None of its methods waits for the disk or the window.
type Host interface {
	// Cursor returns how far a stream has been stored, and whether it has ever answered with an event.
	Cursor(storage.Stream) (storage.Cursor, bool)
	// Counter returns a frame counter.
	Counter(storage.CounterID) *storage.Counter
	// Record stores a stream's events, together with its cursor after them. It keeps them in order,
	// for which it may move their times a little.
	Record(storage.Stream, storage.Cursor, []record.Event)
	// Commit is Record for what must be on the disk at once. The function that it returns reports whether it is.
	Commit(storage.Stream, storage.Cursor, []record.Event) (stored func() bool)
	// Log stores events that belong to no stream.
	Log(...record.Event)
	// Show replaces a device's Detail.
	Show(device int64, d Detail)
	// Polled counts an exchange with a device.
	Polled(device int64, p Poll)
	// HasCommand reports whether a command is waiting for a stream.
	HasCommand(storage.Stream) bool
	// TakeCommand returns the stream's next command, or nil.
	// The driver must not send it once it is Stale, and must Settle it.
	TakeCommand(storage.Stream) *Command
	// Settle tells what is known of a command's fate.
	Settle(*Command, Outcome)
	// KeyTaken tells that a device has answered a poll under its pending key.
	KeyTaken(device int64, tag int64)
	// Searched tells how a search stands.
	Searched(*Search)
	// Updated tells how an update stands.
	Updated(*Update)
	// Tracing reports whether anyone wants to be told of each frame.
	Tracing() bool
	// Trace tells of a frame.
	Trace(Frame)
}

// Heartbeat is how often a reading is logged although it has not changed.
const Heartbeat = time.Minute

// OfflineMisses is the fewest polls in a row that a device has missed when it counts as offline. No reading stands
// through an outage, so a driver must then log the next, changed or not.
const OfflineMisses = 4

// Detail is what a driver knows of a device besides its events, for the device's panel.
// It does not change once it has been shown.
type Detail interface {
	// Warning returns what needs attention, or "".
	Warning() string
}

// Excuser is a Detail that may know why its device does not answer.
type Excuser interface {
	// WhyOffline returns that, or "".
	WhyOffline() string
}

// Ranker is a Detail that knows which of a device's events are current, and their order.
type Ranker interface {
	// Rank returns the place of the events with a name, or -1 if they are of the past.
	Rank(event string) int
}

// Watcher is a Driver that reads more of a device while somebody is looking at its Detail.
type Watcher interface {
	Watch(device int64, until time.Time)
}

// Inspector is a Driver that reads any part of a device while somebody is looking at that.
type Inspector interface {
	// Inspect has a part kept in the device's Detail until a time. The protocol says how its parts are named.
	Inspect(device int64, part string, until time.Time)
}

// Key is a key that has been unsealed.
type Key struct {
	Secret [16]byte
	Tag    int64
	Used   int64 // no frame count under it may be lower, whatever its counters say
}

// Device is what a driver needs to know of a device.
type Device struct {
	ID        int64
	Address   int
	Profiles  []*profile.Profile
	Ports     uint8 // a bit for each port that it announced
	Key       Key
	Ticks     map[int]time.Duration // by port: those that have been measured
	Schema    Schema                // the kinds of block, for a device that has blocks
	OwnSchema bool                  // some of them are from the user's files
	Pending   *Key                  // a key to hand over, which it may have already

	SchemaOrigin string // text in which the user's files may name their version
}

// Profile returns the device's first profile, or an empty one.
func (d Device) Profile() *profile.Profile {
	if len(d.Profiles) == 0 {
		return &profile.Profile{}
	}
	return d.Profiles[0]
}

// Poll is how one exchange went.
type Poll struct {
	Answered bool
	Damaged  bool          // there were bytes that made no frame
	Took     time.Duration // from the start of the request to the end of the reply
	Busy     time.Duration // how long its bytes took on the wire
	KeyTag   int64         // of the device's key, if it has answered under that
}
