package flipflop

import (
	"hash/crc32"
	"time"
)

// Position is how far a stream has been read. It is stored together with the events up to it.
type Position struct {
	Valid   bool // false until an event has been received
	Offset  uint32
	Check   uint32    // CRC-32 of the event at Offset, since an offset alone can name different events over time
	Time    time.Time // when that event happened
	Arrived time.Time
	Ticks   uint64 // its age then
}

// Event is an event that a Client has accepted.
type Event struct {
	Ephemeral     bool
	Bytes         []byte
	Offset        uint32
	Time, Arrived time.Time
	Ticks         uint64 // its age as the server gave it
	BadAge        bool   // its age was impossible, so Time is its arrival
}

// Gap is a confirmed loss of synchronisation.
type Gap struct {
	Lost     uint32 // how many events the server overwrote; 0 if it restarted, when nobody can know
	From, To time.Time
	Before   Position // of the last event before it
}

// Heard is a reply, and how it arrived.
type Heard struct {
	Reply
	At      time.Time // when it began to arrive
	Counter uint16    // the server's frame counter; always 0 where there are no frames
}

// Outcome is what a reply has settled. The gap, if any, comes before the events.
type Outcome struct {
	Gap    *Gap
	Events []Event
	Late   bool // the reply was to an earlier poll, so the one to the last poll is still to come
	Again  bool // it repeats the last event, as it was asked to
}

type phase uint8

const (
	following phase = iota // polling with the last offset
	seeking                // asking for the oldest event
	probing                // holding an event, and trying each offset that it could have
	verifying              // asking for the last event again, to see whether the server is still the same
)

const (
	// farOffset gets the oldest event from a 2022 server whose history may hold 0 or 1, where polling with 0 would not.
	farOffset = 1 << 31
	// A forward jump beyond maxOverrun is a restart at a random offset, and says nothing of how many events were lost.
	maxOverrun = 1 << 22
	// maxCounterStep allows for the frames that a server sends on its other ports, and for those that are lost.
	maxCounterStep = 1024
	// maxLate is how many late replies can be under way at once.
	maxLate = 6
)

// Client follows one stream: one port of one server. Send Poll's request, then call Receive or Missed.
// Any reply may be a late one to an earlier poll, so nothing is concluded from a single surprise.
type Client struct {
	dialect Dialect
	tick    time.Duration
	size    func(event []byte) (int, bool)

	position   Position
	phase      phase
	caughtUp   bool
	askedAgain bool // verifying: only to see the event's age, with nothing in doubt

	doubts  int // surprising replies in a row
	repeats int // of the last event
	late    int // unanswered polls whose replies may still come
	calm    int // replies since the last unanswered poll

	counter      uint16
	jumpedFrom   uint16 // the counter before its last jump
	counterKnown bool
	counterJump  bool // the server's counter suggests that it restarted
	restarted    bool // the server is known to have restarted

	far     bool    // seeking with farOffset
	held    Heard   // probing: the event whose offset is in doubt
	splits  []Split // probing: its readings, likeliest first
	tried   int
	assents int  // probing: replies that speak for the one tried. Those against it are doubts
	sized   bool // probing: the first reading is the profile's
	plain   bool // probing: it is also the likeliest by the bytes alone
}

// NewClient resumes a stream from a stored position.
func NewClient(dialect Dialect, from Position) *Client {
	c := &Client{dialect: dialect, tick: time.Second, position: from, phase: seeking}
	if from.Valid {
		c.phase = verifying
	}
	return c
}

// Describe gives the length of a tick, and a function that returns the size of the event at the start of some bytes,
// if it knows. The function may be nil.
func (c *Client) Describe(tick time.Duration, size func(event []byte) (int, bool)) {
	c.tick, c.size = tick, size
}

// Position returns the position after the last Outcome.
func (c *Client) Position() Position { return c.position }

// CaughtUp reports whether the server had nothing more at the last reply. Only then may a command be sent.
func (c *Client) CaughtUp() bool { return c.caughtUp }

// InDoubt reports whether the next poll is to settle a question, and so should not wait for its turn.
func (c *Client) InDoubt() bool {
	seekingAfterLoss := c.phase == seeking && c.position.Valid
	return c.doubts > 0 || c.phase == probing || seekingAfterLoss
}

// ExpectsLate reports whether a poll has just gone unanswered, so that the next reply may be to that one.
func (c *Client) ExpectsLate() bool { return c.late > 0 && c.calm <= c.late }

