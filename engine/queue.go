package engine

import (
	"slices"
	"sync"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/internal/evidence"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

type command struct {
	driver.Command
	network int64
	left    time.Time // when a driver took it, or zero
	outcome chan<- driver.Outcome
	under   *profile.Profile // which must fit when it leaves; nil if that is not asked
}

func (c *command) sending() bool { return !c.left.IsZero() }

func (c *command) waitsFor(s storage.Stream) bool { return c.Stream == s && !c.sending() }

// commandQueue holds commands from the click until their fate is known. The engine and the lines share it.
type commandQueue struct {
	board    *board
	evidence *evidence.Store
	mu       sync.Mutex
	waiting  []*command
}

// add queues a command, and reports whether there was room.
func (q *commandQueue) add(c *command) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	isAnothers := func(o *command) bool { return o.Stream.Device != c.Stream.Device }
	if own := slices.DeleteFunc(slices.Clone(q.waiting), isAnothers); len(own) >= mostQueued {
		return false
	}
	q.waiting = append(q.waiting, c)
	q.mark(c, driver.Outcome{Fate: driver.Queued})
	return true
}

func (q *commandQueue) has(s storage.Stream) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return slices.ContainsFunc(q.waiting, func(c *command) bool { return c.Stream == s })
}

// refuseMisfits ends a stream's commands whose profile has turned out not to fit, by the events that came before
// their turn.
func (q *commandQueue) refuseMisfits(s storage.Stream) {
	q.end(driver.Outcome{Fate: driver.Refused, Answer: NotSentForMisfit}, func(c *command) bool {
		return c.waitsFor(s) && c.under != nil && q.evidence.Misfit(s, c.under) != nil
	})
}

func (q *commandQueue) take(s storage.Stream) *driver.Command {
	q.refuseMisfits(s)
	q.mu.Lock()
	defer q.mu.Unlock()
	c, ok := find(q.waiting, func(c *command) bool { return c.waitsFor(s) && !c.Stale(time.Now()) })
	if !ok {
		return nil
	}
	c.left = time.Now()
	q.mark(c, driver.Outcome{Fate: driver.Sending})
	return &c.Command
}

func (q *commandQueue) settle(sent *driver.Command, o driver.Outcome) {
	q.end(o, func(c *command) bool { return &c.Command == sent })
}

func (q *commandQueue) expire(now time.Time) {
	q.end(driver.Outcome{Fate: driver.Expired}, func(c *command) bool { return !c.sending() && c.Stale(now) })
}

func (q *commandQueue) cancel(match func(*command) bool) {
	q.end(driver.Outcome{Fate: driver.Cancelled}, func(c *command) bool { return !c.sending() && match(c) })
}

// end logs the commands that match with their final fate.
func (q *commandQueue) end(o driver.Outcome, match func(*command) bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.waiting = slices.DeleteFunc(q.waiting, func(c *command) bool {
		if !match(c) {
			return false
		}
		q.board.log(q.mark(c, o))
		if c.outcome != nil {
			c.outcome <- o
		}
		return true
	})
}

// mark shows a command's fate on the board, and returns the event that tells it.
func (q *commandQueue) mark(c *command, o driver.Outcome) record.Event {
	e := record.Event{Time: c.left, Raw: c.Bytes, Values: slices.Clip(c.Values)}
	e.Source = record.Source{
		Network: c.network,
		Device:  c.Stream.Device,
		Port:    c.Stream.Port,
		Kind:    record.Command,
		Name:    c.Name,
	}
	if c.Secret {
		e.Raw = nil
	}
	if !c.sending() {
		e.Time = time.Now()
	}
	e.Arrived = e.Time
	if o.Answer != "" {
		e.Values = append(e.Values, record.TextValue(record.FieldAnswer, o.Answer))
	}
	e.Values = append(e.Values, record.TextValue(record.FieldFate, string(o.Fate)))
	q.board.update(c.Stream.Device, func(w *watch) { w.command = &e })
	return e
}
