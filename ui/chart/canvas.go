package chart

import (
	"cmp"
	"image/color"
	"math"
	"strings"
	"time"

	"golang.org/x/image/font"

	"flipdeck/assets"
	"flipdeck/storage/record"
	"flipdeck/ui/internal/typeset"
)

// canvas is a chart that is being drawn.
type canvas struct {
	*Picture
	surface
	faces
	o        Options
	c        assets.Palette
	ticks    []Tick
	labelled map[int64]Box // the lane in which each device's gaps are labelled
}

func newCanvas(d Data, o Options) *canvas {
	o.Zone = cmp.Or(o.Zone, time.Local)
	if o.Style != Full { // there is no room for a signal's earlier units
		d.Lanes = d.Lanes[:min(1, len(d.Lanes))]
	}
	return &canvas{Picture: &Picture{Data: d, Tags: map[int64]Box{}}, faces: faces{cmp.Or(o.Scale, 1), map[textStyle]font.Face{}}, o: o, c: o.Palette, labelled: map[int64]Box{}}
}

const (
	titleHeight = 32
	stripHeight = 32
	axisHeight  = 28
	leastLane   = 56
)

// LeastHeight returns the height below which the Full style cannot fit the lanes.
func (d Data) LeastHeight() int {
	height := axisHeight + 8
	for _, l := range d.Lanes {
		height += titleHeight + []int{leastLane, stripHeight}[stripRank(l)]
	}
	return height
}

func (c *canvas) small() textStyle { return textStyle{11, false, c.c.Muted} }

// layOut places the lanes. Strips have a fixed height, and lanes of numbers share the rest.
func (c *canvas) layOut() {
	width, height := float64(c.o.Width), float64(c.o.Height)
	c.Plot = Box{60, 4, width - 24, height - axisHeight}
	title, numbers := float64(titleHeight), 0.0
	if c.o.Dated {
		c.Plot.Top += 24
	}
	if c.o.Style != Full {
		c.Plot, title = Box{0, 7, width - 5, height - 22}, 0
	}
	if c.o.Style == Overview {
		c.Plot = Box{0, 4, width, height - 4}
	}
	spare := c.Plot.Bottom - c.Plot.Top
	for _, l := range c.Lanes {
		spare, numbers = spare-title-float64(stripHeight*stripRank(l)), numbers+float64(1-stripRank(l))
	}
	top := c.Plot.Top
	for _, l := range c.Lanes {
		lane := placed{Box: Box{Top: top + title, Bottom: top + title + stripHeight}}
		if l.Shape == record.Number {
			lane.Bottom = lane.Top + max(8, math.Floor(spare/numbers))
			least, most := c.extremes(l)
			least, most = c.withLimits(l, least, most)
			lane.axis = newValueAxis(least, most, min(max(int(lane.Bottom-lane.Top)/30, 2), 8))
			for tick := 0; tick <= lane.axis.steps && c.o.Style != Overview; tick++ {
				c.Plot.Left = min(max(c.Plot.Left, math.Ceil(c.width(c.axisLabel(l, lane, tick), c.small()))+10), width/3)
			}
		} else if c.o.Style == Compact {
			lane.Top, lane.Bottom = c.Plot.Bottom-stripHeight-20, c.Plot.Bottom-20
		}
		c.lanes, top = append(c.lanes, lane), lane.Bottom
	}
	for i := range c.lanes {
		c.lanes[i].Left, c.lanes[i].Right = c.Plot.Left, c.Plot.Right
	}
	if len(c.lanes) > 0 {
		c.Plot.Top, c.Plot.Bottom = c.lanes[0].Top, top
	}
	spacing := map[Style]float64{Full: 90, Compact: 62, Overview: 90}[c.o.Style]
	c.ticks = Ticks(c.From, c.To, c.o.Zone, int((c.Plot.Right-c.Plot.Left)/spacing))
}

func (c *canvas) axisLabel(l Lane, p placed, tick int) string {
	if unit, _, _ := strings.Cut(l.Unit, " "); len([]rune(unit)) <= 6 {
		return strings.TrimSpace(p.axis.label(tick) + " " + unit)
	}
	return p.axis.label(tick)
}

func (c *canvas) draw() {
	c.layOut()
	c.rect(Box{0, 0, float64(c.o.Width), float64(c.o.Height)}, c.c.Surface)
	if c.o.Dated {
		const layout = "2006-01-02 15:04:05"
		c.put(c.From.In(c.o.Zone).Format(layout)+" to "+c.To.In(c.o.Zone).Format(layout+" MST"), c.Plot.Left, 16, 0, textStyle{12, false, c.c.Muted})
	}
	for i, l := range c.Lanes {
		box := c.lanes[i].Box
		if c.o.Style == Full {
			c.heading(i)
		}
		switch l.Shape {
		case record.Number:
			c.numbers(i)
		case record.State:
			c.states(box, l.Lines[0])
		default:
			c.marks(box, l.Lines[0])
		}
		if c.o.Style == Overview {
			return
		}
		c.gaps(box, l)
		if c.o.Style == Full || l.Shape != record.Number {
			c.outline(box, c.c.Border)
		}
	}
	c.timeAxis()
	c.notes()
}

// put writes text around a middle line. Its anchor is 0 for its left end at x, and 1 for its right end. It returns its width.
func (c *canvas) put(text string, x, middle, anchor float64, style textStyle) float64 {
	width := c.width(text, style)
	c.text(text, point{x - width*anchor, middle + style.size*0.36}, style)
	return width
}

// fit shortens text to a width.
func (c *canvas) fit(text string, width float64, style textStyle) string {
	for kept := text; c.width(text, style) > width; text = kept + "…" {
		kept = typeset.Shorten(kept)
		if kept == "" {
			return ""
		}
	}
	return text
}

func (c *canvas) outline(b Box, colour color.NRGBA) {
	for _, side := range []Box{{b.Left, b.Top, b.Right, b.Top + 1}, {b.Left, b.Bottom, b.Right + 1, b.Bottom + 1}, {b.Left, b.Top, b.Left + 1, b.Bottom}, {b.Right, b.Top, b.Right + 1, b.Bottom}} {
		c.rect(side, colour)
	}
}

// clippedX is X, held within the plot.
func (c *canvas) clippedX(t time.Time) float64 { return min(max(c.X(t), c.Plot.Left), c.Plot.Right) }

func (c *canvas) timeAxis() {
	middle, right := c.Plot.Bottom+16, float64(c.o.Width)
	if c.o.Style == Compact {
		middle -= 3
		right -= c.put("now", right, middle, 1, c.small()) + 8
	}
	for _, t := range c.ticks {
		x, style := math.Round(c.X(t.At)), c.small()
		if t.Major {
			style.bold, style.colour = true, c.c.Text
		}
		if c.o.Style == Full {
			c.rect(Box{x, c.Plot.Bottom, x + 1, c.Plot.Bottom + 5}, c.c.Wire)
		}
		if half := c.width(t.Label, style) / 2; x-half >= 0 && x+half <= right {
			c.put(t.Label, x, middle, 0.5, style)
		}
	}
}
