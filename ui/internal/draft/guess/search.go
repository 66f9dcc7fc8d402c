package guess

import (
	"cmp"
	"context"
	"slices"
)

const (
	beamWidth = 8  // how many cuts are followed from each byte on
	maxFields = 96 // in one message
	// Effort is counted in values read, and not in time, so that the same events always give the same guess.
	effortForRow = 30_000
	effortForAll = 8_000_000 // shared by the rows of all kinds, where those are many
	effortToTry  = 10        // besides the values
	bytesInValue = 32        // how many bytes can be passed over for the effort of one value
	// usualByte is roughly what a byte costs, for comparing cuts that have not come equally far.
	usualByte = 5
)

var arraySizes = []int{4, 5, 6, 7, 8, 10, 12, 16, 20, 24, 32}

// search looks for the fields of one kind of event.
type search struct {
	ctx       context.Context
	perRow    int // the effort that a layout may take for each row of its sample
	effort    int // what is left. Below 0, only the best cut is followed.
	overdraft int // how far below 0 the search gives up
}

func (s *search) mustStop() bool { return s.effort < -s.overdraft || s.ctx.Err() != nil }

// cut is a way to read the start of every row.
type cut struct {
	columns []*column
	rows    []row // what is left
	cost    float64
	outlook float64 // the cost, with an estimate for what is left
}

// try reads a column from the rows that a cut has left, and returns the longer cut, or nil.
func (s *search) try(from *cut, c *column) *cut {
	rows, ok := c.read(from.rows)
	s.effort -= c.valuesRead() + effortToTry
	if !ok {
		return nil
	}
	cost := c.cost() + c.splitCost(rows)
	if cost == impossible {
		return nil
	}
	return &cut{columns: append(slices.Clip(from.columns), c), rows: rows, cost: from.cost + cost}
}

// best returns the cheapest cut that uses up all the rows, or nil. Cuts are ranked against those that have read as
// many bytes. Where none comes out even, it tries enums that run to the end, nested up to some depth.
func (s *search) best(rows []row, depth int) (best *cut) {
	start := &cut{rows: rows}
	if bytesIn(rows) == 0 {
		return start
	}
	if isRagged(rows) {
		return nil
	}
	beams := make([][]*cut, bytesIn(rows)/len(rows)+1) // by the mean number of bytes left
	beams[len(beams)-1] = []*cut{start}
	var forks []*cut
	for left := len(beams) - 1; left > 0; left-- {
		for i, from := range beams[left] {
			if s.mustStop() {
				return nil
			}
			isBeyondEffort := i > 0 && s.effort < 0
			if isBeyondEffort || len(from.columns) == maxFields {
				continue
			}
			groups := groupsOf(from.rows)
			if len(groups) > 1 && len(forks) < maxForks {
				forks = append(forks, from)
			}
			for _, c := range s.candidates(from.rows, groups) {
				if next := s.try(from, c); next != nil && !isRagged(next.rows) {
					s.effort -= bytesIn(next.rows) / bytesInValue
					at := bytesIn(next.rows) / len(rows)
					beams[at] = admit(beams[at], next)
				}
			}
		}
		beams[left] = nil
	}
	if len(beams[0]) > 0 {
		return beams[0][0]
	}
	return s.bestFork(forks, depth)
}

// candidates returns the fields that might come next.
func (s *search) candidates(rows []row, groups []group) (all []*column) {
	for _, k := range scalars {
		all = append(all, &column{kind: k})
	}
	for _, size := range arraySizes {
		if looksRandom(rows, size) {
			all = append(all, &column{kind: array, size: size})
		}
	}
	if mayBeCounts(rows) {
		all = append(all, lists()...)
	}
	if len(groups) == 2 && groups[1].tag == 1 {
		all = append(all, options()...)
	}
	return append(all, s.evenChoices(groups)...)
}

// looksRandom is a quick test of whether an array is worth costing: neither of its last two bytes is always small,
// unless there are too few different rows to tell.
func looksRandom(rows []row, size int) bool {
	const enough = 12
	var last, lastButOne byte
	changes := 0
	for i, r := range rows {
		if len(r.rest) < size {
			return false
		}
		last |= r.rest[size-1]
		lastButOne |= r.rest[size-2]
		if i > 0 && r.rest[size-1] != rows[i-1].rest[size-1] {
			changes++
		}
	}
	return changes < enough || last&lastButOne >= 0x80
}

// admit adds a cut to a beam, if it is among the best and no cheaper one has come to the same place.
func admit(beam []*cut, c *cut) []*cut {
	if i := slices.IndexFunc(beam, c.endsWith); i >= 0 {
		if beam[i].cost <= c.cost {
			return beam
		}
		beam = slices.Delete(beam, i, i+1)
	}
	c.outlook = c.cost + usualByte*float64(bytesIn(c.rows)) + unevenness(c.rows)
	beam = append(beam, c)
	slices.SortStableFunc(beam, func(a, b *cut) int { return cmp.Compare(a.outlook, b.outlook) })
	return beam[:min(len(beam), beamWidth)]
}

func (c *cut) endsWith(other *cut) bool {
	return slices.EqualFunc(c.rows, other.rows, func(a, b row) bool { return len(a.rest) == len(b.rest) })
}

// unevenness is the cost of saying how much is left of each row, in bytes or in varints. It is least where the rows
// have all been read up to the same field.
func unevenness(rows []row) float64 {
	var lengths, varints [maxBody + 1]int
	for _, r := range rows {
		lengths[len(r.rest)]++
		varints[varintsIn(r.rest)]++
	}
	return min(tallyCost(lengths[:], 1), tallyCost(varints[:], 1))
}

func varintsIn(b []byte) (count int) {
	for _, x := range b {
		count += int(^x >> 7)
	}
	return count
}

func bytesIn(rows []row) (total int) {
	for _, r := range rows {
		total += len(r.rest)
	}
	return total
}

// isRagged reports whether some rows have ended and others have not, which no further field can mend.
func isRagged(rows []row) bool {
	hasEnded := len(rows[0].rest) == 0
	return slices.ContainsFunc(rows, func(r row) bool { return (len(r.rest) == 0) != hasEnded })
}
