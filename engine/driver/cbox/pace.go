package cbox

import (
	"errors"
	"fmt"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/protocol/cbox"
)

const (
	// answerTimeout is as long as Brewblox's own service waits.
	answerTimeout = 20 * time.Second
	// missAfter is how much silence counts as one unanswered poll.
	missAfter = 1500 * time.Millisecond
	// slowWrite is how long a command may take before its silence counts: writing to flash is slow.
	slowWrite = 5 * time.Second
	// slowRead is the time of one reading from which the log says that the controller is slow.
	slowRead = 3 * time.Second

	// leastInterval spares a small controller, which encodes all its blocks twice for each poll.
	leastInterval = time.Second
	// After a poll it rests for restFactor times as long, up to longestRest, which is the service's own interval.
	restFactor  = 4
	longestRest = 5 * time.Second
)

// pace is how long the controller takes to give its blocks. Silence for that long is no sign of an outage.
type pace struct {
	reading  time.Duration // the longest of late
	untimed  bool          // it has just greeted, and has yet to give them
	overruns int           // readings in a row that did not end in time
	toldSlow bool
}

// allowance returns how long a request may go unanswered before that counts as a missed poll.
func (p *pace) allowance(opcode cbox.Opcode) time.Duration {
	usual := missAfter + p.reading*3/2
	switch {
	case opcode == cbox.Version:
		return missAfter
	case p.untimed:
		return answerTimeout
	case isRoutine(opcode):
		return usual
	}
	return max(usual, slowWrite)
}

func isRoutine(opcode cbox.Opcode) bool {
	return opcode == cbox.None || opcode == cbox.BlockReadAll || opcode == cbox.NameReadAll
}

// readAll reads all blocks in a mode, and notes how long that takes.
func (c *controller) readAll(mode cbox.ReadMode) (cbox.Response, error) {
	p := &c.pace
	began := time.Now()
	r, err := c.ask(cbox.Request{Opcode: cbox.BlockReadAll, Mode: mode}, answerTimeout)
	if errors.Is(err, errTimeout) {
		p.overruns++
	}
	if err != nil {
		if p.overruns > 1 { // so it has answered something else in between
			c.view.Fault = fmt.Sprintf("it takes more than %.0f s to give them", answerTimeout.Seconds())
			c.show()
		}
		return r, err
	}
	took := time.Since(began)
	p.reading = max(took, p.reading*7/8)
	p.untimed = false
	p.overruns = 0
	if took > slowRead && !p.toldSlow {
		p.toldSlow = true
		c.status("Controller", "Slow", fmt.Sprintf("it takes %.0f s to give its blocks", took.Seconds()))
	}
	return r, nil
}

// ping asks whether the controller is still there.
func (c *controller) ping() error {
	_, err := c.ask(cbox.Request{Opcode: cbox.None}, max(readTimeout, c.pace.allowance(cbox.None)))
	if err != nil {
		c.pace.untimed = false
	}
	return err
}

// nextPoll returns when to poll again, after a poll that began at a time and has just ended.
func (c *controller) nextPoll(began time.Time) time.Time {
	if driver.Hurried(c.host) {
		return began
	}
	took := time.Since(began)
	rested := took + min(restFactor*took, longestRest)
	return began.Add(max(c.settings.Interval, leastInterval, rested))
}

// fresh reports whether the blocks were read as lately as the controller's pace allows.
func (c *controller) fresh() bool {
	return !c.memory.namesAt.IsZero() && time.Since(c.polledAt) <= 2*leastInterval+2*c.pace.reading
}
