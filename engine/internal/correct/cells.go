package correct

import (
	"slices"

	"flipdeck/engine/profile"
	"flipdeck/protocol/scrap"
	"flipdeck/storage/record"
)

// cell is a value, and the bytes that it was read from.
type cell struct {
	record.Value
	scrap.Span
	read bool // the reading has those bytes, though they may mean "no value"
}

func (c cell) overlaps(other cell) bool { return c.First <= other.Last && other.First <= c.Last }

// cellsIn returns the readable cells of a text, as a table has them.
func cellsIn(table *scrap.Table, p *profile.Profile) (cells []cell) {
	for _, c := range p.Cells {
		if c.Access.Readable() {
			b := table.Get(c.Span)
			cells = append(cells, cell{Value: c.Decode(b), Span: c.Span, read: b != nil})
		}
	}
	return cells
}

func anyRead(cells []cell) bool {
	return slices.ContainsFunc(cells, func(c cell) bool { return c.read })
}

// askedUnder returns the last of some texts whose cells a reading holds, or else the very last. A reading that is
// under way when its profile changes arrives under the new text, with the cells of the old.
func askedUnder(e *record.Event, texts []text) text {
	table := scrap.Unpack(e.Raw)
	isMissing := func(c profile.Cell) bool { return c.Access.Readable() && table.Get(c.Span) == nil }
	for _, t := range slices.Backward(texts) {
		if !slices.ContainsFunc(t.Cells, isMissing) {
			return t
		}
	}
	return texts[len(texts)-1]
}

// explainCells decodes a reading with each text in turn. A reading holds only the cells of its day, so one that has
// since been moved, widened or dropped keeps the value that it had. It reports whether any cell was read.
func explainCells(e *record.Event, standing []*profile.Profile) bool {
	table := scrap.Unpack(e.Raw)
	var cells []cell
	for _, p := range standing {
		cells = carryOver(cells, cellsIn(table, p))
	}
	standing[len(standing)-1].Explain(e)
	if len(cells) == 0 {
		return false
	}
	e.Values = nil
	for _, c := range cells {
		e.Values = append(e.Values, c.Value)
	}
	return anyRead(cells)
}

// carryOver returns the cells of a later text, with the values of an earlier one that those do not take the place of.
func carryOver(earlier, later []cell) []cell {
	own := slices.Clone(later)
	for _, old := range earlier {
		namesake := slices.IndexFunc(own, func(c cell) bool { return c.Name == old.Name })
		reread := slices.ContainsFunc(own, func(c cell) bool { return c.read && c.overlaps(old) })
		switch {
		case !old.read:
		case namesake >= 0 && !own[namesake].read:
			later[namesake] = old
		case namesake < 0 && !reread:
			later = append(later, old)
		}
	}
	return later
}
