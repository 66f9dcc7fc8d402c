package storage

import (
	"cmp"
	"slices"
)

// manyCuts is from how many cuts on a range is planned with a query for each level, and not several for each cut.
const manyCuts = 8

// cutsWithin returns the cuts that divide [from, to).
func (r *pieceReader) cutsWithin(from, to int64) []int64 {
	first, _ := slices.BinarySearch(r.cuts, from)
	end, _ := slices.BinarySearch(r.cuts, to-1)
	return r.cuts[first:max(first, end)]
}

// planBetweenCuts is plan for a range with many cuts. It asks only for the slots that have none.
func (r *pieceReader) planBetweenCuts(p *plan, level int, from, to int64, unfiled []int64) error {
	open := r.uncut(from, to, unfiled)
	var holes []hole
	slots, ends := make([]hole, 0, 2*len(open)), make([]hole, 0, 4*len(open))
	for ; level >= 0; level-- {
		slots, ends = slots[:0], ends[:0]
		for _, h := range open {
			low := slotCeiling(h.from, level)
			high := slotStart(min(h.to, r.series.summarised), level)
			if low >= high {
				ends = append(ends, h)
				continue
			}
			slots = append(slots, hole{low, high})
			ends = append(ends, hole{h.from, low}, hole{high, h.to})
		}
		if len(slots) == 0 {
			continue
		}
		some, err := r.hasSummaries(level, slots[0].from, slots[len(slots)-1].to)
		if err != nil {
			return err
		}
		if !some {
			continue
		}
		empty, err := r.takeSummaries(p, level, slots)
		if err != nil {
			return err
		}
		holes = append(holes, empty...)
		open, ends = slices.DeleteFunc(ends, hole.empty), open
	}
	holes = append(holes, open...)
	slices.SortFunc(holes, func(a, b hole) int { return cmp.Compare(a.from, b.from) })
	p.holes = slices.Grow(p.holes, len(holes))
	for _, h := range holes {
		p.addHole(h.from, h.to)
	}
	slices.SortFunc(p.summaries, func(a, b piece) int { return cmp.Compare(a.first, b.first) })
	return nil
}

// uncut divides the filed times of [from, to) at the cuts, and on both sides of each unfiled event.
func (r *pieceReader) uncut(from, to int64, unfiled []int64) (parts []hole) {
	cuts := r.cutsWithin(from, to)
	edges := append(make([]int64, 0, 2+len(cuts)+2*len(unfiled)), from, to)
	for _, cut := range cuts {
		edges = append(edges, cut+1)
	}
	for _, at := range unfiled {
		edges = append(edges, at, at+1)
	}
	slices.Sort(edges)
	edges = slices.Compact(edges)
	s := r.series
	parts = make([]hole, 0, len(edges))
	for i := range len(edges) - 1 {
		reachesIn := s.Count > 0 && edges[i] <= s.last && edges[i+1] > s.first
		if reachesIn {
			parts = append(parts, hole{edges[i], edges[i+1]})
		}
	}
	return parts
}

func (h hole) empty() bool { return h.from >= h.to }

// hasSummaries reports whether a level has any in [from, to). That spares a sparse series a search for each cut.
func (r *pieceReader) hasSummaries(level int, from, to int64) (some bool, err error) {
	const query = "SELECT EXISTS (SELECT 1 FROM summaries WHERE series = +? AND level = +? AND slot >= ? AND slot < ?)"
	shift := slotShift(level)
	err = r.tx.QueryRow(query, r.series.ID, level, from>>shift, to>>shift).Scan(&some)
	return some, explain(err)
}

// takeSummaries adds to a plan the summaries of some runs of slots, and returns the times for which there are none.
func (r *pieceReader) takeSummaries(p *plan, level int, runs []hole) (empty []hole, err error) {
	const query = `SELECT count(*), group_concat(slot), group_concat(length(stats)),
		CAST(group_concat(stats, '') AS BLOB) FROM json_each(?) h
		CROSS JOIN summaries ON series = +? AND level = +? AND slot >= CAST(h.key AS INTEGER) AND slot < h.value`
	shift := slotShift(level)
	numbered := make([]hole, len(runs))
	for i, run := range runs {
		numbered[i] = hole{run.from >> shift, run.to >> shift}
	}
	p.summaries = slices.Grow(p.summaries, 3*len(runs))
	whole := r.blankPiece(len(r.series.Fields))
	found := r.tx.QueryRow(query, holesObject(numbered), r.series.ID, level)
	err = eachSummary(found, level, func(start int64, stored []byte) error {
		for len(runs) > 0 && runs[0].to <= start {
			if !runs[0].empty() {
				empty = append(empty, runs[0])
			}
			runs = runs[1:]
		}
		if len(runs) == 0 || start < runs[0].from {
			return ErrDamaged
		}
		if runs[0].from < start {
			empty = append(empty, hole{runs[0].from, start})
		}
		runs[0].from = start + 1<<shift
		if err := whole.decode(r.series.Fields, start, stored); err != nil {
			return err
		}
		r.keep(p, &whole)
		return nil
	})
	return slices.DeleteFunc(append(empty, runs...), hole.empty), err
}
