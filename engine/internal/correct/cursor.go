package correct

import (
	"time"

	"flipdeck/engine/driver"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// InOrder puts a stream's new events after its last, whatever their ages and the clock say. They take it from one
// cursor to another, which is returned with the times and ticks of order that drivers leave alone.
func InOrder(from, to storage.Cursor, events []record.Event) storage.Cursor {
	to.Latest = from.Latest
	to.Tick = from.Tick
	to.Former = from.Former
	to.FormerTick = from.FormerTick
	redated := from.Latest
	for i := range events {
		e := &events[i]
		if !Ordered(e.Kind) {
			continue
		}
		if e.Tick != to.Tick {
			to.Latest = latestUnder(from, e.Tick)
		}
		Follow(e, to.Latest)
		to.Latest = e.Time
		to.Tick = e.Tick
		to.Former = time.Time{}
		to.FormerTick = 0
		if e.Tick > 0 && e.Tick == from.FormerTick { // its line may have yet to hear of the tick that history has got
			redated = timeUnder(e, from.Tick, redated)
			to.Former = redated
			to.FormerTick = from.Tick
		}
	}
	return to
}

// latestUnder returns the time that a stream's last event is about to get from a corrected tick.
func latestUnder(c storage.Cursor, tick time.Duration) time.Time {
	if !c.Valid || c.Tick == 0 {
		return c.Latest
	}
	if tick == c.FormerTick { // it may never have been dated again
		return c.Former
	}
	at, _ := driver.EventTime(c.Arrived, c.Ticks, tick)
	return at
}

// timeUnder returns the time that an event gets when it is dated again with a tick, after one at some time.
func timeUnder(e *record.Event, tick time.Duration, last time.Time) time.Time {
	at, _ := driver.EventTime(e.Arrived, e.Ticks, tick)
	own := at.UnixMilli()
	return time.UnixMilli(own + leewayOfTick(tick).shift(last.UnixMilli()-own, e.Arrived.UnixMilli()-own))
}
