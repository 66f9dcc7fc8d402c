package chart

import (
	"math"
	"slices"

	"flipdeck/assets"
	"flipdeck/ui/internal/words"
)

// hole is where one or more of a line's gaps are drawn.
type hole struct {
	left, right float64
	lost        int64 // 0 if any of it is unknown
	outage      bool  // all of it is
	line        int
}

// runsInto reports whether the next hole is of the same line, and leaves no room between them.
func (h *hole) runsInto(next hole) bool { return h.line == next.line && h.right >= next.left }

func (h *hole) join(next hole) {
	h.left, h.right = min(h.left, next.left), max(h.right, next.right)
	switch {
	case next.outage:
	case h.outage:
		h.lost = next.lost
		h.outage = false
	case h.lost > 0 && next.lost > 0:
		h.lost += next.lost
	default:
		h.lost = 0
	}
}

// holesOf places a lane's gaps, from left to right. However short one is, it can be seen, except for an outage that
// runs off the end with less than a pixel showing.
func (c *canvas) holesOf(l Lane) (holes []hole) {
	const leastWidth = 3
	for i, line := range l.Lines {
		for _, g := range line.Gaps {
			if g.Outage && c.X(g.From) > c.Plot.Right-1 {
				continue
			}
			left := min(math.Round(c.clippedX(g.From)), c.Plot.Right-leastWidth)
			right := max(math.Round(c.clippedX(g.To)), left+leastWidth)
			h := hole{left: left, right: right, lost: g.Lost, outage: g.Outage, line: i}
			if n := len(holes) - 1; n >= 0 && holes[n].runsInto(h) {
				holes[n].join(h)
			} else {
				holes = append(holes, h)
			}
		}
	}
	slices.SortStableFunc(holes, func(a, b hole) int { return int(a.left - b.left) })
	return holes
}

func (h hole) label(l Lane) string {
	line := l.Lines[h.line]
	text := "Events may be lost"
	switch {
	case h.outage && line.Polled():
		text = "Not polled"
	case h.outage:
		text = "Not heard"
	case h.lost > 0:
		text = words.Count(h.lost, "event") + " lost"
	}
	if len(l.Lines) > 1 {
		return line.deviceTitle() + ": " + text
	}
	return text
}

// gaps hatches a lane's gaps and outages, and labels those that have room.
func (c *canvas) gaps(b Box, l Lane) {
	holes := c.holesOf(l)
	for _, h := range holes {
		box := Box{h.left, b.Top, h.right, b.Bottom}
		if len(l.Lines) == 1 { // otherwise the other lines carry on through it
			c.rect(box, c.c.Canvas)
		}
		c.hatch(box)
	}
	style := textStyle{size: 11, bold: true, colour: c.c.Amber}
	after := 0.0
	for _, h := range holes {
		// A device's gap is labelled in its first lane only.
		device := l.Lines[h.line].Device.ID
		if first, ok := c.labelled[device]; ok && first != b {
			continue
		}
		c.labelled[device] = b
		tag, drawn := c.tag(h.label(l), (h.left+h.right)/2, b.Bottom-stripHeight/2, after, style, c.c.AmberTint)
		if drawn {
			after = tag.Right + tagGap
		}
	}
}

func (c *canvas) hatch(b Box) {
	const spacing = 8
	var lines [][]point
	height := b.Bottom - b.Top
	for start := b.Left - height; start < b.Right; start += spacing {
		if from, to := max(start, b.Left), min(start+height, b.Right); to > from {
			lines = append(lines, []point{{from, b.Bottom - (from - start)}, {to, b.Bottom - (to - start)}})
		}
	}
	c.stroke(lines, 1, assets.Faded(c.c.Wire, 190))
	c.rect(Box{b.Left, b.Top, b.Left + 1, b.Bottom}, c.c.Wire)
	c.rect(Box{b.Right - 1, b.Top, b.Right, b.Bottom}, c.c.Wire)
}
