package chart

import (
	"image/color"
	"math"
	"math/bits"
	"slices"

	"flipdeck/assets"
	"flipdeck/ui/internal/words"
)

// stateColours returns the fill and text of a state. The first state, which is usually "off", is the quiet one.
func (c *canvas) stateColours(state int) (fill, text color.NRGBA) {
	if state == 0 {
		return c.c.Canvas, c.c.Muted
	}
	fills := []color.NRGBA{c.c.Wire, c.c.Lines[3], c.c.Lines[2], c.c.Lines[0], c.c.Lines[5]}
	return fills[(state-1)%len(fills)], c.c.OnFill
}

// states draws a strip of labelled states. Each holds until the next event, or a gap.
func (c *canvas) states(b Box, l Line) {
	type stretch struct {
		left, right float64
		state       int
	}
	var stretches, brief []stretch
	columns := l.columns()
	for i, column := range columns {
		until := c.Now
		if i+1 < len(columns) {
			until = columns[i+1].From
			if gap, lost := l.gapBetween(column, columns[i+1]); lost {
				until = gap.From
			}
		}
		s := stretch{c.clippedX(column.From), c.clippedX(until), int(column.Last)}
		if math.IsNaN(column.Last) || s.right < s.left || s.right == b.Left || s.left == b.Right {
			continue
		}
		n := len(stretches)
		// A state that came and went within one column still gets a pixel.
		passing := column.States &^ (1 << min(s.state, 63))
		if n > 0 {
			passing &^= 1 << min(stretches[n-1].state, 63)
		}
		if passing != 0 {
			brief = append(brief, stretch{s.left, s.left, bits.Len64(passing) - 1})
		}
		if n > 0 && stretches[n-1].state == s.state && stretches[n-1].right >= s.left {
			stretches[n-1].right = s.right
		} else {
			stretches = append(stretches, s)
		}
	}
	if len(stretches) == 0 && c.o.Style != Overview {
		c.nothingIn(b)
	}
	// Narrow stretches go on top, where rounding to pixels cannot hide them.
	slices.SortStableFunc(stretches, func(a, b stretch) int { return int(b.right-b.left) - int(a.right-a.left) })
	for _, s := range append(stretches, brief...) {
		fill, text := c.stateColours(s.state)
		c.rect(Box{s.left, b.Top, s.right, b.Bottom}, fill)
		style := textStyle{12, s.state != 0, text}
		if s.state < len(l.Field.States) && c.o.Style != Overview && s.right-s.left > 16 && c.width(l.Field.States[s.state], style)+6 < s.right-s.left {
			c.put(l.Field.States[s.state], (s.left+s.right)/2, (b.Top+b.Bottom)/2, 0.5, style)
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
	case most <= 2:
		for _, column := range l.Columns {
			x := math.Floor(c.clippedX(column.From))
			c.rect(Box{x, b.Top + 7, x + 2, b.Bottom - 6}, c.c.Accent)
		}
	default:
		for i, n := range counts {
			if x := b.Left + float64(i*barWidth); n > 0 {
				c.rect(Box{x, b.Bottom - max(2, (b.Bottom-b.Top-3)*float64(n)/float64(most)), min(x+barWidth-1, b.Right), b.Bottom}, c.c.Accent)
			}
		}
		if c.o.Style == Full {
			c.put(Number(float64(most)), b.Left-8, b.Top+4, 1, c.small())
			c.put("0", b.Left-8, b.Bottom-2, 1, c.small())
		}
	}
}

// gaps hatches the stretches in which a lane's events were lost, and labels those that have room.
func (c *canvas) gaps(b Box, l Lane) {
	type hole struct {
		left, right float64
		lost        int64 // 0 if any of it is unknown
		line        int
	}
	var holes []hole
	for i, line := range l.Lines {
		for _, g := range line.Gaps {
			left := min(math.Round(c.clippedX(g.From)), b.Right-3)
			h := hole{left, max(math.Round(c.clippedX(g.To)), left+3), g.Lost, i}
			if n := len(holes) - 1; n < 0 || holes[n].line != i || holes[n].right < h.left {
				holes = append(holes, h)
			} else {
				holes[n].right, holes[n].lost = h.right, (holes[n].lost+h.lost)*min(holes[n].lost, h.lost, 1)
			}
		}
	}
	slices.SortStableFunc(holes, func(a, b hole) int { return int(a.left - b.left) })
	for _, h := range holes {
		box := Box{h.left, b.Top, h.right, b.Bottom}
		if len(l.Lines) == 1 { // otherwise the other lines carry on through it
			c.rect(box, c.c.Canvas)
		}
		c.hatch(box)
	}
	after := 0.0
	for _, h := range holes {
		// A device's gap is labelled in its first lane only.
		device := l.Lines[h.line].Device.ID
		if first, ok := c.labelled[device]; ok && first != b {
			continue
		}
		c.labelled[device] = b
		text := "Events may be lost"
		if h.lost > 0 {
			text = words.Count(h.lost, "event") + " lost"
		} else if l.Lines[h.line].polled() {
			text = "Not polled"
		}
		if len(l.Lines) > 1 {
			text = l.Lines[h.line].Device.Title() + ": " + text
		}
		if tag, ok := c.tag(text, (h.left+h.right)/2, b.Bottom-stripHeight/2, after, textStyle{11, true, c.c.Amber}, c.c.AmberTint); ok {
			after = tag.Right + 4
		}
	}
}

func (c *canvas) hatch(b Box) {
	const spacing = 8
	var lines [][]point
	for start, height := b.Left-(b.Bottom-b.Top), b.Bottom-b.Top; start < b.Right; start += spacing {
		if from, to := max(start, b.Left), min(start+height, b.Right); to > from {
			lines = append(lines, []point{{from, b.Bottom - (from - start)}, {to, b.Bottom - (to - start)}})
		}
	}
	c.stroke(lines, 1, assets.Faded(c.c.Wire, 190))
	c.rect(Box{b.Left, b.Top, b.Left + 1, b.Bottom}, c.c.Wire)
	c.rect(Box{b.Right - 1, b.Top, b.Right, b.Bottom}, c.c.Wire)
}
