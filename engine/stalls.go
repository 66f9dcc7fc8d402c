package engine

import (
	"errors"
	"math"
	"sync/atomic"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/line"
)

const (
	// stallAfter is how long a line's goroutine may take over one turn, besides what its settings call for.
	stallAfter = 20 * time.Second
	// stopGrace is how long a line that is stopped gets to finish its exchange.
	stopGrace = time.Second
	// stopWithin is how long closing waits for the lines.
	stopWithin = 5 * time.Second
	// trialFor is how long a line that opens and then does not work must last, unanswered, to count as open again.
	trialFor = 10 * time.Second
)

var errStopped = errors.New("the line was stopped")

var stallFault = &line.Fault{
	Word: "Stuck", Problem: "polling has stopped making progress",
	Advice: "Unplug the adapter and plug it in again. If that does not help, restart Flipdeck.",
}

// pulse counts the engine's ticks since a line last began a turn. Ticks, unlike the clock, stop while the computer
// sleeps.
type pulse struct{ ticks atomic.Int64 }

func (p *pulse) beat() { p.ticks.Store(0) }
func (p *pulse) rest() { p.ticks.Store(math.MinInt64) }

// tick reports whether the turn has outlasted a limit.
func (p *pulse) tick(limit time.Duration) bool { return p.ticks.Add(1) > int64(limit/snapshotEvery) }

// watchStalls shows as lost each line whose goroutine is held up, by whatever cause.
func (e *Engine) watchStalls() {
	const mostExchanges, mostBytes = 4, 2048 // in one turn
	for id, l := range e.links {
		if l.stopped {
			continue
		}
		s := &l.wanted
		stalled := l.pulse.tick(stallAfter + mostExchanges*(s.Timeout+s.Turnaround) + s.TimeOf(mostBytes))
		if stalled && !l.stalled {
			e.board.lineIs(id, line.Failed, stallFault)
		}
		if !stalled && l.stalled {
			l.inbox.post(l.resume)
		}
		l.stalled = stalled
	}
}

// resume takes up a line that has been shown as lost for a stall.
func (l *link) resume() {
	l.suspect = true
	l.report()
}

// awaitLines waits for the lines to stop, and leaves behind any that will not.
func (e *Engine) awaitLines() {
	limit := time.Now().Add(stopWithin)
	for id, l := range e.links {
		select {
		case <-l.done:
		case <-time.After(time.Until(limit)):
			e.board.lineIs(id, line.Stopped, nil)
		}
	}
}

// cutPort is a port whose calls fail soon after its line has been cut off, however far away their deadlines are.
type cutPort struct {
	line.Port
	cut *atomic.Bool
}

func (p *cutPort) Write(b []byte) error {
	if p.cut.Load() {
		return errStopped
	}
	return p.Port.Write(b)
}

func (p *cutPort) Read(b []byte, deadline time.Time) (int, error) {
	const slice = 500 * time.Millisecond
	for !p.cut.Load() {
		if time.Until(deadline) <= slice {
			return p.Port.Read(b, deadline)
		}
		if n, err := p.Port.Read(b, time.Now().Add(slice)); n > 0 || err != nil {
			return n, err
		}
	}
	return 0, errStopped
}

// opensInVain reports whether a loss is of a kind that the next opening proves nothing about: a port that is stuck
// or taken, or a gateway that takes each call and hangs up.
func (l *link) opensInVain(err error) bool {
	turnedAway := l.port != nil && !l.answered && l.settings.Line.Medium() == line.TCP
	return turnedAway || errors.Is(err, line.ErrStuck) || errors.Is(err, driver.ErrTaken)
}

// onTrial reports whether the line is open, and still shown as lost.
func (l *link) onTrial() bool { return l.state == line.Open && l.fault != nil }

// passTrial shows a line as open since it was dialled.
func (l *link) passTrial() {
	l.fault, l.doubted = nil, false
	l.engine.board.lineWas(l.settings.ID, line.Open, nil, l.opened)
}

// watchTrial ends a trial that has lasted, and returns when to look at the line again, given when its driver would.
func (l *link) watchTrial(next time.Time) time.Time {
	switch end := l.opened.Add(trialFor); {
	case !time.Now().Before(end):
		l.passTrial()
	case end.Before(next):
		return end
	}
	return next
}

func (l *link) report() {
	state := l.state
	if l.onTrial() {
		state = line.Failed
	}
	l.engine.board.lineWas(l.settings.ID, state, l.fault, time.Now().Add(-l.rewinding.behind()))
}
