package guess

import (
	"math"
	"slices"
)

const (
	maxTag      = 31  // of an enum's variant
	maxCarried  = 3   // fields in a variant of an enum that other fields follow
	leastGap    = 0.6 // bytes by which rows must be longer, in the mean, to carry more
	maxForks    = 12  // places at which an enum that runs to the end is tried
	maxForkings = 3   // how deep such enums nest
)

// group is the rows that begin with one tag, without it.
type group struct {
	tag  uint64
	rows []row
}

// groupsOf sorts rows by their first byte, if that could be the tag of an enum.
func groupsOf(rows []row) []group {
	if slices.ContainsFunc(rows, func(r row) bool { return r.rest[0] > maxTag }) {
		return nil
	}
	groups := make([]group, maxTag+1)
	for _, r := range rows {
		g := &groups[r.rest[0]]
		g.tag = uint64(r.rest[0])
		g.rows = append(g.rows, row{r.rest[1:], r.device})
	}
	return slices.DeleteFunc(groups, func(g group) bool { return g.rows == nil })
}

// mayBeCounts reports whether rows may begin with the length of a list. One whose length never changes cannot be
// told from so many fields, nor one of at most one item from an option.
func mayBeCounts(rows []row) bool {
	least, most := math.MaxInt, 0
	for _, r := range rows {
		count := int(r.rest[0])
		if count >= len(r.rest) {
			return false
		}
		least, most = min(least, count), max(most, count)
	}
	return most > max(least, 1)
}

func lists() (all []*column) {
	of := func(item ...*column) { all = append(all, &column{kind: list, branches: []branch{{fields: item}}}) }
	for _, k := range scalars {
		of(&column{kind: k})
	}
	paired := []kind{varint, octet, single}
	for _, first := range paired {
		for _, second := range paired {
			of(&column{kind: first}, &column{kind: second})
		}
	}
	return all
}

func options() (all []*column) {
	for _, k := range scalars {
		all = append(all, &column{kind: choice, branches: []branch{{}, {1, []*column{{kind: k}}}}})
	}
	return all
}

// extent is the mean of what is left of some rows.
type extent struct{ bytes, varints float64 }

func extentOf(rows []row) extent {
	varints := 0
	for _, r := range rows {
		varints += varintsIn(r.rest)
	}
	n := float64(len(rows))
	return extent{float64(bytesIn(rows)) / n, float64(varints) / n}
}

// gap is how far apart two extents are. Either measure may be blurred by the fields that follow.
func (e extent) gap(other extent) float64 {
	bytes, varints := math.Abs(e.bytes-other.bytes), math.Abs(e.varints-other.varints)
	return min(bytes, varints) + max(bytes, varints)/4
}

// evenChoices returns enums whose shortest variant carries one field or none, and whose others carry what leaves their
// rows as long as that one's.
func (s *search) evenChoices(groups []group) (all []*column) {
	if len(groups) < 2 || s.effort < 0 {
		return nil
	}
	var shortest *cut
	least := extent{bytes: math.Inf(1)}
	most := 0.0
	for _, g := range groups {
		e := extentOf(g.rows)
		most = max(most, e.bytes)
		if e.bytes < least.bytes {
			shortest = &cut{rows: g.rows}
			least = e
		}
	}
	if most < least.bytes+leastGap {
		return nil
	}
	goals := []extent{least}
	for _, k := range scalars {
		if next := s.try(shortest, &column{kind: k}); next != nil {
			goals = append(goals, extentOf(next.rows))
		}
	}
	for _, goal := range goals {
		c := &column{kind: choice}
		for _, g := range groups {
			carried, _ := s.carried(&cut{rows: g.rows}, goal)
			c.branches = append(c.branches, branch{g.tag, blank(carried.columns)})
		}
		if slices.ContainsFunc(c.branches, c.branches[0].differsFrom) {
			all = append(all, c)
		}
	}
	return all
}

// differsFrom reports whether two variants carry different scalars. If none do, they are a state and then fields.
func (b branch) differsFrom(other branch) bool {
	return !slices.EqualFunc(b.fields, other.fields, func(x, y *column) bool { return x.kind == y.kind })
}

// carried returns the cut, from a given one on, that best brings its rows down to an extent.
func (s *search) carried(from *cut, goal extent) (best *cut, score float64) {
	const gapCost = 24
	left := extentOf(from.rows)
	best = from
	score = from.cost + float64(len(from.rows))*(usualByte*left.bytes+gapCost*left.gap(goal))
	if len(from.columns) == maxCarried || left.bytes < goal.bytes+leastGap {
		return best, score
	}
	for _, k := range scalars {
		if next := s.try(from, &column{kind: k}); next != nil {
			if longer, itsScore := s.carried(next, goal); itsScore < score {
				best, score = longer, itsScore
			}
		}
	}
	return best, score
}

// bestFork returns the cheapest way to end one of some cuts with an enum whose variants each run to the end, or nil.
func (s *search) bestFork(forks []*cut, depth int) (best *cut) {
	for _, from := range forks {
		if depth == 0 || s.effort < 0 {
			break
		}
		if c := s.fork(from.rows, depth-1); c != nil {
			whole := s.try(from, c)
			if whole == nil {
				continue
			}
			if best == nil || whole.cost < best.cost {
				best = whole
			}
		}
	}
	return best
}

func (s *search) fork(rows []row, depth int) *column {
	c := &column{kind: choice}
	for _, g := range groupsOf(rows) {
		variant := s.best(g.rows, depth)
		if variant == nil {
			return nil
		}
		c.branches = append(c.branches, branch{g.tag, blank(variant.columns)})
	}
	return c
}
