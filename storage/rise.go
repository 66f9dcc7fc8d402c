package storage

import (
	"context"
	"math"

	"flipdeck/storage/record"
)

// Wrap says where a counter wraps: on reaching Low + Span it is Low again. The zero Wrap never wraps.
type Wrap struct{ Low, Span float64 }

// Fall is a way in which a counter gets smaller. Several make a set.
type Fall uint8

// The ways of falling.
const (
	Wrapped  Fall = 1 << iota // from the top quarter of its span to the bottom one
	Reset                     // it began again from 0
	WentBack                  // by under a tenth, or below 0: that counts against its rise
)

// fell tells how a counter came from one number to a smaller one.
func (c Wrap) fell(from, to float64) Fall {
	nearTop := from >= c.Low+c.Span*3/4 && from < c.Low+c.Span
	nearBottom := to >= c.Low && to < c.Low+c.Span/4
	switch {
	case nearTop && nearBottom:
		return Wrapped
	case to >= 0 && to < from*0.9:
		return Reset
	}
	return WentBack
}

// Rise is by how much a counter has risen with the events of an interval, each from the number before it.
type Rise struct {
	Known bool
	By    float64
	Size  float64 // of the greatest number that went into it, which limits its digits
	Falls Fall

	Ups, Downs int64 // how many of its steps led each way
}

// riser follows a counter event by event.
type riser struct {
	Wrap
	edges    []int64
	tallies  []Tally
	replaced []int64 // when the devices before the present one were last heard, in order
	last     float64 // the last number; NaN for none
	// The rise so far is banked + last - base, so that the errors of many small steps do not add up.
	banked, base float64
}

func newRiser(ctx context.Context, signal *signalReader, c Wrap, edges []int64, tallies []Tally) (*riser, error) {
	r := &riser{Wrap: c, edges: edges, tallies: tallies}
	if len(signal.sources) == 0 {
		return r, nil
	}
	at, last, err := signal.lastNumber(levels-1, signal.times.first, edges[0])
	if err != nil {
		return nil, err
	}
	r.last, r.base = last, last
	return r, signal.eventsUpTo(ctx, signal.tellsOfPredecessors, at, edges[len(tallies)], func(e *record.Event) error {
		if heard, _ := beginningOf(e); heard >= at {
			r.replaced = append(r.replaced, heard)
		}
		return nil
	})
}

// lastNumber returns the last number in [from, to) and its time, or NaN and from.
func (r *signalReader) lastNumber(level int, from, to int64) (at int64, number float64, err error) {
	if near, found, err := r.nearest(to, true); found && err == nil && near > from {
		at, number, err = r.lastNumber(-1, near, near+1)
		if err != nil || !math.IsNaN(number) {
			return at, number, err
		}
	}
	times, number := stretch{from, from}, math.NaN()
	err = r.read(level, from, to, func(p *piece) {
		if p.stats[0].N > 0 {
			times, number = stretch{p.first, p.last}, p.stats[0].Last
		}
	})
	if err != nil || level < 0 || times.first == times.last && !math.IsNaN(number) {
		return times.last, number, err
	}
	return r.lastNumber(level-1, times.first, min(to, times.last+1))
}

// take follows the counter to one event.
func (r *riser) take(at int64, event *Stat) {
	if event.N == 0 {
		return
	}
	for at >= r.edges[1] {
		r.edges, r.tallies = r.edges[1:], r.tallies[1:]
		r.banked, r.base = 0, r.last
	}
	rise := &r.tallies[0].Rise
	for len(r.replaced) > 0 && r.replaced[0] < at { // one meter's reading says nothing of another's
		r.replaced = r.replaced[1:]
		r.last = math.NaN()
	}
	from, to := r.last, event.Last
	r.last = to
	if math.IsNaN(from) {
		r.banked, r.base = rise.By, to
		return
	}
	if to > from {
		rise.Ups++
	}
	if to < from {
		rise.Downs++
		fall := r.fell(from, to)
		rise.Falls |= fall
		switch fall {
		case Wrapped:
			r.banked += r.Span
		case Reset:
			r.banked += from
		case WentBack:
		}
	}
	rise.Known = true
	rise.By = to - r.base + r.banked
	rise.Size = max(rise.Size, math.Abs(from), math.Abs(to), math.Abs(r.banked))
}
