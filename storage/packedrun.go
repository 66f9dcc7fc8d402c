package storage

import (
	"math"
	"slices"

	"flipdeck/storage/internal/block"
)

// seekPacked finds in one query where each of many runs begins, and returns those that have anything. It needs a
// block's times only where a run begins within it.
func (g *reading) seekPacked(runs []*run) ([]*run, error) {
	if len(runs) < worthSeeking {
		return runs, nil
	}
	nearest := `SELECT iif(first >= s.value, first, times) FROM blocks
		WHERE series = CAST(s.key AS INTEGER) AND last >= s.value ORDER BY last LIMIT 1`
	if g.Backward {
		nearest = `SELECT iif(last <= s.value, last, times) FROM blocks
			WHERE series = CAST(s.key AS INTEGER) AND first <= s.value ORDER BY first DESC LIMIT 1`
	}
	query := "SELECT coalesce((" + nearest + "), ?) FROM json_each(?) s"
	found, err := list(g.tx, only[any], query, g.never(), starts(runs))
	if err != nil {
		return nil, err
	}
	var times []int64
	for i, r := range runs {
		switch found := found[i].(type) {
		case int64:
			r.advanceToTime(found)
		case []byte:
			times, err = block.Times(found, times)
			if err != nil {
				return nil, explainBlock(err)
			}
			r.advanceToTime(r.firstOf(times))
		}
	}
	return unfinished(runs), nil
}

// firstOf returns the first of some times that the run has yet to read, or else one that it never reaches.
func (r *run) firstOf(times []int64) int64 {
	from, to := r.among(times)
	switch {
	case from >= to:
		return r.never()
	case r.Backward:
		return times[to-1]
	}
	return times[from]
}

// nextBlock reads the first block that may have something for the run, or returns nil.
func (r *run) nextBlock(columns string) (*storedBlock, error) {
	where := "(last, last_id) > (?2, ?3) " +
		"AND last <= coalesce((SELECT min(last) FROM blocks WHERE series = +?1 AND last > ?4), ?4)"
	order := "last, last_id"
	if r.Backward {
		where = "(first, first_id) < (?2, ?3) " +
			"AND first >= coalesce((SELECT max(first) FROM blocks WHERE series = +?1 AND first < ?4), ?4)"
		order = "first DESC, first_id DESC"
	}
	return selectBlock(r.tx, columns, where+" AND most_id > ?5 AND least_id <= ?6 ORDER BY "+order,
		r.series.ID, r.read.time, r.read.id, r.end, r.after, r.lastID())
}

// among returns which of some times the run has yet to read, or has read only in part.
func (r *run) among(times []int64) (from, to int) {
	first, last := r.read.time, r.end
	if r.Backward {
		first, last = last, first
	}
	from, _ = slices.BinarySearch(times, first)
	to, _ = slices.BinarySearch(times, last+1)
	return from, to
}

// loadPacked reads the next rows of a block. It keeps nothing of the block, since a scan can have thousands of runs.
func (r *run) loadPacked() error {
	b, err := r.nextBlock(wholeBlock)
	if b == nil {
		r.load = nil
		return err
	}
	chosen, more, err := r.choose(b)
	if err != nil {
		return err
	}
	if len(chosen) > 0 {
		first := slices.Min(chosen)
		rows, err := b.Rows(first, slices.Max(chosen)+1)
		if err != nil {
			return explainBlock(err)
		}
		r.rows = make([]row, len(chosen))
		for i, at := range chosen {
			r.rows[i] = rows[at-first]
		}
	}
	switch {
	case more:
		return r.readUpTo(placeOf(&r.rows[len(r.rows)-1]))
	case r.Backward:
		return r.readUpTo(b.first)
	}
	return r.readUpTo(b.last)
}

// choose returns the positions in a block of the next rows that the run wants, in its order.
func (r *run) choose(b *storedBlock) (chosen []int, more bool, err error) {
	from, to := r.among(b.times)
	limit := r.asked
	var possible []bool
	if r.sifts() {
		limit = r.most
		possible, err = r.Matching.sift(r.series, b)
		if !slices.Contains(possible, true) {
			return nil, false, err
		}
	} else if r.after > 0 || r.through < math.MaxInt64 {
		limit = block.MaxRows // all are going to be read
	}
	ids, err := b.IDs()
	if err != nil {
		return nil, false, explainBlock(err)
	}
	for n := range to - from {
		i := from + n
		if r.Backward {
			i = to - 1 - n
		}
		siftedOut := possible != nil && !possible[i]
		if !r.wants(b.times[i], ids[i]) || siftedOut {
			continue
		}
		if len(chosen) == limit {
			return chosen, true, nil
		}
		chosen = append(chosen, i)
	}
	return chosen, false, nil
}
