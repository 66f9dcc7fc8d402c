package flipflop

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
)

// pair is a client and a server, and the story of what the client has accepted.
type pair struct {
	dialect Dialect
	client  *Client
	server  *Server
	now     time.Time
	counter uint16
	story   []string
}

func newPair(d Dialect, capacity int, first uint32) *pair {
	return &pair{
		dialect: d,
		client:  NewClient(d, Position{}),
		server:  NewServer(d, time.Second, capacity, first),
		now:     time.Unix(1e9, 0),
	}
}

// log adds events that end in a byte with its top bit set, so that where the offset begins is in doubt.
func (p *pair) log(names string) {
	for _, name := range strings.Fields(names) {
		p.server.Log([]byte(name+"\x85"), p.now)
	}
}

func (p *pair) restart(first uint32) {
	p.server.Restart(first)
	p.counter = 0
}

// ask polls the server through the wire format, and returns the reply without delivering it.
func (p *pair) ask() Heard {
	request, _ := p.dialect.ParseRequest(p.dialect.AppendRequest(nil, p.client.Poll()))
	reply, _ := p.dialect.ParseReply(p.dialect.AppendReply(nil, p.server.Answer(request, p.now)))
	p.counter++
	return Heard{reply, p.now, p.counter}
}

func (p *pair) hear(h Heard) {
	out := p.client.Receive(h)
	if out.Gap != nil {
		p.story = append(p.story, fmt.Sprintf("gap%d", out.Gap.Lost))
	}
	for _, e := range out.Events {
		p.story = append(p.story, strings.TrimSuffix(string(e.Bytes), "\x85"))
	}
}

func (p *pair) drain() {
	for range 200 {
		p.hear(p.ask())
	}
}

func (p *pair) expect(t *testing.T, story string) {
	t.Helper()
	p.drain()
	if got := strings.Join(p.story, " "); got != story || !p.client.CaughtUp() {
		t.Errorf("story %q, caught up %v; want %q", got, p.client.CaughtUp(), story)
	}
}

// eachStart runs a test in both dialects, from offsets that are small, ordinary and about to wrap.
func eachStart(t *testing.T, test func(t *testing.T, p *pair, first uint32)) {
	for _, d := range dialects {
		for _, first := range []uint32{0, 1, 7, 126, 3_000_000_000, 1<<32 - 2} {
			t.Run(fmt.Sprint(d, "/", first), func(t *testing.T) { test(t, newPair(d, 4, first), first) })
		}
	}
}

func TestTheFirstEventIsNoGapAndNoneIsSkipped(t *testing.T) {
	eachStart(t, func(t *testing.T, p *pair, _ uint32) {
		p.log("a b c d")
		p.expect(t, "a b c d")
	})
}

func TestAnOverrunIsAGapWithItsCount(t *testing.T) {
	eachStart(t, func(t *testing.T, p *pair, _ uint32) {
		p.log("a")
		p.drain()
		p.log("b c d e f g h")
		p.expect(t, "a gap3 e f g h")
	})
}

func TestARestartIsAGapEvenWhereTheOffsetsHappenToFit(t *testing.T) {
	for _, shift := range []uint32{0, 1, 900, 1 << 30} {
		eachStart(t, func(t *testing.T, p *pair, first uint32) {
			p.log("a b")
			p.drain()
			p.restart(first + shift)
			p.log("c d e")
			p.expect(t, "a b gap0 c d e")
		})
	}
}

func TestARestartIsSeenThoughAllEventsLookAlike(t *testing.T) {
	eachStart(t, func(t *testing.T, p *pair, first uint32) {
		p.log("a a")
		p.drain()
		p.now = p.now.Add(time.Minute)
		p.restart(first)
		p.log("a a a")
		p.expect(t, "a a gap0 a a a")
	})
}

func TestResumingRepeatsNothingAndNoticesARestartMeanwhile(t *testing.T) {
	eachStart(t, func(t *testing.T, p *pair, first uint32) {
		p.log("a b")
		p.drain()
		p.client = NewClient(p.dialect, p.client.Position())
		p.log("c")
		p.drain()
		p.client = NewClient(p.dialect, p.client.Position())
		p.restart(first)
		p.log("d e f g")
		p.expect(t, "a b c gap0 d e f g")
	})
}

func TestLateRepliesAreNeitherNewEventsNorGaps(t *testing.T) {
	eachStart(t, func(t *testing.T, p *pair, _ uint32) {
		p.log("a")
		p.drain()
		p.log("b c")
		var late []Heard
		for range 4 {
			late = append(late, p.ask())
			p.client.Missed()
		}
		for _, h := range late {
			p.hear(h)
		}
		p.expect(t, "a b c")
	})
}

func TestAnOvertakenReplyIsNoRestartUnderATickThatIsTooShort(t *testing.T) {
	eachStart(t, func(t *testing.T, p *pair, _ uint32) {
		p.client.Describe(time.Millisecond, nil)
		p.log("a b")
		p.drain()
		p.now = p.now.Add(time.Minute)
		overtaken := p.ask()
		p.client.Missed()
		p.hear(p.ask())
		p.hear(overtaken)
		p.expect(t, "a b")
	})
}