// Poll returns the request to send next.
func (c *Client) Poll() Request {
	switch {
	case c.phase == following:
		return Request{Last: c.position.Offset, HasLast: true}
	case c.phase == verifying:
		return Request{Last: c.position.Offset - 1, HasLast: true}
	case c.phase == probing:
		return Request{Last: c.splits[c.tried].Offset, HasLast: true}
	case c.far:
		return Request{Last: farOffset, HasLast: true}
	}
	return Request{}
}

// AskAgain has the next poll ask for the last event once more, if the stream is caught up.
func (c *Client) AskAgain() {
	if c.phase == following && c.caughtUp {
		c.enter(verifying)
		c.caughtUp = false
		c.askedAgain = true
	}
}

// HasShownEvents reports whether the server's events have been seen, or it has said that it has none. One whose
// offset is in doubt counts if its likeliest size is the one that is known for it. Any other size may be that of a
// wrong profile, which takes part of the offset for a field.
func (c *Client) HasShownEvents() bool {
	holdsKnownEvent := c.phase == probing && c.plain
	return c.caughtUp || c.position.Valid || holdsKnownEvent
}

// Missed records that a poll got no usable answer in time.
func (c *Client) Missed() {
	c.late = min(c.late+1, maxLate)
	c.calm = 0
}

// Receive takes a reply.
func (c *Client) Receive(h Heard) (out Outcome) {
	c.calm++
	if c.calm > 4*maxLate {
		c.late = 0
	}
	before := c.counter
	jumped := c.counterKnown && h.Counter-before > maxCounterStep
	c.counter = h.Counter
	c.counterKnown = true
	c.caughtUp = false

	switch {
	case jumped && c.askedAgain:
		c.counterJump = true
		c.jumpedFrom = before
		c.enter(verifying)
	case c.phase == verifying:
		out.Again = c.verify(h)
	case c.phase == seeking:
		c.seek(h, &out)
	case c.phase == probing:
		c.probe(h, &out)
	case jumped:
		c.counterJump = true
		c.jumpedFrom = before
		c.enter(verifying)
	default:
		c.follow(h, &out)
	}
	if h.Kind == Ephemeral {
		event := c.event(h, Split{Event: h.Body})
		event.Ephemeral = true
		out.Events = append(out.Events, event)
	}
	return out
}

func (c *Client) enter(p phase) {
	c.phase = p
	c.doubts = 0
	c.assents = 0
	c.askedAgain = false
}

// confirmed counts a surprising reply, and reports whether there have been more than lateness can explain.
func (c *Client) confirmed() bool {
	c.doubts++
	return c.doubts >= 2+c.late
}

func (c *Client) follow(h Heard, out *Outcome) {
	if h.Kind == NoEvent || h.Kind == Ephemeral {
		c.doubts = 0
		c.repeats = 0
		c.caughtUp = true
		return
	}
	// No server answers an offset with that same event, so this is a late reply, unless it never stops.
	if c.isLast(h.Reply) && c.repeats < 4*maxLate {
		c.repeats++
		out.Late = c.repeats <= maxLate
		return
	}
	if split, ok := splitAt(h.Reply, c.position.Offset+1); ok {
		c.doubts = 0
		c.counterJump = false
		c.accept(h, split, out)
		return
	}
	switch {
	case !c.confirmed():
	case h.Kind == Recovery:
		c.enter(seeking)
	default:
		c.begin(h, out) // the server has answered with its oldest event
	}
}

func (c *Client) accept(h Heard, split Split, out *Outcome) {
	event := c.event(h, split)
	out.Events = append(out.Events, event)
	c.repeats = 0
	c.position = Position{
		Valid:   true,
		Offset:  split.Offset,
		Check:   crc32.ChecksumIEEE(split.Event),
		Time:    event.Time,
		Arrived: event.Arrived,
		Ticks:   h.Delta,
	}
}

func (c *Client) event(h Heard, split Split) Event {
	at, ok := EventTime(h.At, h.Delta, c.tick)
	return Event{Bytes: split.Event, Offset: split.Offset, Time: at, Arrived: h.At, Ticks: h.Delta, BadAge: !ok}
}

// splitAt reads r as the logged event at an offset, if it can be.
func splitAt(r Reply, offset uint32) (Split, bool) {
	if r.Kind == Logged {
		for _, split := range r.Splits() {
			if split.Offset == offset {
				return split, true
			}
		}
	}
	return Split{}, false
}
