package storage

import (
	"context"
	"database/sql"
	"slices"
)

// pieceReader reads some fields of a series as pieces, wherever its events are kept.
type pieceReader struct {
	ctx       context.Context
	tx        *sql.Tx
	series    *Series // as it has been filed
	unfiled   []row   // which no summary takes in
	tail      []row   // all its filed events from the first of these on, which need not be read
	positions []int   // of the fields that the pieces have, in order
	weighed   []int   // which of those they have weights for
	cuts      []int64 // in order; no piece has events both up to one of these times and after it

	block     *storedBlock // the last that was read; nil for none
	blockFrom int64        // the time after which that is the series' first
	columns   [][]float64  // its samples
	sought    bool
}

// hole is the times [from, to).
type hole struct{ from, to int64 }

// holesObject returns a JSON object with the end of each hole under its start.
func holesObject(holes []hole) string {
	const pairSize = len(`"1790652980399":1790652980399,`)
	object := append(make([]byte, 0, 1+pairSize*len(holes)), '{')
	for _, h := range holes {
		object = appendPair(object, h.from, h.to)
	}
	return closeObject(object)
}

// plan is how to cover a range: with summaries, and with the events in the holes between them.
type plan struct {
	summaries []piece
	holes     []hole
	store     pieceStore
}

func (p *plan) addHole(from, to int64) {
	switch n := len(p.holes); {
	case from >= to:
	case n > 0 && p.holes[n-1].to == from:
		p.holes[n-1].to = to
	default:
		p.holes = append(p.holes, hole{from, to})
	}
}

func allFields(ctx context.Context, tx *sql.Tx, s *Series) *pieceReader {
	r := &pieceReader{ctx: ctx, tx: tx, series: s}
	for position := range s.Fields {
		r.positions = append(r.positions, position)
		if holds(s.Kind, &s.Fields[position]) {
			r.weighed = append(r.weighed, position)
		}
	}
	return r
}

// blankPiece returns a piece with some number of stats, and with the reader's weights.
func (r *pieceReader) blankPiece(stats int) piece {
	p := piece{stats: make([]Stat, stats), weights: make([]weight, len(r.weighed))}
	for i, n := range r.weighed {
		p.weights[i] = blankWeight(r.positions[n], r.series.Fields[r.positions[n]].Shape)
	}
	return p
}

// read covers [from, to) with the fewest pieces that each lie within one slot of a level, in order of time.
// Level -1 gives single events. The piece that it hands out is reused.
func (r *pieceReader) read(level int, from, to int64, take func(*piece)) error {
	if err := r.ctx.Err(); err != nil {
		return err
	}
	var p plan
	unfiled := &samples{width: len(r.positions)}
	for i := range r.unfiled {
		if row := &r.unfiled[i]; row.Time >= from && row.Time < to {
			r.add(unfiled, row.Time, row.Vals)
		}
	}
	planner := r.plan
	if level >= 0 && len(r.cutsWithin(from, to)) >= manyCuts {
		planner = r.planBetweenCuts
	}
	if err := planner(&p, level, from, to, unfiled.times); err != nil {
		return err
	}
	packed, err := r.packedSamples(p.holes)
	if err != nil {
		return err
	}
	filed, err := r.filedSamples(p.holes)
	if err != nil {
		return err
	}
	return r.handOut(p.summaries, packed.merge(filed).merge(unfiled), take)
}

// handOut merges summaries and single events in order of time.
func (r *pieceReader) handOut(summaries []piece, events *samples, take func(*piece)) error {
	one := r.blankPiece(len(r.positions))
	one.count = 1
	for i, time := range events.times {
		for ; len(summaries) > 0 && summaries[0].first < time; summaries = summaries[1:] {
			if err := r.handOutSummary(&summaries[0], take); err != nil {
				return err
			}
		}
		values := events.values[i*events.width:]
		one.first, one.last = time, time
		for n, position := range r.positions {
			one.stats[n] = statOf(r.series.Fields[position].Shape, values[n])
		}
		for w, n := range r.weighed {
			one.weights[w].reset(values[n])
		}
		take(&one)
	}
	for i := range summaries {
		if err := r.handOutSummary(&summaries[i], take); err != nil {
			return err
		}
	}
	return nil
}

// handOutSummary reads the events of a summary that lacks a weight. It is done slot by slot, to hold little memory.
func (r *pieceReader) handOutSummary(p *piece, take func(*piece)) error {
	if p.unweighed {
		return r.read(-1, p.first, p.last+1, take)
	}
	take(p)
	return nil
}

// anyWithin reports whether any of some times, which are in order, is in [from, to).
func anyWithin(times []int64, from, to int64) bool {
	next, _ := slices.BinarySearch(times, from)
	return next < len(times) && times[next] < to
}

// plan covers the filed events of [from, to). A slot that an unfiled event has arrived in, or that has a cut, is read
// at the level below.
func (r *pieceReader) plan(p *plan, level int, from, to int64, unfiled []int64) error {
	s := r.series
	reachesIn := s.Count > 0 && from <= s.last && to > s.first
	if from >= to || !reachesIn {
		return nil
	}
	if level < 0 {
		p.addHole(from, to)
		return nil
	}
	low := slotCeiling(from, level)
	high := slotStart(min(to, s.summarised), level)
	if low >= high {
		return r.plan(p, level-1, from, to, unfiled)
	}
	if err := r.plan(p, level-1, from, low, unfiled); err != nil {
		return err
	}
	whole := r.blankPiece(len(s.Fields))
	err := readSummaries(r.tx, s, level, low, high, func(start int64, stored []byte) error {
		end := start + 1<<slotShift(level)
		p.addHole(low, start)
		low = end
		if err := whole.decode(s.Fields, start, stored); err != nil {
			return err
		}
		isCut := anyWithin(r.cuts, whole.first, whole.last)
		if isCut && whole.count <= densePackedSlot { // so few events cost less than a query for each level below
			p.addHole(start, end)
			return nil
		}
		if isCut || anyWithin(unfiled, start, end) {
			return r.plan(p, level-1, start, end, unfiled)
		}
		r.keep(p, &whole)
		return nil
	})
	if err != nil {
		return err
	}
	p.addHole(low, high)
	return r.plan(p, level-1, high, to, unfiled)
}

// keep adds the reader's fields of a summary to a plan.
func (r *pieceReader) keep(p *plan, whole *piece) {
	part := p.store.make(len(r.positions), len(r.weighed))
	part.first = whole.first
	part.last = whole.last
	part.count = whole.count
	part.unweighed = whole.unweighed
	for n, position := range r.positions {
		part.stats[n] = whole.stats[position]
	}
	for w := range whole.weights {
		whole.weights[w].copyTo(&part.weights[w])
	}
	p.summaries = append(p.summaries, part)
}
