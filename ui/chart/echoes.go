package chart

import (
	"image/color"
	"math"
	"slices"

	"flipdeck/storage/record"
	"flipdeck/ui/internal/views"
	"flipdeck/ui/internal/words"
)

// echoHeight is that of the band under a strip, in which the earlier range is drawn.
const echoHeight = 12

// pale thins a colour with the background, to some percentage.
func (c *canvas) pale(colour color.NRGBA, percent int) color.NRGBA {
	mix := func(a, b uint8) uint8 { return uint8((int(a)*percent + int(b)*(100-percent)) / 100) }
	back := c.c.Surface
	return color.NRGBA{mix(colour.R, back.R), mix(colour.G, back.G), mix(colour.B, back.B), 255}
}

func (c *canvas) echoColour(colour color.NRGBA) color.NRGBA { return c.pale(colour, 42) }

// echoLines draws a lane's numbers as they were.
func (c *canvas) echoLines(lane int) {
	for i, line := range c.Lanes[lane].Lines {
		colour := c.echoColour(c.colourOf(i))
		var paths [][]point
		for _, run := range line.echoRuns() {
			path := c.pathOf(lane, run)
			if len(path) == 1 {
				c.dot(path[0], 2, colour)
			}
			paths = append(paths, path)
		}
		c.stroke(paths, 1.3, colour)
	}
}

// echoStrip draws a state or some events as they were, at the foot of their lane. It returns the rest of the lane.
func (c *canvas) echoStrip(lane Box, l Lane) Box {
	if c.DaysBefore == 0 || l.Shape == record.Number {
		return lane
	}
	top := lane.Bottom - echoHeight + 1
	then := l.Lines[0].echoed()
	if l.Shape == record.State {
		lasting, brief := c.staysOf(then)
		for _, s := range slices.Concat(lasting, brief) {
			fill, _ := c.stateColours(s.state)
			if s.state != 0 {
				fill = c.echoColour(fill)
			}
			c.rect(Box{s.left, top, s.right, lane.Bottom}, fill)
		}
	} else {
		for _, column := range then.Columns {
			x := math.Floor(c.clippedX(column.From))
			c.rect(Box{x, top + 2, x + 2, lane.Bottom - 1}, c.echoColour(c.c.Accent))
		}
	}
	lane.Bottom -= echoHeight
	c.rect(Box{lane.Left, lane.Bottom, lane.Right, lane.Bottom + 1}, c.c.Border)
	return lane
}

func (d Data) hasEchoes() bool {
	for _, lane := range d.Lanes {
		for _, line := range lane.Lines {
			if slices.ContainsFunc(line.Echoes, func(e Echo) bool { return !e.Line.empty() }) {
				return true
			}
		}
	}
	return false
}

// echoLegend says above the lanes what the pale lines are.
func (c *canvas) echoLegend() {
	const middle, swatch = 16, 16
	if c.DaysBefore == 0 {
		return
	}
	if !c.hasEchoes() {
		c.put("No values "+views.Earlier(c.DaysBefore), c.Plot.Right, middle, 1, c.plain())
		return
	}
	width := c.put(words.Capital(views.Earlier(c.DaysBefore)), c.Plot.Right, middle, 1, c.plain())
	right := c.Plot.Right - width - 6
	c.rect(Box{right - swatch, middle - 1, right, middle + 1}, c.echoColour(c.c.Accent))
}