func TestRecoveryFromAnEmptyHistoryIsOneGap(t *testing.T) {
	p := newPair(Dialect2023, 4, 500)
	p.log("a")
	p.drain()
	p.restart(3)
	for range 20 {
		p.hear(Heard{Reply{Kind: Recovery, Start: 3, End: 3}, p.now, p.counter})
	}
	if p.client.Poll().HasLast {
		t.Error("the client polls with an offset")
	}
	p.log("b")
	p.expect(t, "a gap0 b")
}

func TestAnEphemeralEventLeavesThePositionAlone(t *testing.T) {
	p := newPair(Dialect2023, 4, 500)
	p.log("a")
	p.server.Offer([]byte("volts"), p.now)
	p.expect(t, "a volts")
	if got := p.client.Position().Offset; got != 500 {
		t.Error("offset", got)
	}
}

func TestAWrongProfileDoesNotStallTheStream(t *testing.T) {
	eachStart(t, func(t *testing.T, p *pair, _ uint32) {
		p.client.Describe(time.Second, func([]byte) (int, bool) { return 3, true })
		p.log("a b c")
		p.expect(t, "a b c")
	})
}

func TestEveryEventIsAcceptedOnceOrCoveredByAGap(t *testing.T) {
	for seed := range uint64(600) {
		rng := rand.New(rand.NewPCG(seed, 0))
		p := newPair(dialects[seed%2], 10, rng.Uint32())
		made := 0
		p.client.Describe(time.Second, func(b []byte) (int, bool) { return slices.Index(b, 0x85) + 1, true })
		log := func(n int) {
			for range n {
				p.log(fmt.Sprint(made))
				made++
			}
		}
		log(1)
		p.drain()
		var inFlight []Heard
		for range 400 {
			switch dice := rng.IntN(200); {
			case dice < 30:
				log(1)
			case dice == 30:
				log(15)
			case dice == 31:
				p.restart(rng.Uint32())
			case dice == 32:
				p.client = NewClient(p.dialect, p.client.Position())
				inFlight = nil
				p.client.Describe(time.Second, func(b []byte) (int, bool) { return slices.Index(b, 0x85) + 1, true })
			case dice < 50:
				p.ask()
				p.client.Missed()
			case dice < 65 && len(inFlight) < 3:
				inFlight = append(inFlight, p.ask())
				p.client.Missed()
			default:
				for _, h := range append(inFlight, p.ask()) {
					p.hear(h)
				}
				inFlight = nil
			}
		}
		log(1)
		p.drain()

		next := 0
		excused := false
		for _, word := range p.story {
			var n int
			if _, err := fmt.Sscanf(word, "gap%d", &n); err == nil {
				excused = true
				continue
			}
			_, err := fmt.Sscan(word, &n)
			inTurn := n == next || n > next && excused
			if err != nil || !inTurn {
				t.Fatalf("seed %d: %q where %d was due, in %q", seed, word, next, p.story)
			}
			next = n + 1
			excused = false
		}
		if next != made {
			t.Fatalf("seed %d: stopped at %d of %d", seed, next, made)
		}
	}
}

func FuzzClient(f *testing.F) {
	f.Add([]byte("\x00\x00a\x05|\x00\x02\x01\x02|\x00"), false)
	f.Fuzz(func(t *testing.T, payloads []byte, old bool) {
		d := Dialect2023
		if old {
			d = Dialect2022
		}
		c := NewClient(d, Position{})
		for payload := range strings.SplitSeq(string(payloads), "|") {
			_, _ = d.ParseRequest([]byte(payload)) // these need only not panic
			_, _ = d.ParseClaim([]byte(payload))
			if reply, err := d.ParseReply([]byte(payload)); err == nil {
				c.Receive(Heard{Reply: reply})
			}
			if _, err := d.ParseRequest(d.AppendRequest(nil, c.Poll())); err != nil {
				t.Fatal(err)
			}
		}
	})
}

func TestAProfileThatIsAByteTooLongRepeatsNothingAtACarry(t *testing.T) {
	for _, d := range dialects {
		p := newPair(d, 4, 5<<7|0x7f)
		p.client.Describe(time.Second, func([]byte) (int, bool) { return len("a\x85") + 1, true })
		p.log("a b")
		p.expect(t, "a b")
	}
}

func TestAProfileThatIsTooLongTakesNoneOfTheOffsetThoughTheServerMovesOn(t *testing.T) {
	p := newPair(Dialect2022, 2, 1<<30)
	p.client.Describe(time.Second, func([]byte) (int, bool) { return len("a\x85") + 2, true })
	p.log("a b")
	p.hear(p.ask())
	p.log("c d e")
	p.expect(t, "a gap2 d e")
}
