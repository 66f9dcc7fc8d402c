package storage

import (
	"cmp"
	"context"
	"math"
	"slices"

	"flipdeck/storage/record"
)

// signalReader reads a signal as pieces of one field, from all its series in order of time.
// If it holds, that takes in the events of its name that lack the field or have another unit, since they end a value.
type signalReader struct {
	Signal
	view    *view
	sources []source
	times   stretch // of all their events
	newest  *Series // the one with the last of those
	// collected is up to when its events are in. It is set by turns.
	collected int64
	// untangled keeps pieces from overlapping even if the signal does not hold.
	untangled bool
}

// source reads one series of a signal.
type source struct {
	*pieceReader
	times     stretch
	lacks     bool  // it does not have the field
	numbering []int // each state's position in the signal; nil if that is its own
}

// readSignal goes by the series that there are now: some may have been decoded again since the signal was listed.
func (v *view) readSignal(ctx context.Context, s Signal) *signalReader {
	r := &signalReader{Signal: s, view: v, times: nowhere}
	for _, series := range v.seriesWhere(s.Covers) {
		position := series.positionOf(s.Field)
		lacks := position < 0 && s.Field.Name != ""
		if lacks && !s.Holds() {
			continue
		}
		src := source{
			pieceReader: &pieceReader{ctx: ctx, tx: v.tx, series: v.byID[series.ID], unfiled: v.unfiled[series.ID]},
			times:       stretch{series.first, series.last},
			lacks:       lacks,
		}
		if position >= 0 {
			src.positions = []int{position}
			src.numbering = r.number(series.Fields[position].States)
			if s.Holds() {
				src.weighed = []int{0}
			}
		}
		if series.last >= r.times.last {
			r.newest = series
		}
		r.sources = append(r.sources, src)
		r.times = r.times.with(src.times)
	}
	return r
}

// number returns the position in the signal of each of a series' states, or nil if none has moved.
func (r *signalReader) number(states []string) (numbering []int) {
	r.Field.States = withStates(r.Field.States, states)
	if slices.Equal(r.Field.States[:min(len(states), len(r.Field.States))], states) {
		return nil
	}
	for _, state := range states {
		numbering = append(numbering, slices.Index(r.Field.States, state))
	}
	return numbering
}

// cutAt keeps pieces from spanning some times, which are in order.
func (r *signalReader) cutAt(times []int64) {
	for _, src := range r.sources {
		src.cuts = times
	}
}

// readPieces is read, with the pieces as the signal has them.
func (s source) readPieces(shape record.Shape, level int, from, to int64, take func(*piece)) error {
	return s.read(level, from, to, s.asSignal(shape, take))
}

// asSignal returns a function that hands on the source's pieces as the signal has them.
func (s source) asSignal(shape record.Shape, take func(*piece)) func(*piece) {
	if !s.lacks && s.numbering == nil {
		return take
	}
	own := piece{stats: make([]Stat, 1), weights: []weight{blankWeight(0, shape)}}
	return func(p *piece) {
		own.first = p.first
		own.last = p.last
		own.count = p.count
		if !s.lacks {
			own.stats[0] = p.stats[0].renumbered(s.numbering)
			p.weights[0].renumber(&own.weights[0], s.numbering)
		}
		take(&own)
	}
}

func renumbered(state float64, numbering []int) float64 {
	if math.IsNaN(state) {
		return state
	}
	return float64(numbering[int(state)])
}

func (s Stat) renumbered(numbering []int) Stat {
	if s.N == 0 {
		return s
	}
	seen := s.States
	s.States = 0
	s.Last = renumbered(s.Last, numbering)
	for own, position := range numbering {
		s.States |= (seen >> min(own, 63) & 1) << min(position, 63)
	}
	return s
}

func (w *weight) renumber(into *weight, numbering []int) {
	into.reset(otherSample)
	into.first = renumbered(w.first, numbering)
	into.last = renumbered(w.last, numbering)
	into.known = w.known
	for own, t := range w.states {
		*into.tallyOf(numbering[own]) = t
	}
}

// read covers [from, to) with pieces that each lie within one slot of a level, in order of their first events.
// Those of a signal that holds do not overlap.
func (r *signalReader) read(level int, from, to int64, take func(*piece)) error {
	sources := r.sourcesIn(from, to)
	if len(sources) == 1 {
		return sources[0].readPieces(r.Field.Shape, level, from, to, take)
	}
	var pieces []piece
	var store pieceStore
	keep := func(p *piece) { pieces = append(pieces, store.clone(p)) }
	for _, src := range sources {
		if err := src.readPieces(r.Field.Shape, level, from, to, keep); err != nil {
			return err
		}
	}
	slices.SortStableFunc(pieces, func(a, b piece) int { return cmp.Compare(a.first, b.first) })
	for len(pieces) > 0 {
		count, last := tangled(pieces)
		inOrder := count == 1 || level < 0 // one piece, or single events
		if mayOverlap := !r.Holds() && !r.untangled; inOrder || mayOverlap {
			for i := range count {
				take(&pieces[i])
			}
		} else if err := r.read(-1, pieces[0].first, last+1, take); err != nil {
			return err
		}
		pieces = pieces[count:]
	}
	return nil
}

// sourcesIn returns those whose events reach into [from, to).
func (r *signalReader) sourcesIn(from, to int64) []source {
	return slices.DeleteFunc(slices.Clone(r.sources), func(s source) bool {
		return s.times.within(stretch{from, to - 1}).empty()
	})
}

// tangled returns how many of some pieces, from the first on, share times with each other, and the last of those times.
func tangled(pieces []piece) (count int, last int64) {
	last = pieces[0].last
	for count = 1; count < len(pieces) && pieces[count].first <= last; count++ {
		last = max(last, pieces[count].last)
	}
	return count, last
}

// nearest returns the time of the last event before a time, or else of the first from it on.
func (r *signalReader) nearest(to int64, before bool) (at int64, found bool, err error) {
	times := nowhere
	for _, src := range r.sources {
		switch {
		case before && src.times.last < to, !before && src.times.first >= to:
			times = times.with(src.times)
		case src.times.first < to && to <= src.times.last:
			at, found, err := src.nearest(to, before)
			if err != nil {
				return 0, false, err
			}
			if found {
				times = times.with(stretch{at, at})
			}
		}
	}
	if before {
		return times.last, !times.empty(), nil
	}
	return times.first, !times.empty(), nil
}

// neighbour returns the nearest events before a time, or else from it on.
func (r *signalReader) neighbour(to int64, before bool) (*moment, error) {
	at, found, err := r.nearest(to, before)
	if !found {
		return nil, err
	}
	m := &moment{at: at, held: math.NaN()}
	return m, r.read(-1, at, at+1, m.take)
}
