package notifying

import (
	"maps"
	"slices"
	"time"

	"flipdeck/engine/notify"
	"flipdeck/storage"
)

const (
	// Ten alarms in ten minutes are as many as a person can deal with, by ISA-18.2.
	floodFrom   = 10
	floodWithin = 10 * time.Minute
	// urgentApart is the least time between two messages in a flood.
	urgentApart = time.Minute
)

// floodGate holds alarms back while they come too fast, so that they go in one message. Time is passed in.
type floodGate struct {
	raised    []time.Time                    // when the last few raisings were sent
	urgent    map[storage.AlarmKey]time.Time // when each urgent one was, lately
	lastSent  time.Time
	shutUntil time.Time
}

// opensAt returns from when some alarms may go. A new urgent one opens the gate early, but not one that chatters.
func (g *floodGate) opensAt(alarms []notify.Message, now time.Time) time.Time {
	isNewAndUrgent := func(m notify.Message) bool { return m.IsUrgentNews() && now.Sub(g.urgent[m.Key]) >= floodWithin }
	early := g.lastSent.Add(urgentApart)
	if early.Before(g.shutUntil) && slices.ContainsFunc(alarms, isNewAndUrgent) {
		return early
	}
	return g.shutUntil
}

// recent returns the times of the raisings that count towards a flood, once some alarms have been sent too.
func (g *floodGate) recent(alarms []notify.Message, now time.Time) []time.Time {
	times := slices.DeleteFunc(slices.Clone(g.raised), func(t time.Time) bool { return now.Sub(t) > floodWithin })
	for _, m := range alarms {
		if m.State == notify.Raised {
			times = append(times, now)
		}
	}
	return times[max(0, len(times)-floodFrom):]
}

// pauseAfter returns for how long the gate shuts behind some alarms.
func (g *floodGate) pauseAfter(alarms []notify.Message, now time.Time) time.Duration {
	if len(g.recent(alarms, now)) < floodFrom {
		return 0
	}
	return floodWithin
}

// passed notes that some alarms have been sent.
func (g *floodGate) passed(alarms []notify.Message, now time.Time) {
	g.shutUntil = now.Add(g.pauseAfter(alarms, now))
	g.raised = g.recent(alarms, now)
	g.lastSent = now
	if g.urgent == nil {
		g.urgent = map[storage.AlarmKey]time.Time{}
	}
	maps.DeleteFunc(g.urgent, func(_ storage.AlarmKey, t time.Time) bool { return now.Sub(t) >= floodWithin })
	for _, m := range alarms {
		if m.IsUrgentNews() {
			g.urgent[m.Key] = now
		}
	}
}
