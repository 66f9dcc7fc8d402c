// Package polling is what protocols share in which a master reads a device's table: the planning of reads, and the
// pairing of replies that do not say what they answer.
package polling

import "slices"

// Span is some neighbouring entries of a table.
type Span struct{ First, Last int }

// Size returns how many entries the span has.
func (s Span) Size() int { return s.Last - s.First + 1 }

// Limits are what one read may cover.
type Limits struct {
	Longest   int // entries in all
	WidestGap int // entries between two values
	// Readable reports whether an entry may be touched. With nil, all may.
	Readable func(entry int) bool
}

// Plan reads some values in as few requests as a device permits, and never splits a value between two.
// It reads across the entries between them until that is refused, and then halves the read until it knows why.
type Plan struct {
	pieces  []piece // in order, and with none between them
	longest int
	queue   [][]piece // the reads that are left of this round

	smallestRefused int  // of this round
	explained       bool // something other than its length was found to be the cause
	retried         int  // the index of the ignored piece that was last asked for again
}

type piece struct {
	Span
	wanted, barred, refused bool
	cause                   cause // of its refusal
	alone                   bool  // the next round reads it by itself
}

// cause is how a device has refused a read.
type cause uint8

const (
	lacking cause = iota // it has said that it lacks something
	failing              // it has said something that may pass
	silent               // it has said nothing
)

// NewPlan returns a plan for some values. Those that overlap are read as one.
func NewPlan(values []Span, l Limits) *Plan {
	p := &Plan{longest: l.Longest}
	for i, s := range Joined(values) {
		if i > 0 {
			gap := Span{p.pieces[len(p.pieces)-1].Last + 1, s.First - 1}
			if gap.Size() > 0 {
				p.pieces = append(p.pieces, piece{Span: gap, barred: gap.Size() > l.WidestGap || l.bars(gap)})
			}
		}
		p.pieces = append(p.pieces, piece{Span: s, wanted: true, barred: l.bars(s)})
	}
	return p
}

func (l Limits) bars(s Span) bool {
	for entry := s.First; l.Readable != nil && entry <= s.Last; entry++ {
		if !l.Readable(entry) {
			return true
		}
	}
	return false
}

// Joined returns some spans in order, with those that overlap made one.
func Joined(spans []Span) (joined []Span) {
	for _, s := range slices.SortedFunc(slices.Values(spans), func(a, b Span) int { return a.First - b.First }) {
		if last := len(joined) - 1; last >= 0 && s.First <= joined[last].Last {
			joined[last].Last = max(joined[last].Last, s.Last)
		} else {
			joined = append(joined, s)
		}
	}
	return joined
}

func spanning(run []piece) Span { return Span{run[0].First, run[len(run)-1].Last} }

// Begin starts a round, unless one is under way.
func (p *Plan) Begin() {
	if len(p.queue) > 0 {
		return
	}
	if p.smallestRefused > 0 && !p.explained { // every part of it could be read, so it was too long for the device
		p.longest = p.smallestRefused * 3 / 4
	}
	p.smallestRefused = 0
	p.explained = false
	from := -1
	for i, o := range p.pieces {
		switch {
		case o.barred || o.refused:
			from = -1
		case !o.wanted:
		case o.alone:
			from, p.pieces[i].alone = -1, false
			p.queue = append(p.queue, p.pieces[i:i+1])
		case from >= 0 && spanning(p.pieces[from:i+1]).Size() <= p.longest:
			p.queue[len(p.queue)-1] = p.pieces[from : i+1]
		default:
			from = i
			p.queue = append(p.queue, p.pieces[i:i+1])
		}
	}
}

// Next returns the next read of the round, if one is left. It is the same until Done or Refused is called.
func (p *Plan) Next() (Span, bool) {
	if len(p.queue) == 0 {
		return Span{}, false
	}
	return spanning(p.queue[0]), true
}

// Done records that the read was answered.
func (p *Plan) Done() { p.queue = p.queue[1:] }

// Refused records that the read was refused.
func (p *Plan) Refused() { p.split(lacking) }

// Ignored is Refused for a read that got no reply, which takes far longer to find out.
func (p *Plan) Ignored() { p.split(silent) }

func (p *Plan) split(why cause) {
	run := p.queue[0]
	p.Done()
	if len(run) == 1 {
		run[0].refused, run[0].cause = true, why
		p.explained = true
		return
	}
	p.smallestRefused = spanning(run).Size()
	p.queue = slices.Insert(p.queue, 0, run[:len(run)/2], run[len(run)/2:])
}

// Failed is Refused for a reason that says nothing of how long a read may be.
func (p *Plan) Failed() {
	p.split(failing)
	p.explained = true
}

// Abandon ends the round. What it has shown of how long a read may be is forgotten, since it may be only a part.
func (p *Plan) Abandon() {
	p.queue = nil
	p.smallestRefused = 0
}

// Refusals returns the values that the device has refused.
func (p *Plan) Refusals() (values []Span) {
	for _, o := range p.pieces {
		if o.wanted && o.refused {
			values = append(values, o.Span)
		}
	}
	return values
}

// Retry has the next round ask again for the values that were refused, and read across what has only failed.
// Those that were ignored take turns, one at each Retry, since all other values wait meanwhile.
func (p *Plan) Retry() {
	for i, o := range p.pieces {
		if o.cause == failing || o.cause == lacking && o.wanted {
			p.pieces[i].refused = false
		}
	}
	for range p.pieces {
		p.retried = (p.retried + 1) % len(p.pieces)
		if o := &p.pieces[p.retried]; o.wanted && o.refused {
			o.refused, o.alone = false, true
			return
		}
	}
}
