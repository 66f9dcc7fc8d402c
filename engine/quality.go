package engine

import (
	"math"
	"time"

	"flipdeck/engine/driver"
)

// Quality is how well a device's exchanges have gone.
type Quality struct {
	Answered   int
	Unanswered int // not counting those while it was offline
	Damaged    int // exchanges in which there were bytes that made no frame
	// ReplyTime is how long recent exchanges took, from the start of the request to the end of the reply.
	ReplyTime time.Duration
	// Use is the share of the line's time that its bytes have taken in the last few seconds.
	Use float64
}

func (q *Quality) add(o Quality) {
	q.Answered += o.Answered
	q.Unanswered += o.Unanswered
	q.Damaged += o.Damaged
}

// Polls returns how many exchanges were counted.
func (q Quality) Polls() int { return q.Answered + q.Unanswered }

// Poor reports whether so many exchanges fail that somebody should look at the wiring.
func (q Quality) Poor() bool {
	return q.Polls() >= 50 && max(q.Unanswered, q.Damaged) >= max(5, q.Polls()/20)
}

const (
	tallySlot  = 5 * time.Minute
	tallySlots = 12
	useFades   = 3 * time.Second
)

// tally keeps an hour of Quality in slots.
type tally struct {
	start     time.Time // of the newest slot
	slots     [tallySlots]Quality
	replyTime time.Duration
	busy      float64 // seconds on the wire, fading with useFades
	busyAt    time.Time
}

// current returns the newest slot, after dropping those that have grown too old.
func (t *tally) current(now time.Time) *Quality {
	if passed := int(min(now.Sub(t.start)/tallySlot, tallySlots)); passed > 0 {
		copy(t.slots[passed:], t.slots[:])
		clear(t.slots[:passed])
		t.start = now
	}
	return &t.slots[0]
}

func (t *tally) count(now time.Time, p driver.Poll) {
	t.busy, t.busyAt = t.faded(now)+p.Busy.Seconds(), now
	q := t.current(now)
	if p.Answered {
		q.Answered++
		t.replyTime += (p.Took - t.replyTime) / time.Duration(min(q.Answered, 16))
	}
	if p.Damaged {
		q.Damaged++
	}
}

func (t *tally) faded(now time.Time) float64 {
	return t.busy * math.Exp(-now.Sub(t.busyAt).Seconds()/useFades.Seconds())
}

func (t *tally) countMisses(now time.Time, n int) { t.current(now).Unanswered += n }

// sum adds up the newest n slots.
func (t *tally) sum(now time.Time, n int) (total Quality) {
	t.current(now)
	for _, q := range t.slots[:n] {
		total.add(q)
	}
	total.ReplyTime, total.Use = t.replyTime, t.faded(now)/useFades.Seconds()
	return total
}
