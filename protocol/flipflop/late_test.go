package flipflop

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

// slowLine holds three in ten replies back by some polls.
type slowLine struct {
	dice    *rand.Rand
	lateBy  int
	waiting []heldReply // in the order in which they will arrive
}

type heldReply struct {
	Heard
	due int
}

func (l *slowLine) send(poll int, h Heard) {
	reply := heldReply{h, poll}
	if l.dice.Float64() < 0.3 {
		reply.due += l.lateBy
	}
	l.waiting = append(l.waiting, reply)
	slices.SortStableFunc(l.waiting, func(a, b heldReply) int { return a.due - b.due })
}

// deliver gives a client the replies that are due, until one passes for its answer and perhaps beyond.
func (l *slowLine) deliver(poll int, c *Client) (outcomes []Outcome) {
	answered := false
	for len(l.waiting) > 0 && l.waiting[0].due <= poll {
		if answered && l.dice.IntN(2) == 0 {
			break
		}
		out := c.Receive(l.waiting[0].Heard)
		l.waiting = l.waiting[1:]
		answered = answered || !out.Late
		outcomes = append(outcomes, out)
	}
	if !answered {
		c.Missed()
	}
	return outcomes
}

func TestLateRepliesNeverSplitTheFirstEventWrongly(t *testing.T) {
	for seed := range uint64(3000) {
		line := slowLine{dice: rand.New(rand.NewPCG(seed, 1)), lateBy: 1 + int(seed%9)}
		dialect, now := Dialect2023-Dialect(seed%2), time.Unix(1e9, 0)
		server, client := NewServer(dialect, time.Millisecond, 100, line.dice.Uint32()), NewClient(dialect, Position{})
		made, next := byte(0), byte(0)
		for poll := range 60 {
			if poll == 0 || line.dice.IntN(20) == 0 {
				server.Log([]byte{0, made}, now)
				made++
			}
			line.send(poll, Heard{Reply: server.Answer(client.Poll(), now), At: now, Counter: uint16(poll)})
			for _, out := range line.deliver(poll, client) {
				for _, e := range out.Events {
					if out.Gap != nil || !bytes.Equal(e.Bytes, []byte{0, next}) {
						t.Fatalf("seed %d: got % x and the gap %v where event %d was due", seed, e.Bytes, out.Gap, next)
					}
					next++
				}
			}
		}
		if next == 0 {
			t.Fatalf("seed %d: no event was taken", seed)
		}
	}
}
