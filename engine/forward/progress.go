package forward

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

// The first of a held topic's events is offered again after a wait that doubles between these. A broker that refuses
// by hanging up sends the will each time, so it is asked less often.
const firstOffer, lastOffer, lastOfferAfterHangUp = time.Second, 30 * time.Second, 10 * time.Minute

// progress is how far forwarding has got, event by event. When the broker refuses an event, that and the later ones of
// its topic are held, so that none is lost or out of order, and the other topics go on.
type progress struct {
	last    int64 // every event up to this id has been dealt with, or is held
	holds   map[storage.Origin]*hold
	changed bool // since it was saved
}

// hold is a topic that is behind the others.
type hold struct {
	storage.Hold
	state   holdState
	offerAt time.Time
	wait    time.Duration
	topic   string
	refusal *refusal // the last one; nil once the broker takes its events, and after a restart
}

type holdState int

const (
	toOffer    holdState = iota // its first event is to be sent
	offered                     // that one is under way, and no other may follow it yet
	refused                     // it waits until offerAt
	catchingUp                  // the broker takes its events
)

func originOf(e *record.Event) storage.Origin {
	return storage.Origin{Network: e.Network, Device: e.Device}
}

func newProgress(p storage.Position) *progress {
	g := &progress{last: p.Last, holds: map[storage.Origin]*hold{}}
	for _, h := range p.Holds() {
		g.holds[h.Origin] = &hold{Hold: h}
	}
	return g
}

func (g *progress) position() storage.Position {
	p := storage.Position{On: true, Last: g.last}
	if len(g.holds) == 0 {
		return p
	}
	var holds []storage.Hold
	for _, h := range g.holds {
		holds = append(holds, h.Hold)
	}
	p.Held = &holds
	return p
}

// resume ends the waits that are over, and returns the id after which to read. Nothing may be under way.
func (g *progress) resume(now time.Time) (after int64) {
	after = g.last
	for _, h := range g.holds {
		hasWaited := h.state == refused && !now.Before(h.offerAt)
		if h.state == offered || hasWaited {
			h.state = toOffer
		}
		if h.state != refused {
			after = min(after, h.Last)
		}
	}
	return after
}

// isDue reports whether an event is to be sent now.
func (g *progress) isDue(e *record.Event) bool {
	if h := g.holds[originOf(e)]; h != nil {
		return h.state != refused && e.ID > h.Last
	}
	return e.ID > g.last
}

// awaitsOffer reports whether an event must wait for the answer to an earlier one.
func (g *progress) awaitsOffer(e *record.Event) bool {
	h := g.holds[originOf(e)]
	return h != nil && h.state == offered
}

// isHeld reports whether the broker has refused an earlier event of an event's topic.
func (g *progress) isHeld(e *record.Event) bool {
	h := g.holds[originOf(e)]
	return h != nil && h.state == refused
}

func (g *progress) sending(e *record.Event) {
	if h := g.holds[originOf(e)]; h != nil && h.state == toOffer {
		h.state = offered
	}
}

// dealtWith records that an event need not be sent again. One that follows a refused one must be, to keep their order.
func (g *progress) dealtWith(e *record.Event) {
	if h := g.holds[originOf(e)]; h != nil && h.state != refused {
		if e.ID <= g.last {
			h.Count = max(h.Count-1, 0)
		}
		h.state = catchingUp
		h.refusal = nil
		h.Last = e.ID
		h.Oldest = e.Arrived
		g.changed = true
	}
	g.pass(e)
}

// refuse holds an event, and with it its topic.
func (g *progress) refuse(e *record.Event, topic string, why refusal, now time.Time) {
	h := g.holds[originOf(e)]
	if h == nil {
		h = &hold{Hold: storage.Hold{Origin: originOf(e)}}
		g.holds[h.Origin] = h
	}
	if h.state != refused {
		longest := lastOffer
		if why.reason == hangsUp {
			longest = lastOfferAfterHangUp
		}
		h.wait = min(max(2*h.wait, firstOffer), longest)
		h.state = refused
		h.offerAt = now.Add(h.wait)
		h.topic = topic
		h.refusal = &why
		h.Last = e.ID - 1
		h.Oldest = e.Arrived
		g.changed = true
	}
	g.pass(e)
}

// pass moves on beyond an event.
func (g *progress) pass(e *record.Event) {
	if e.ID <= g.last {
		return
	}
	if h := g.holds[originOf(e)]; h != nil && h.state == refused {
		h.Count++
	}
	g.last = e.ID
	g.changed = true
}

// reach records that every event up to an id has been looked at.
func (g *progress) reach(id int64) {
	if id > g.last {
		g.last = id
		g.changed = true
	}
	for origin, h := range g.holds {
		if h.state == refused {
			continue
		}
		h.Last = max(h.Last, id)
		g.changed = true
		if h.Last >= g.last {
			delete(g.holds, origin)
		}
	}
}

// fault tells which topics the broker refuses, or is nil.
func (g *progress) fault() error {
	var all []*hold
	for _, h := range g.holds {
		if h.refusal != nil {
			all = append(all, h)
		}
	}
	if len(all) == 0 {
		return nil
	}
	first := slices.MinFunc(all, func(a, b *hold) int { return cmp.Compare(a.topic, b.topic) })
	topics := first.topic
	if len(all) > 1 {
		topics = fmt.Sprintf("%d topics, such as %s", len(all), first.topic)
	}
	return fmt.Errorf("the broker refuses messages on %s: %w. Those events wait in the site", topics, first.refusal)
}
