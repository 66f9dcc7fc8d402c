package engine

import (
	"fmt"
	"time"

	"flipdeck/storage/record"
)

// clockSlack is how far the wall clock may move against the monotonic one before that counts as a step.
const clockSlack = 2 * time.Second

// clockWatch notices when the computer has slept, or its clock has been set. Timeouts run on the monotonic clock and
// need nothing done, but times in the log jump, and after a sleep an open port may be dead.
type clockWatch struct {
	monotonic time.Time
	wall      time.Time
}

// look returns in words what has happened to the clock since the last look, or "".
func (c *clockWatch) look(monotonic, dated time.Time) string {
	before := *c
	*c = clockWatch{monotonic, dated.Round(0)}
	passed := monotonic.Sub(before.monotonic)
	switch step := c.wall.Sub(before.wall) - passed; {
	case before.monotonic.IsZero():
	case step > clockSlack:
		return fmt.Sprintf("the computer slept, or its clock was set forward, by %v", step.Round(time.Second))
	case step < -clockSlack:
		return fmt.Sprintf("the computer's clock was set back by %v", -step.Round(time.Second))
	case passed > time.Minute: // on Windows the monotonic clock runs on through a sleep
		return fmt.Sprintf("the computer slept, or Flipdeck was held up, for %v", passed.Round(time.Second))
	}
	return ""
}

func (e *Engine) watchClock() {
	before := e.clock.wall
	news := e.clock.look(time.Now(), e.wall.Now())
	for id, l := range e.links {
		if news != "" && !l.stopped {
			status := record.NewStatus(id, 0, record.NameClock, "Jumped", news)
			e.board.store(status.Since(status.Time.Add(before.Sub(e.clock.wall))))
			l.inbox.post(func() { l.suspect = true })
		}
	}
}
