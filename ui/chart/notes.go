package chart

import (
	"image/color"
	"math"
)

// tagGap is the least room between two tags.
const tagGap = 4

// tag writes text in a small box, as near to x as the plot allows, and returns the box.
func (c *canvas) tag(text string, x, middle, after float64, style textStyle, fill color.NRGBA) (Box, bool) {
	half := math.Ceil(c.width(text, style)/2) + 7
	x = math.Round(min(max(x, c.Plot.Left+half+2), c.Plot.Right-half-2))
	b := Box{x - half, middle - 10, x + half, middle + 10}
	if b.Left < max(after, c.Plot.Left) {
		return b, false
	}
	c.rect(b, fill)
	c.outline(b, style.colour)
	c.put(text, x+0.5, middle+0.5, 0.5, style)
	return b, true
}

func (c *canvas) notes() {
	style := textStyle{size: 11, colour: c.c.Text}
	after := 0.0
	for _, n := range c.o.Notes {
		if n.Time.Before(c.From) || n.Time.After(c.To) {
			continue
		}
		x := math.Round(c.X(n.Time.Time))
		for _, lane := range c.lanes {
			for y := lane.Top; y < lane.Bottom-3; y += 7 {
				c.rect(Box{x, y, x + 1, y + 4}, c.c.Text)
			}
		}
		b, drawn := c.tag(c.fit(n.Text, 220, style), x, c.Plot.Top+14, after, style, c.c.Surface)
		if drawn {
			c.Tags[n.ID] = b
			after = b.Right + tagGap
		}
	}
}
