package scrap

import "slices"

// Plan reads some values in as few requests as a node permits, and never splits a value between two.
// It reads across the cells between them until that is refused, and then halves the read until it knows why.
type Plan struct {
	pieces  []piece // in order, and with none between them
	longest int
	queue   [][]piece // the reads that are left of this round

	smallestRefused int  // of this round
	explained       bool // a piece was found to be the cause
}

type piece struct {
	Span
	wanted, barred, refused bool
}

// NewPlan returns a plan for values that do not overlap. It never touches a cell that is known not to be readable.
func NewPlan(values []Span, readable func(cell uint8) bool) *Plan {
	p := &Plan{longest: maxRead}
	next := -1
	add := func(s Span, wanted bool) {
		barred := false
		for cell := int(s.First); cell <= int(s.Last); cell++ {
			barred = barred || !readable(uint8(cell))
		}
		p.pieces = append(p.pieces, piece{Span: s, wanted: wanted, barred: barred})
	}
	byFirst := func(a, b Span) int { return int(a.First) - int(b.First) }
	for _, s := range slices.SortedFunc(slices.Values(values), byFirst) {
		if next >= 0 && next < int(s.First) {
			add(Span{uint8(next), s.First - 1}, false)
		}
		add(s, true)
		next = int(s.Last) + 1
	}
	return p
}

func spanning(run []piece) Span { return Span{run[0].First, run[len(run)-1].Last} }

// Begin starts a round, unless one is under way.
func (p *Plan) Begin() {
	if len(p.queue) > 0 {
		return
	}
	if p.smallestRefused > 0 && !p.explained { // every part of it could be read, so it was too long for the node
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
func (p *Plan) Refused() {
	run := p.queue[0]
	p.Done()
	if len(run) == 1 {
		run[0].refused = true
		p.explained = true
		return
	}
	p.smallestRefused = spanning(run).Size()
	p.queue = slices.Insert(p.queue, 0, run[:len(run)/2], run[len(run)/2:])
}

// Refusals returns the values that the node has refused.
func (p *Plan) Refusals() (values []Span) {
	for _, o := range p.pieces {
		if o.wanted && o.refused {
			values = append(values, o.Span)
		}
	}
	return values
}

// Retry has the next round ask again for the values that were refused.
func (p *Plan) Retry() {
	for i, o := range p.pieces {
		p.pieces[i].refused = o.refused && !o.wanted
	}
}
