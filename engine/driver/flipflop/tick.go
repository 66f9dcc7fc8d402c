package flipflop

import (
	"slices"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/internal/ticks"
	"flipdeck/protocol/flipflop"
)

// askAgainIfDue has the next poll ask for the stream's last event, so that its age shows the tick.
func (d *Driver) askAgainIfDue(s *stream, now time.Time) {
	isTimely := s.ready() && s.isPrompt(now)
	isFree := isTimely && !s.device.isTakingKey(now) && !d.host.HasCommand(s.id)
	if !isFree || !s.client.Position().Valid {
		return
	}
	if s.gauge.TakeTurn(now) {
		s.client.AskAgain()
	}
}

// isPrompt reports whether a reply can be taken for that to the last poll. After a miss, replies may lag for a while.
func (s *stream) isPrompt(now time.Time) bool {
	return !s.client.ExpectsLate() && now.Sub(s.missedAt) > listenAfterMiss
}

// measure takes what a reply shows of the tick. A reply that may be to an earlier poll has no known time.
func (d *Driver) measure(s *stream, r reply, age uint64, out flipflop.Outcome) {
	isTimed := s == d.asked && s.isPrompt(d.askedAt)
	// A gateway or a USB adapter may hold a reply back, and an adapter that is slow may only seem to have sent.
	seen := ticks.Sighting{Asked: d.askedAt, Answered: d.wire.LastRead, Age: age}
	isLogged := func(e flipflop.Event) bool { return !e.Ephemeral }
	switch isNew := slices.ContainsFunc(out.Events, isLogged); {
	case isNew && isTimed && s.client.Position().Arrived.Equal(r.began):
		s.gauge.Begin(seen)
	case isNew && s.client.CaughtUp(): // the event was held while its offset was in doubt
		s.gauge.Forget()
		s.client.AskAgain()
	case isNew || out.Gap != nil:
		s.gauge.Forget()
	case out.Again && isTimed:
		known, ok := s.gauge.Again(seen)
		if keeper, keeps := d.host.(driver.TickKeeper); ok && keeps {
			keeper.Measured(s.id, known.Least, known.Most)
		}
	}
}
