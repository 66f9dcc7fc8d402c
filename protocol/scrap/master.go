package scrap

import (
	"bytes"
	"slices"
	"time"
)

// lateFor is how long after a request its reply is still reckoned with.
const lateFor = 2 * time.Second

// Master pairs one node's replies with requests. A reply does not say which cells it holds, so the master remembers
// the requests that went unanswered, and holds back any other whose reply would look the same.
type Master struct {
	owed []debt // oldest first; the last is the request that is out, if one is
	out  bool
}

type debt struct {
	Frame
	until time.Time
}

// fits reports whether a reply could be the answer to a request.
func fits(request, reply Frame) bool {
	if reply.Command != request.Command || !request.isFor(reply.Node) {
		return false
	}
	s, ok := request.Span()
	setsLength := request.Command == Read && ok && reply.Err() == nil
	return !setsLength || len(reply.Data) == s.Size()
}

// alike reports whether the replies to two requests have the same form.
func alike(a, b Frame) bool {
	first, _ := a.Span()
	second, _ := b.Span()
	return a.Command == b.Command && (a.Command != Read || first.Size() == second.Size())
}

// ReadyAt returns when a request may be sent. Unless it must be fresh, it need not wait for an earlier copy of itself.
func (m *Master) ReadyAt(request Frame, fresh bool) (at time.Time) {
	for _, d := range m.owed {
		mayOvertake := !fresh && bytes.Equal(d.Data, request.Data)
		if alike(d.Frame, request) && !mayOvertake {
			at = d.until
		}
	}
	return at
}

// ClearAt returns when no reply is reckoned with any longer.
func (m *Master) ClearAt() (at time.Time) {
	if len(m.owed) > 0 {
		return m.owed[len(m.owed)-1].until
	}
	return at
}

// Sent records that a request has left.
func (m *Master) Sent(request Frame, now time.Time) {
	m.owed = slices.DeleteFunc(m.owed, func(d debt) bool { return !d.until.After(now) })
	m.owed = append(m.owed, debt{request, now.Add(lateFor)})
	m.out = true
}

// Missed records that the master has stopped waiting for the request that is out.
func (m *Master) Missed(now time.Time) {
	if m.out {
		m.owed[len(m.owed)-1].until = now.Add(lateFor)
		m.out = false
	}
}

// Verdict is what a reply turned out to be.
type Verdict uint8

// The verdicts.
const (
	Late     Verdict = iota // not the answer to the request that is out
	Answer                  // the answer to it
	Doubtful                // a refusal, which may be of an earlier request: ask again at ClearAt
)

// Receive takes a reply.
func (m *Master) Receive(reply Frame) Verdict {
	oldest := slices.IndexFunc(m.owed, func(d debt) bool { return fits(d.Frame, reply) })
	if oldest < 0 {
		return Late
	}
	verdict := Late
	if last := m.owed[len(m.owed)-1]; m.out && fits(last.Frame, reply) {
		verdict = Answer
		m.out = false
	}
	isRival := func(d debt) bool { return fits(d.Frame, reply) && !bytes.Equal(d.Data, m.owed[oldest].Data) }
	if slices.ContainsFunc(m.owed, isRival) {
		if verdict == Answer {
			verdict = Doubtful
		}
		return verdict // it is not known which debt this pays, so all stand
	}
	m.owed = slices.Delete(m.owed, oldest, oldest+1)
	return verdict
}
