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
	plain, bold := textStyle{12, false, c.c.Muted}, textStyle{13, true, c.c.Text}
	middle := row.Top
	x := row.Left + 20 + c.put(c.fit(line.Label(), (row.Right-row.Left)/2, bold), row.Left, middle, 0, bold)
	ways := figures(line)
	text := c.firstToFit(ways, row.Right-x, plain)
	if text == "" {
		text = c.fit(ways[len(ways)-1], row.Right-x, plain)
	}
	end := row.Right - c.put(text, row.Right, middle, 1, plain)
	banded := slices.ContainsFunc(line.Columns, func(c storage.Column) bool { return c.Max > c.Min })
	if banded && x+legendWidth < end {
		c.rect(Box{x, middle - 1, x + 16, middle + 1}, c.c.Accent)
		x += 38 + c.put("Mean", x+22, middle, 0, plain)
		c.rect(Box{x, middle - 5, x + 16, middle + 5}, c.bandOf(0))
		c.put("Minimum to maximum", x+22, middle, 0, plain)
	}
}

// headingOfSeveral gives each line an equal share, in which its figures give way before its name does.
func (c *canvas) headingOfSeveral(l Lane, row Box) {
	plain, bold := textStyle{12, false, c.c.Muted}, textStyle{12, true, c.c.Text}
	x, middle, share := row.Left, row.Top, (row.Right-row.Left)/float64(len(l.Lines))
	for i, line := range l.Lines {
		c.rect(Box{x, middle - 1.5, x + 14, middle + 1.5}, c.colourOf(i))
		label := line.Label()
		if c.width(label, bold) > share-32 {
			label = l.shortLabel(line)
		}
		used := 20 + c.put(c.fit(label, share-32, bold), x+20, middle, 0, bold)
		if text := c.firstToFit(figures(line), share-used-24, plain); text != "" {
			used += 10 + c.put(text, x+used+10, middle, 0, plain)
		}
		x += min(share, used+28)
	}
}
