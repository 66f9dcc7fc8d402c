package engine

import (
	"time"

	"flipdeck/engine/alarm"
	"flipdeck/engine/internal/alarming"
)

// spreadsWithin is how soon the next device falls silent too, if it is the whole line that has failed.
const spreadsWithin = 10 * time.Second

// watchLines gives the alarm rules the state of the lines and the store.
func (e *Engine) watchLines() {
	s, fault := e.Latest(), e.site.Fault()
	e.alarms.Do(func(m *alarming.Machine, now time.Time) {
		m.Tick(now)
		if e.options.Scope != (Scope{}) {
			return
		}
		for _, n := range e.config.networks {
			why := ""
			if l := e.links[n.ID]; fault != nil && l.isRunning() {
				why = fault.Error()
			}
			m.ObserveStore(n.ID, why, now)
		}
		if m.WatchesLines() && s.Revision == e.config.revision {
			for i := range s.Networks {
				m.Observe(e.board.hearing(&s.Networks[i]), now)
			}
		}
	})
}

// hearing returns which of a line's devices answer, and whether it is the line that is at fault.
func (b *board) hearing(n *Network) alarming.Line {
	b.mu.Lock()
	defer b.mu.Unlock()
	line := alarming.Line{Network: n.ID, Paused: n.Paused}
	answered := entry(b.lines, n.ID).answered
	if n.Fault != nil {
		line.Fault = n.Fault.Word
	}
	var polled, failing int
	var lastToFail time.Time
	unbroken := false // a device has gone offline, and none has answered since it was last heard
	for _, d := range n.Devices {
		w := entry(b.devices, d.ID)
		line.Devices = append(line.Devices, w.hearing(&d))
		if d.Health == Paused || d.Health == NoKey {
			continue
		}
		polled++
		if w.misses > 0 {
			failing++
			unbroken = unbroken || w.offline && answered.Before(w.firstMiss)
		}
		if w.misses > 0 && w.firstMiss.After(lastToFail) {
			lastToFail = w.firstMiss
		}
	}
	if failing > 1 && unbroken {
		line.Out = failing == polled
		line.Failing = time.Since(lastToFail) < spreadsWithin
	}
	return line
}

func (w *watch) hearing(d *Device) alarming.Hearing {
	h := alarming.Hearing{Device: d.ID}
	switch {
	case d.Health.Answers():
		h.Finding = alarm.Good
	case d.Health == Offline && w.offline:
		h.Finding, h.For = alarm.Bad, time.Since(w.firstMiss)
	case d.Health == NoKey:
		h.Finding = alarm.Bad
	}
	return h
}
