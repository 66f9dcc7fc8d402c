package engine

import (
	"slices"
	"time"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

// wallClock dates what is stored. Lines and rules run on the system's clock, so their times are moved to this one
// on their way to the site. The nil wallClock is the system's own.
type wallClock func() time.Time

func (w wallClock) now() time.Time { return time.Now().Add(w.lead()) }

// lead returns how far the clock is ahead of the system's.
func (w wallClock) lead() time.Duration {
	if w == nil {
		return 0
	}
	return time.Until(w()).Round(time.Second)
}

func (w wallClock) dated(events ...record.Event) []record.Event {
	lead := w.lead()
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

func shifted(c storage.Cursor, by time.Duration) storage.Cursor {
	c.Time, c.Arrived = c.Time.Add(by), c.Arrived.Add(by)
	c.Latest, c.Former = c.Latest.Add(by), c.Former.Add(by)
	return c
}
