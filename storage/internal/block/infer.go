package block

import (
	"bytes"
	"slices"
)

const (
	fewestRows   = 4    // with fewer, a recipe is larger than what it saves
	maxParts     = 2048 // bounds the search. Bytes beyond the recipe are stored
	maxUnmatched = 256  // after so many bytes that no column explains, the search ends
	maxTried     = 48   // the columns that are tried at each byte
	misfitCost   = 4    // what it costs to keep a row whole, against 1 for a changing byte that is explained
	misfitGrace  = 64   // how far misfits may outnumber the rows that fit before a guess is given up
	partCost     = 4    // roughly the size of a part
)

// progress is how far the recipe has got through one row.
type progress struct {
	row       int
	raw       []byte
	done      int
	leftovers []byte
}

func (p *progress) rest() []byte { return p.raw[p.done:] }

// inference builds a recipe from left to right. Guesses need not be right: a row stays in fitting only while the code
// that will rebuild it gives exactly its bytes.
type inference struct {
	recipe  []part
	fitting []progress
	unused  []candidate // starting with the column after the last that was used
	scratch []byte
}

// inferRecipe returns a recipe, and the rows that follow it in order.
func inferRecipe(rows []Row, columns []*Column) ([]part, []progress) {
	in := inference{fitting: startProgress(rows)}
	for position, column := range columns {
		if c := newCandidate(position, column); c.varies() {
			in.unused = append(in.unused, c)
		}
	}
	useful := 0 // the parts up to the last that has a column
	for unmatched := 0; unmatched < maxUnmatched && in.canGoOn(); {
		if p, found := in.bestPart(); found {
			in.add(p)
			useful = len(in.recipe)
			unmatched = 0
		} else if in.mostHaveMore() {
			in.add(part{kind: storedPart, size: 1})
			unmatched++
		} else {
			break
		}
	}
	// Stored bytes at the end need no parts: they are leftovers either way.
	return joinStored(in.recipe[:useful]), in.fitting
}

// startProgress leaves out rows that were not decoded, whose bytes have nothing to do with the columns.
func startProgress(rows []Row) []progress {
	size := 0
	for i := range rows {
		size += len(rows[i].Raw)
	}
	room := make([]byte, size)
	fitting := make([]progress, 0, len(rows))
	for i := range rows {
		if raw := rows[i].Raw; raw != nil && rows[i].Vals != "" {
			fitting = append(fitting, progress{row: i, raw: raw, leftovers: room[:0:len(raw)]})
			room = room[len(raw):]
		}
	}
	return fitting
}

func (in *inference) canGoOn() bool {
	return len(in.unused) > 0 && len(in.fitting) >= fewestRows && len(in.recipe) < maxParts
}

// mostHaveMore reports whether few rows would be lost by storing another byte.
func (in *inference) mostHaveMore() bool {
	ended := 0
	for i := range in.fitting {
		if len(in.fitting[i].rest()) == 0 {
			ended++
		}
	}
	return ended <= len(in.fitting)/16
}

// bestPart returns the guess that saves most at the next byte, from the first column that has one that saves anything.
func (in *inference) bestPart() (best part, found bool) {
	steady := in.nextByteIsSteady()
	for i := range in.unused[:min(len(in.unused), maxTried)] {
		most := 0
		for _, p := range in.unused[i].guesses(in.fitting, steady) {
			if saving := in.saving(&p); saving > most {
				best, most = p, saving
			}
		}
		if most > 0 {
			best.optional = in.followsOptionTag(&best)
			in.unused = slices.Concat(in.unused[i+1:], in.unused[:i])
			return best, true
		}
	}
	return part{}, false
}

// nextByteIsSteady reports whether the next byte seldom changes, allowing for some odd rows.
func (in *inference) nextByteIsSteady() bool {
	changes := 0
	var last byte
	for i := range in.fitting {
		if rest := in.fitting[i].rest(); len(rest) > 0 && rest[0] != last {
			last = rest[0]
			changes++
		}
	}
	return changes <= 1+len(in.fitting)/8
}

// saving estimates the bytes that a part saves. A byte that is as it was in the row before counts for nothing.
func (in *inference) saving(p *part) int {
	saving := -partCost - len(p.table)
	fits, misfits := 0, 0
	var last []byte
	for i := range in.fitting {
		at := &in.fitting[i]
		if !p.explains(at.row) {
			continue
		}
		size, ok := in.match(p, at)
		if !ok {
			misfits++
			if misfits > fits+misfitGrace {
				return 0
			}
			continue
		}
		fits++
		made := at.rest()[:size]
		saving += changedBytes(last, made)
		last = made
	}
	return saving - misfitCost*misfits
}

func changedBytes(before, after []byte) (changed int) {
	if before == nil {
		return 0
	}
	for i, b := range after {
		if i >= len(before) || b != before[i] {
			changed++
		}
	}
	return changed
}

// match reports whether a part that explains a row makes its next bytes, and how many.
func (in *inference) match(p *part, at *progress) (size int, ok bool) {
	in.scratch = p.write(in.scratch[:0], at.row)
	return len(in.scratch), bytes.HasPrefix(at.rest(), in.scratch)
}

// followsOptionTag reports whether the byte before is 1 in most rows that have the value, and 0 in most that do not.
func (in *inference) followsOptionTag(p *part) bool {
	var rows, tagged [2]int
	for i := range in.fitting {
		at := &in.fitting[i]
		tag := oneIf(p.explains(at.row))
		rows[tag]++
		if at.done > 0 && at.raw[at.done-1] == byte(tag) {
			tagged[tag]++
		}
	}
	return tagged[0] > rows[0]/2 && tagged[1] > rows[1]/2
}

// add puts a part on the recipe, and drops the rows that it does not fit.
func (in *inference) add(p part) {
	in.recipe = append(in.recipe, p)
	kept := 0
	for i := range in.fitting {
		if !in.advance(&p, &in.fitting[i]) {
			continue
		}
		if kept != i {
			in.fitting[kept] = in.fitting[i]
		}
		kept++
	}
	in.fitting = in.fitting[:kept]
}

func (in *inference) advance(p *part, at *progress) bool {
	if p.explains(at.row) {
		size, ok := in.match(p, at)
		at.done += size
		return ok
	}
	size, ok := p.storedSize(at.row, at.rest())
	if ok {
		at.leftovers = append(at.leftovers, at.rest()[:size]...)
		at.done += size
	}
	return ok
}

// joinStored makes one part of stored bytes that are side by side.
func joinStored(recipe []part) (joined []part) {
	for _, p := range recipe {
		last := len(joined) - 1
		bothStored := p.kind == storedPart && last >= 0 && joined[last].kind == storedPart
		if bothStored && joined[last].size+p.size <= maxPartSize {
			joined[last].size += p.size
		} else {
			joined = append(joined, p)
		}
	}
	return joined
}
