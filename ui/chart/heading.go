package chart

import (
	"slices"

	"flipdeck/storage"
)

// heading writes a lane's title, its legend, and its figures for the range.
func (c *canvas) heading(lane int) {
	l, p := c.Lanes[lane], c.lanes[lane]
	row := Box{Left: p.Left, Right: p.Right, Top: p.Top - 14, Bottom: p.Top - 14}
	if len(l.Lines) == 1 {
		c.headingOfOne(l.Lines[0], row)
	} else {
		c.headingOfSeveral(l, row)
	}
}

// firstToFit returns the first of some texts that fits a width, or "".
func (c *canvas) firstToFit(texts []string, width float64, style textStyle) string {
	for _, text := range texts {
		if c.width(text, style) <= width {
			return text
		}
	}
	return ""
}

func (c *canvas) headingOfOne(line Line, row Box) {
	const legendWidth = 240
	plain := c.plain()
	bold := textStyle{size: 13, bold: true, colour: c.c.Text}
	middle := row.Top
	title := c.fit(line.Label(), (row.Right-row.Left)/2, bold)
	titleWidth := c.put(title, row.Left, middle, 0, bold)
	x := row.Left + 20 + titleWidth
	ways := figures(line)
	text := c.firstToFit(ways, row.Right-x, plain)
	if text == "" {
		text = c.fit(ways[len(ways)-1], row.Right-x, plain)
	}
	figuresWidth := c.put(text, row.Right, middle, 1, plain)
	banded := slices.ContainsFunc(line.Columns, func(c storage.Column) bool { return c.Max > c.Min })
	if banded && x+legendWidth < row.Right-figuresWidth {
		const swatch, indent = 16, 22
		c.rect(Box{x, middle - 1, x + swatch, middle + 1}, c.c.Accent)
		meanWidth := c.put("Mean", x+indent, middle, 0, plain)
		x += indent + swatch + meanWidth
		c.rect(Box{x, middle - 5, x + swatch, middle + 5}, c.bandOf(0))
		c.put("Minimum to maximum", x+indent, middle, 0, plain)
	}
}

// headingOfSeveral gives each line an equal share, in which its figures give way before its name does.
func (c *canvas) headingOfSeveral(l Lane, row Box) {
	const indent, gap = 20, 10 // of a name, and before its figures
	plain := c.plain()
	bold := textStyle{size: 12, bold: true, colour: c.c.Text}
	x, middle := row.Left, row.Top
	share := (row.Right - row.Left) / float64(len(l.Lines))
	room := share - 32
	for i, line := range l.Lines {
		c.rect(Box{x, middle - 1.5, x + 14, middle + 1.5}, c.colourOf(i))
		label := line.Label()
		if c.width(label, bold) > room {
			label = l.shortLabel(line)
		}
		labelWidth := c.put(c.fit(label, room, bold), x+indent, middle, 0, bold)
		used := indent + labelWidth
		if text := c.firstToFit(figures(line), share-used-24, plain); text != "" {
			figuresWidth := c.put(text, x+used+gap, middle, 0, plain)
			used += gap + figuresWidth
		}
		x += min(share, used+28)
	}
}
