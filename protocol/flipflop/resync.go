package flipflop

import (
	"bytes"
	"hash/crc32"
	"slices"
	"time"
)

// verify reports whether the reply is the last event.
func (c *Client) verify(h Heard) bool {
	_, sameOffset := splitAt(h.Reply, c.position.Offset)
	switch {
	case sameOffset && c.isAnotherEvent(h):
		c.restarted = true
		c.enter(seeking)
	case sameOffset || c.confirmed():
		// Either the server is the same, or it no longer holds the event and following will tell the rest.
		c.counterKnown = c.askedAgain
		c.enter(following)
	}
	return sameOffset && c.phase == following
}

// isAnotherEvent reports whether a reply with the last offset shows a restart: its bytes differ, or the counter has
// jumped and the event is too young.
func (c *Client) isAnotherEvent(h Heard) bool {
	hasJumped := c.counterJump && !c.askedAgain && !c.countsOn(h)
	return !c.isLast(h.Reply) || hasJumped && c.bornSinceLast(h)
}

// isLast reports whether r repeats the last event accepted.
func (c *Client) isLast(r Reply) bool {
	split, ok := splitAt(r, c.position.Offset)
	return ok && crc32.ChecksumIEEE(split.Event) == c.position.Check
}

// countsOn reports whether the counter goes on from where it was before its jump, which was then only a late reply
// that another had overtaken. The event's age must not be asked then: under a wrong tick it would tell of a restart.
func (c *Client) countsOn(h Heard) bool {
	step := h.Counter - c.jumpedFrom
	return step > 0 && step <= maxCounterStep
}

// bornSinceLast reports whether an event is too young to be the last one accepted, with room for a poor clock.
func (c *Client) bornSinceLast(h Heard) bool {
	born, ok := EventTime(h.At, h.Delta, c.tick)
	return ok && h.At.Sub(born)+c.tick+time.Second < h.At.Sub(c.position.Arrived)*9/10
}

func (c *Client) seek(h Heard, out *Outcome) {
	if c.dialect == Dialect2022 && !c.far {
		if _, one := splitAt(h.Reply, 1); one || h.Kind == NoEvent {
			c.far = true
			return
		}
	}
	switch {
	case h.Kind == Logged:
		// After a poll with another offset, the reply to that poll must not pass for the oldest event.
		_, one := splitAt(h.Reply, 1)
		mayBeRepeated := c.far && one // UDP can deliver the reply to the poll with 0 twice
		mayBeLate := c.late > 0 && (c.restarted || c.far)
		mayBeStale := mayBeRepeated || mayBeLate
		if !mayBeStale || c.confirmed() {
			c.begin(h, out)
		}
	case !c.position.Valid:
		c.doubts = 0
		c.caughtUp = true
	case c.confirmed(): // the history is empty, so there is no event to wait for before telling of the gap
		out.Gap = c.gap(c.position, h.At)
		c.position = Position{}
		c.restarted = false
		c.counterJump = false
		c.doubts = 0
		c.caughtUp = true
	}
}

// begin takes the first event of a run, whose offset nothing predicts.
func (c *Client) begin(h Heard, out *Outcome) {
	c.held = h
	c.splits = h.Splits()
	c.tried = 0
	c.far = false
	c.sized = false
	c.plain = false
	if c.size != nil {
		size, known := c.size(h.Body)
		if i := slices.IndexFunc(c.splits, func(s Split) bool { return known && len(s.Event) == size }); i >= 0 {
			c.splits[0], c.splits[i] = c.splits[i], c.splits[0]
			c.sized = true
			c.plain = i == 0
		}
	}
	c.enter(probing)
	if len(c.splits) == 1 {
		c.settle(c.splits[0], out)
	}
}

func (c *Client) probe(h Heard, out *Outcome) {
	isFollowed := func(s Split) bool {
		_, next := splitAt(h.Reply, s.Offset+1)
		return next
	}
	right := slices.IndexFunc(c.splits, isFollowed)
	if isFollowed(c.splits[c.tried]) { // after a carry others may seem to be, but this is the one that was asked about
		right = c.tried
	}
	if h.Kind == NoEvent || h.Kind == Ephemeral {
		c.assents++
		if c.late > 0 && c.assents < 2+c.late {
			return // it may answer the poll that found the event, or another probe
		}
		right = c.tried
	}
	movedOn := h.Kind == Logged && !bytes.Equal(h.Body, c.held.Body)
	mayBeCarry := c.sized && right > c.tried // which can make the tail of a later offset look like a match
	switch {
	case right >= 0 && !mayBeCarry:
		c.settle(c.splits[right], out)
		c.follow(h, out)
	case !c.confirmed():
	case c.tried+1 < len(c.splits) && !movedOn:
		c.tried++
		c.doubts = 0
		c.assents = 0
	default:
		c.settle(c.likeliestBefore(h.Reply), out) // the server has moved on, and following will find the gap
	}
}

// likeliestBefore returns the reading of the held event that a later one speaks for. A profile that is too long takes
// the offset's low bits for a field, which shows: what it leaves of the offset is the same in both.
func (c *Client) likeliestBefore(later Reply) Split {
	_, standsStill := splitAt(later, c.splits[0].Offset)
	if !c.sized || !standsStill {
		return c.splits[0]
	}
	for _, held := range c.held.Splits() {
		leadsTo := func(s Split) bool { return s.Offset-held.Offset-1 < maxOverrun }
		if len(held.Event) < len(c.splits[0].Event) && slices.ContainsFunc(later.Splits(), leadsTo) {
			return held
		}
	}
	return c.splits[0]
}

// settle accepts the held event, after a gap unless it is the stream's first or the very one that was due.
func (c *Client) settle(split Split, out *Outcome) {
	before := c.position
	c.accept(c.held, split, out)
	lost := split.Offset - before.Offset - 1
	wasDue := lost == 0 && !c.restarted
	if before.Valid && !wasDue {
		out.Gap = c.gap(before, c.position.Time)
		sameServer := !c.restarted && !c.counterJump
		if lost < maxOverrun && sameServer {
			out.Gap.Lost = lost
		}
	}
	c.restarted = false
	c.counterJump = false
	c.enter(following)
}

// gap dates the event before a gap again, since the tick may have been corrected meanwhile.
func (c *Client) gap(before Position, to time.Time) *Gap {
	g := &Gap{From: before.Time, To: to, Before: before}
	if before.Ticks > 0 {
		g.From, _ = EventTime(before.Arrived, before.Ticks, c.tick)
	}
	return g
}
