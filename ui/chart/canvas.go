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
	return &canvas{
		Picture:  &Picture{Data: d, Tags: map[int64]Box{}},
		faces:    faces{scale: cmp.Or(o.Scale, 1), made: map[textStyle]font.Face{}},
		o:        o,
		c:        o.Palette,
		labelled: map[int64]Box{},
	}
}

const (
	titleHeight   = 32
	stripHeight   = 32
	axisHeight    = 28
	leastLane     = 56
	captionHeight = 24 // of the row above the lanes, for the range and for what it is compared with
	labelGap      = 8  // between the labels of values and the plot
)

// LeastHeight returns the height below which the Full style cannot fit the lanes.
func (d Data) LeastHeight() int {
	height := axisHeight + 8
	if d.DaysBefore > 0 {
		height += captionHeight
	}
	for _, l := range d.Lanes {
		if l.Shape == record.Number {
			height += titleHeight + leastLane
		} else {
			height += titleHeight + d.leastStrip()
		}
	}
	return height
}

func (d Data) leastStrip() int {
	if d.DaysBefore > 0 {
		return stripHeight + echoHeight
	}
	return stripHeight
}

func (c *canvas) small() textStyle { return textStyle{size: 11, colour: c.c.Muted} }

func (c *canvas) plain() textStyle { return textStyle{size: 12, colour: c.c.Muted} }

// frame returns the room that a style has for its lanes, and how much of it goes to the title of each.
func (c *canvas) frame() (plot Box, title float64) {
	width, height := float64(c.o.Width), float64(c.o.Height)
	switch c.o.Style {
	case Compact:
		return Box{Left: 0, Top: 7, Right: width - 5, Bottom: height - 22}, 0
	case Overview:
		return Box{Left: 0, Top: 4, Right: width, Bottom: height - 4}, 0
	}
	plot = Box{Left: 60, Top: 4, Right: width - 24, Bottom: height - axisHeight}
	if c.o.Dated || c.DaysBefore > 0 {
		plot.Top += captionHeight
	}
	return plot, titleHeight
}

// numbersHeight returns the height of each lane of numbers. They share what the titles and the strips leave.
func (c *canvas) numbersHeight(title float64) float64 {
	spare := c.Plot.Bottom - c.Plot.Top
	count := 0.0
	for _, l := range c.Lanes {
		spare -= title
		if l.Shape == record.Number {
			count++
		} else {
			spare -= float64(c.leastStrip())
		}
	}
	return max(8, math.Floor(spare/max(count, 1)))
}

// layOut places the lanes. Lanes of numbers share what the strips leave.
func (c *canvas) layOut() {
	var title float64
	c.Plot, title = c.frame()
	numbersHeight := c.numbersHeight(title)
	stripsHeight := c.stripsHeight(title)
	top := c.Plot.Top
	for _, l := range c.Lanes {
		lane := placed{Box: Box{Top: top + title, Bottom: top + title + stripsHeight}}
		if l.Shape == record.Number {
			lane.Bottom = lane.Top + numbersHeight
			least, most := c.extremes(l)
			least, most = c.withLimits(l, least, most)
			steps := min(max(int(numbersHeight)/30, 2), 8)
			lane.axis = newValueAxis(least, most, steps)
			c.makeRoomForLabels(l, lane)
		} else if c.o.Style == Compact {
			lane.Bottom = c.Plot.Bottom - 20
			lane.Top = lane.Bottom - stripHeight
		} else if hasRows(lane.Box, l.Lines[0]) {
			c.makeRoomForStates(l.Lines[0])
		}
		c.lanes = append(c.lanes, lane)
		top = lane.Bottom
	}
	for i := range c.lanes {
		c.lanes[i].Left, c.lanes[i].Right = c.Plot.Left, c.Plot.Right
	}
	if len(c.lanes) > 0 {
		c.Plot.Top, c.Plot.Bottom = c.lanes[0].Top, top
	}
	spacing := 90.0
	if c.o.Style == Compact {
		spacing = 62
	}
	c.ticks = Ticks(c.From, c.To, c.o.Zone, int((c.Plot.Right-c.Plot.Left)/spacing))
}

// makeRoomForLabels moves the plot's left edge past a lane's labels, up to a third of the width.
func (c *canvas) makeRoomForLabels(l Lane, p placed) {
	if c.o.Style == Overview {
		return
	}
	for tick := range p.axis.steps + 1 {
		needed := math.Ceil(c.width(c.axisLabel(l, p, tick), c.small())) + labelGap + 2
		c.Plot.Left = min(max(c.Plot.Left, needed), float64(c.o.Width)/3)
	}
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
		dates := c.From.In(c.o.Zone).Format(layout) + " to " + c.To.In(c.o.Zone).Format(layout+" MST")
		c.put(dates, c.Plot.Left, 16, 0, c.plain())
	}
	c.echoLegend()
	for i, l := range c.Lanes {
		box := c.lanes[i].Box
		own := c.echoStrip(box, l)
		if c.o.Style == Full {
			c.heading(i)
		}
		switch l.Shape {
		case record.Number:
			c.numbers(i)
		case record.State:
			c.states(own, l.Lines[0])
		default:
			c.marks(own, l.Lines[0])
		}
		if c.o.Style == Overview {
			return
		}
		c.gaps(own, l)
		if c.o.Style == Full || l.Shape != record.Number {
			c.outline(box, c.c.Border)
		}
	}
	c.timeAxis()
	c.notes()
}

// put writes text around a middle line. Its anchor is 0 for its left end at x, and 1 for its right end.
// It returns its width.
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
	c.rect(Box{b.Left, b.Top, b.Right, b.Top + 1}, colour)
	c.rect(Box{b.Left, b.Bottom, b.Right + 1, b.Bottom + 1}, colour)
	c.rect(Box{b.Left, b.Top, b.Left + 1, b.Bottom}, colour)
	c.rect(Box{b.Right, b.Top, b.Right + 1, b.Bottom}, colour)
}

// clippedX is X, held within the plot.
func (c *canvas) clippedX(t time.Time) float64 { return min(max(c.X(t), c.Plot.Left), c.Plot.Right) }

func (c *canvas) timeAxis() {
	middle := c.Plot.Bottom + 16
	right := float64(c.o.Width)
	if c.o.Style == Compact {
		middle -= 3
		taken := c.put("now", right, middle, 1, c.small())
		right -= taken + 8
	}
	for _, t := range c.ticks {
		x := math.Round(c.X(t.At))
		style := c.small()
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
