package report

import (
	"image/color"

	"flipdeck/ui/internal/paper"
)

const (
	cellText    = 11
	cellPadding = 6
	rowPadding  = 3.5
	headHeight  = 22
	leastTable  = headHeight + 3*23 // the room that is worth beginning one in
)

type column struct {
	title   string
	width   float64 // 0 for a share of what the others leave
	numbers bool    // it is set against the right
	indent  float64 // keeps its text off the numbers before it
}

type cell struct {
	text   string
	bold   bool
	colour color.NRGBA // of the text, if not the usual
	swatch color.NRGBA // of a line in a chart, to go before the text
}

func cells(texts ...string) []cell {
	row := make([]cell, len(texts))
	for i, text := range texts {
		row[i].text = text
	}
	return row
}

func (c cell) indent() float64 {
	if c.swatch.A == 0 {
		return 0
	}
	return 18
}

// table is being written. Its head is repeated on each page, and its cells wrap.
type table struct {
	*sheet
	columns []column
}

func (s *sheet) table(columns []column, rows [][]cell) {
	spare, sharing := width, 0.0
	for _, c := range columns {
		spare -= c.width
		if c.width == 0 {
			sharing++
		}
	}
	t := table{sheet: s}
	for i, c := range columns {
		if c.width == 0 {
			c.width = spare / sharing
		}
		if !c.numbers && i > 0 && columns[i-1].numbers {
			c.indent = 10
		}
		t.columns = append(t.columns, c)
	}
	s.need(leastTable)
	t.head()
	for _, row := range rows {
		t.row(row)
	}
	s.y += 8
}

func (t table) head() {
	style := paper.Style{Size: 10, Bold: true, Colour: t.Muted}
	t.Rect(left, t.y, width, headHeight, t.Canvas)
	x := left
	for _, c := range t.columns {
		t.putIn(c, c.title, x, t.y+4, style)
		x += c.width
	}
	t.y += headHeight
}

func (t table) putIn(c column, text string, x, y float64, style paper.Style) {
	if c.numbers {
		t.putRight(text, x+c.width-cellPadding, y, style)
	} else {
		t.put(text, x+cellPadding+c.indent, y, style)
	}
}

func (t table) styleOf(c cell) paper.Style {
	style := t.plain(cellText)
	style.Bold = c.bold
	if c.colour.A != 0 {
		style.Colour = c.colour
	}
	return style
}

// linesOf wraps a cell. A number is never broken: it is set smaller.
func (t table) linesOf(c cell, in column) ([]string, paper.Style) {
	const mostLines = 12
	style, room := t.styleOf(c), in.width-2*cellPadding-in.indent-c.indent()
	if in.numbers {
		style.Size *= min(1, room/max(1, t.TextWidth(c.text, style)))
		return []string{c.text}, style
	}
	lines := t.Wrap(c.text, room, style)
	if len(lines) > mostLines {
		lines = append(lines[:mostLines-1], "…")
	}
	return lines, style
}

func (t table) row(row []cell) {
	const lineHeight = cellText * leading
	lines := make([][]string, len(row))
	styles := make([]paper.Style, len(row))
	height := 0.0
	for i, c := range row {
		lines[i], styles[i] = t.linesOf(c, t.columns[i])
		height = max(height, float64(len(lines[i]))*lineHeight+2*rowPadding)
	}
	if t.need(height) {
		t.head()
	}
	x := left
	for i, c := range row {
		if c.indent() > 0 {
			t.Rect(x+cellPadding, t.y+rowPadding+lineHeight/2-1.5, 12, 3, c.swatch)
		}
		for n, line := range lines[i] {
			t.putIn(t.columns[i], line, x+c.indent(), t.y+rowPadding+float64(n)*lineHeight, styles[i])
		}
		x += t.columns[i].width
	}
	t.y += height
	t.Rect(left, t.y-0.7, width, 0.7, t.Inset)
}
