package demo

import (
	"sync/atomic"
	"time"

	"flipdeck/engine/line"
	"flipdeck/engine/sim"
)

// clock is the time on a line whose devices keep no log. It starts in the past, and the engine moves it on as it reads
// them. The bus runs flat out until it has caught up.
type clock struct {
	bus    *sim.Bus
	behind atomic.Int64
}

func newClock(bus *sim.Bus) *clock {
	c := &clock{bus: bus}
	c.behind.Store(int64(past))
	return c
}

// Behind implements line.Rewound.
func (c *clock) Behind() time.Duration { return time.Duration(c.behind.Load()) }

// Advance implements line.Rewound.
func (c *clock) Advance() {
	behind := c.Behind()
	switch {
	case behind > 24*time.Hour:
		behind -= 30 * time.Minute
	case behind > 70*time.Minute:
		behind -= 10 * time.Minute
	default:
		behind -= time.Minute
	}
	c.behind.Store(int64(max(behind, 0)))
	c.bus.Do(func() { c.bus.Instant = behind > 0 })
}

// rewoundPort is the engine's end of a line that has a clock.
type rewoundPort struct {
	line.Port
	*clock
}

// onClock is a device that lives by its line's clock.
type onClock struct {
	device sim.Responder
	clock  *clock
}

// Hear implements sim.Responder.
func (o onClock) Hear(bytes []byte, now time.Time) []byte {
	return o.device.Hear(bytes, now.Add(-o.clock.Behind()))
}
