package polling

import (
	"slices"
	"time"
)

// LateFor is how long after a request its reply is still reckoned with.
const LateFor = 2 * time.Second

// Request is one whose replies are of the type F.
type Request[R, F any] interface {
	// Fits reports whether a reply could be its answer.
	Fits(reply F) bool
	// Alike reports whether the replies to it and another have the same form.
	Alike(R) bool
	// Repeats reports whether it asks just what another, which is alike or has had the same refusal, does.
	Repeats(R) bool
}

// Pairing pairs one device's replies with requests. A reply does not say which entries it holds, so it remembers
// the requests that went unanswered, and holds back any other whose reply would look the same.
type Pairing[R Request[R, F], F any] struct {
	owed []debt[R] // oldest first; the last is the request that is out, if one is
	out  bool
}

type debt[R any] struct {
	request R
	until   time.Time
}

// ReadyAt returns when a request may be sent. Unless it must be fresh, it need not wait for an earlier copy of itself.
func (p *Pairing[R, F]) ReadyAt(request R, fresh bool) (at time.Time) {
	for _, d := range p.owed {
		mayOvertake := !fresh && request.Repeats(d.request)
		if request.Alike(d.request) && !mayOvertake {
			at = d.until
		}
	}
	return at
}

// ClearAt returns when no reply is reckoned with any longer.
func (p *Pairing[R, F]) ClearAt() (at time.Time) {
	if len(p.owed) > 0 {
		return p.owed[len(p.owed)-1].until
	}
	return at
}

// Sent records that a request has left.
func (p *Pairing[R, F]) Sent(request R, now time.Time) {
	p.owed = slices.DeleteFunc(p.owed, func(d debt[R]) bool { return !d.until.After(now) })
	p.owed = append(p.owed, debt[R]{request, now.Add(LateFor)})
	p.out = true
}

// Missed records that the master has stopped waiting for the request that is out.
func (p *Pairing[R, F]) Missed(now time.Time) {
	if p.out {
		p.owed[len(p.owed)-1].until = now.Add(LateFor)
		p.out = false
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
func (p *Pairing[R, F]) Receive(reply F) Verdict {
	oldest := slices.IndexFunc(p.owed, func(d debt[R]) bool { return d.request.Fits(reply) })
	if oldest < 0 {
		return Late
	}
	verdict := Late
	if last := p.owed[len(p.owed)-1]; p.out && last.request.Fits(reply) {
		verdict = Answer
		p.out = false
	}
	isRival := func(d debt[R]) bool { return d.request.Fits(reply) && !d.request.Repeats(p.owed[oldest].request) }
	if slices.ContainsFunc(p.owed, isRival) {
		if verdict == Answer {
			verdict = Doubtful
		}
		return verdict // it is not known which debt this pays, so all stand
	}
	p.owed = slices.Delete(p.owed, oldest, oldest+1)
	return verdict
}
