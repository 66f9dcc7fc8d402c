package storage

import (
	"maps"
	"slices"
)

// tellers are those of the fields of one event. Where they have one series between them, it is read once for all.
type tellers []*teller

// read hands each teller all its pieces.
func (group tellers) read(edges []int64) error {
	var cuts []int64
	for _, edge := range edges {
		cuts = append(cuts, edge-1)
	}
	level := levels - 1
	for _, t := range group {
		cuts = append(cuts, t.cuts...)
		if t.rises != nil {
			level = -1
		}
	}
	slices.Sort(cuts)
	cuts = slices.Compact(cuts)
	end := edges[len(edges)-1]
	for from := edges[0]; from < end; {
		to := end
		if level < 0 {
			to = group.portionEnd(from, end)
		}
		if err := group.readPortion(level, from, to, cuts); err != nil {
			return err
		}
		from = to
	}
	return nil
}

// portionEnd returns up to when single events can be read at once, in little memory.
func (group tellers) portionEnd(from, end int64) int64 {
	const eventsAtOnce = 20_000
	for _, t := range group {
		for _, src := range t.sources {
			if s := src.series; s.Count > eventsAtOnce && from <= s.last {
				apart := max(1, (s.last-s.first)/s.Count)
				end = min(end, max(from, s.first)+apart*eventsAtOnce)
			}
		}
	}
	return end
}

func (group tellers) readPortion(level int, from, to int64, cuts []int64) error {
	sharing := map[*Series][]share{}
	for _, t := range group {
		sources := t.sourcesIn(from, to)
		if len(sources) == 1 && len(sources[0].positions) == 1 {
			sharing[sources[0].series] = append(sharing[sources[0].series], share{teller: t, source: sources[0]})
			continue
		}
		if err := t.readAlone(level, from, to, cuts); err != nil {
			return err
		}
	}
	for shares := range maps.Values(sharing) {
		if err := readShared(shares, level, from, to, cuts); err != nil {
			return err
		}
	}
	return nil
}

func (t *teller) readAlone(level int, from, to int64, cuts []int64) error {
	t.cutAt(cuts)
	return t.read(level, from, to, func(p *piece) {
		if t.rises != nil {
			t.rises.take(p.first, &p.stats[0])
		}
		t.take(p)
	})
}

// share is one teller's part in the pieces of a series.
type share struct {
	teller       *teller
	source       source
	stat, weight int // where its own are; a signal that does not hold has no weight
	take         func(*piece)
}

// readShared adds up the pieces from one cut to the next, and hands each teller its field of the sum.
func readShared(shares []share, level int, from, to int64, cuts []int64) error {
	r := sharedReader(shares, cuts)
	sum := r.blankPiece(len(r.positions))
	var own piece
	handOut := func() {
		own.first, own.last, own.count = sum.first, sum.last, sum.count
		for _, s := range shares {
			own.stats = sum.stats[s.stat:][:1]
			own.weights = sum.weights[s.weight:][:len(s.source.weighed)]
			s.take(&own)
		}
		clear(sum.stats)
		sum.count = 0
	}
	until := from - 1
	err := r.read(level, from, to, func(p *piece) {
		if p.first > until {
			if sum.count > 0 {
				handOut()
			}
			next, _ := slices.BinarySearch(cuts, p.first)
			until = cuts[next]
			sum.first = p.first
		}
		sum.add(p)
		for i := range shares {
			if s := &shares[i]; s.teller.rises != nil {
				s.teller.rises.take(p.first, &p.stats[s.stat])
			}
		}
	})
	if sum.count > 0 {
		handOut()
	}
	return err
}

// sharedReader returns a reader of the fields of some shares, and tells each where its own are.
func sharedReader(shares []share, cuts []int64) *pieceReader {
	first := shares[0].source
	r := &pieceReader{ctx: first.ctx, tx: first.tx, series: first.series, unfiled: first.unfiled, cuts: cuts}
	slices.SortFunc(shares, func(a, b share) int { return a.source.positions[0] - b.source.positions[0] })
	for i := range shares {
		s := &shares[i]
		if !slices.Contains(r.positions, s.source.positions[0]) {
			r.positions = append(r.positions, s.source.positions[0])
		}
		s.stat = len(r.positions) - 1
		if len(s.source.weighed) > 0 {
			if !slices.Contains(r.weighed, s.stat) {
				r.weighed = append(r.weighed, s.stat)
			}
			s.weight = len(r.weighed) - 1
		}
		s.take = s.source.asSignal(s.teller.Field.Shape, s.teller.take)
	}
	return r
}
