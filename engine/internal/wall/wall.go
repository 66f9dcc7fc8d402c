// Package wall moves times between the system's clock and the one that dates a site.
package wall

import (
	"slices"
	"time"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

// Clock dates what is stored. Lines and rules run on the system's clock, so their times are moved to this one
// on their way to the site. The nil Clock is the system's own.
type Clock func() time.Time

// Now returns the time by this clock.
func (w Clock) Now() time.Time { return time.Now().Add(w.Lead()) }

// Lead returns how far the clock is ahead of the system's.
func (w Clock) Lead() time.Duration {
	if w == nil {
		return 0
	}
	return time.Until(w()).Round(time.Second)
}

// Dated returns some events with their times moved to this clock.
func (w Clock) Dated(events ...record.Event) []record.Event {
	lead := w.Lead()
	if lead == 0 {
		return events
	}
	events = slices.Clone(events)
	for i := range events {
		e := &events[i]
		e.Time, e.Arrived = e.Time.Add(lead), e.Arrived.Add(lead)
	}
	return events
}

// Shifted returns a cursor with all its times moved.
func Shifted(c storage.Cursor, by time.Duration) storage.Cursor {
	c.Time, c.Arrived = c.Time.Add(by), c.Arrived.Add(by)
	c.Latest, c.Former = c.Latest.Add(by), c.Former.Add(by)
	return c
}
