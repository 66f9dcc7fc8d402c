package scrap

import (
	"bytes"
	"time"

	"flipdeck/protocol/internal/polling"
)

// Master pairs one node's replies with requests. A reply does not say which cells it holds, so the master remembers
// the requests that went unanswered, and holds back any other whose reply would look the same.
type Master struct {
	pairing polling.Pairing[asking, Frame]
}

// asking is a request that waits for its reply.
type asking struct{ Frame }

func (a asking) Fits(reply Frame) bool {
	if reply.Command != a.Command || !a.isFor(reply.Node) {
		return false
	}
	s, ok := a.Span()
	setsLength := a.Command == Read && ok && reply.Err() == nil
	return !setsLength || len(reply.Data) == s.Size()
}

func (a asking) Alike(b asking) bool {
	first, _ := a.Span()
	second, _ := b.Span()
	return a.Command == b.Command && (a.Command != Read || first.Size() == second.Size())
}

func (a asking) Repeats(b asking) bool { return bytes.Equal(a.Data, b.Data) }

// ReadyAt returns when a request may be sent. Unless it must be fresh, it need not wait for an earlier copy of itself.
func (m *Master) ReadyAt(request Frame, fresh bool) (at time.Time) {
	return m.pairing.ReadyAt(asking{request}, fresh)
}

// ClearAt returns when no reply is reckoned with any longer.
func (m *Master) ClearAt() (at time.Time) { return m.pairing.ClearAt() }

// Sent records that a request has left.
func (m *Master) Sent(request Frame, now time.Time) { m.pairing.Sent(asking{request}, now) }

// Missed records that the master has stopped waiting for the request that is out.
func (m *Master) Missed(now time.Time) { m.pairing.Missed(now) }

// Verdict is what a reply turned out to be.
type Verdict uint8

// The verdicts.
const (
	Late     = Verdict(polling.Late)     // not the answer to the request that is out
	Answer   = Verdict(polling.Answer)   // the answer to it
	Doubtful = Verdict(polling.Doubtful) // a refusal, which may be of an earlier request: ask again at ClearAt
)

// Receive takes a reply.
func (m *Master) Receive(reply Frame) Verdict { return Verdict(m.pairing.Receive(reply)) }
