package scrapview

import (
	"fmt"
	"strconv"
	"strings"

	"flipdeck/engine/profile"
	"flipdeck/protocol/scrap"
	"flipdeck/ui/internal/draft"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/protocols/visual"
)

func indexOf(cell *draft.Field) *string { return cell.OwnNumber("index") }

// indexAfter returns the first index beyond some cells.
func indexAfter(cells []*draft.Field) string {
	next := int64(0)
	for _, c := range cells {
		index, _ := strconv.ParseInt(strings.TrimSpace(*indexOf(c)), 0, 16) // one that is no number is no bar
		next = max(next, index+sizeOf(c))
	}
	return fmt.Sprintf("0x%02X", next)
}

// sizeOf returns how many bytes a cell takes.
func sizeOf(cell *draft.Field) int64 {
	bits, _ := strconv.ParseInt(strings.Trim(cell.Type, " uif"), 10, 8) // a bool has no number
	return max(1, bits/8)
}

// placeCell places where a cell is in its node's table.
func placeCell(e visual.Editor, c *kit.Form, name string, cell *draft.Field) {
	row := c.CutTop(visual.EditorRow).Inset(0, 3)
	if !c.Shows(row) {
		return
	}
	c.Left("Index", row.CutLeft(40), kit.Plain(kit.Label), c.Muted)
	at := indexOf(cell)
	index := e.Entry(at, "Index of "+name, *at, "", func(typed string) { *at = typed })
	index.TextStyle.Monospace = true // the other font makes a times sign of the x in 0x80
	c.Place(index, row.CutLeft(72))
	if cell.Type == "bool" || cell.Bit != "" {
		c.Centred("Bit", row.CutLeft(36), kit.Plain(kit.Label), c.Muted)
		e.Text(c.Pen, row.CutLeft(48), "Bit of "+name, &cell.Bit, "")
	}
	row.CutLeft(visual.EditorGap)
	e.Choice(c.Pen, row.CutLeft(150), "Access of "+name, &cell.Access,
		visual.Option{Name: "ro", About: "Read only"},
		visual.Option{Name: "rw", About: "Read and write"},
		visual.Option{Name: "wo", About: "Write only"},
	)
	if sizeOf(cell) == 1 {
		return
	}
	row.CutLeft(visual.EditorGap)
	e.Choice(c.Pen, row.CutLeft(min(150, row.W)), "Order of "+name, &cell.Order,
		visual.Option{Name: "big", About: "High byte first"},
		visual.Option{Name: "little", About: "Low byte first"},
	)
}

// cellBytes returns a reading's bytes, cell by cell, and where each cell's end.
func cellBytes(p *profile.Profile, packed []byte) (raw []byte, ends []int) {
	table := scrap.Unpack(packed)
	for _, c := range p.Cells {
		if c.Access.Readable() {
			raw = append(raw, table.Get(c.Span)...)
		}
		ends = append(ends, len(raw))
	}
	return raw, ends
}
