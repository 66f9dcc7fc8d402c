package chart

import (
	"image/color"
	"math"
	"math/bits"
	"slices"
)

// stateColours returns the fill and text of a state. The first state, which is usually "off", is the quiet one.
func (c *canvas) stateColours(state int) (fill, text color.NRGBA) {
	if state == 0 {
		return c.c.Canvas, c.c.Muted
	}
	fills := []color.NRGBA{c.c.Wire, c.c.Lines[3], c.c.Lines[2], c.c.Lines[0], c.c.Lines[5]}
	return fills[(state-1)%len(fills)], c.c.OnFill
}

// stay is where a state is drawn.
type stay struct {
	left, right float64
	state       int
}

// runsInto reports whether the next stay is of the same state, and leaves no room between them.
func (s stay) runsInto(next stay) bool { return s.state == next.state && s.right >= next.left }

// staysOf places a line's states. One that came and went within a column is brief, and still gets a pixel.
func (c *canvas) staysOf(l Line) (lasting, brief []stay) {
	for i, step := range l.Steps {
		s := stay{left: c.clippedX(step.From), right: c.clippedX(step.To), state: int(step.Value)}
		passing := step.States
		for _, near := range l.Steps[max(i-1, 0):min(i+2, len(l.Steps))] {
			passing &^= 1 << min(int(near.Value), 63)
		}
		if passing != 0 {
			brief = append(brief, stay{left: s.left, right: s.left, state: bits.Len64(passing) - 1})
		}
		if n := len(lasting) - 1; n >= 0 && lasting[n].runsInto(s) {
			lasting[n].right = s.right
		} else {
			lasting = append(lasting, s)
		}
	}
	return lasting, brief
}

// states draws a strip of labelled states.
func (c *canvas) states(b Box, l Line) {
	lasting, brief := c.staysOf(l)
	if len(lasting) == 0 && c.o.Style != Overview {
		c.nothingIn(b)
	}
	inRows := len(lasting) > 0 && hasRows(b, l)
	if inRows {
		c.rowLabels(b, l)
	}
	// Narrow ones go on top, where rounding to pixels cannot hide them.
	slices.SortStableFunc(lasting, func(a, b stay) int { return int(b.right-b.left) - int(a.right-a.left) })
	for _, s := range append(lasting, brief...) {
		fill, text := c.stateColours(s.state)
		row := b
		if inRows {
			row = rowOf(b, l, s.state)
		}
		if inRows && s.state == 0 { // by itself, the quiet colour would be lost
			fill = c.c.Border
		}
		c.rect(Box{s.left, row.Top, s.right, row.Bottom}, fill)
		room := s.right - s.left
		tooSmall := c.o.Style == Overview || room <= 16
		if tooSmall || s.state >= len(l.Field.States) {
			continue
		}
		name := l.Field.WordState(l.Field.States[s.state])
		style := textStyle{size: 12, bold: s.state != 0, colour: text}
		if c.width(name, style)+6 < room {
			c.put(name, (s.left+s.right)/2, (row.Top+row.Bottom)/2, 0.5, style)
		}
	}
}

// marks draws a mark for each event, or bars of their counts where they are too dense for that.
func (c *canvas) marks(b Box, l Line) {
	const barWidth = 6
	counts := make([]int64, int(b.Right-b.Left)/barWidth+1)
	for _, column := range l.Columns {
		counts[int(c.clippedX(column.From)-b.Left)/barWidth] += column.Seen
	}
	most := slices.Max(counts)
	switch {
	case most == 0 && c.o.Style != Overview:
		c.nothingIn(b)
	case b.Bottom-b.Top >= leastTall:
		c.bars(b, counts, barWidth)
	case most <= 2:
		for _, column := range l.Columns {
			x := math.Floor(c.clippedX(column.From))
			c.rect(Box{x, b.Top + 7, x + 2, b.Bottom - 6}, c.c.Accent)
		}
	default:
		for i, n := range counts {
			if n > 0 {
				x := b.Left + float64(i*barWidth)
				height := max(2, (b.Bottom-b.Top-3)*float64(n)/float64(most))
				c.rect(Box{x, b.Bottom - height, min(x+barWidth-1, b.Right), b.Bottom}, c.c.Accent)
			}
		}
		if c.o.Style == Full {
			c.put(Number(float64(most)), b.Left-labelGap, b.Top+4, 1, c.small())
			c.put("0", b.Left-labelGap, b.Bottom-2, 1, c.small())
		}
	}
}
