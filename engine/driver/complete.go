package driver

import (
	"time"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

// Completer is a Host whose alarms run on each stream's own time.
type Completer interface {
	// Complete tells that all of a stream's events from before some time have been given to the host.
	Complete(s storage.Stream, through time.Time)
}

// Complete tells a host that a stream is complete, if it wants to know. A driver must do so after each poll that shows
// it, or no alarm with a delay is raised between events.
func Complete(host Host, s storage.Stream, through time.Time) {
	if c, ok := host.(Completer); ok {
		c.Complete(s, through)
	}
}

// Judge is a Host that has alarms.
type Judge interface {
	// Sways reports whether an event would raise or clear an alarm, or begin or end its delay.
	Sways(record.Event) bool
}

// Sways asks that of a host. A driver must record such an event, however slight its change: or else Complete would
// confirm a value that no longer stands.
func Sways(host Host, e record.Event) bool {
	j, ok := host.(Judge)
	return ok && j.Sways(e)
}
