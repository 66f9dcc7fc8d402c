package chart

import (
	"math"
	"slices"

	"flipdeck/storage/record"
)

// With no lane of numbers to take the room, states and events get it, and are drawn to suit.

// leastTall is the height from which a strip is drawn as a tall one.
const leastTall = 3 * stripHeight

// stripsHeight returns the height of each lane that has no numbers.
func (c *canvas) stripsHeight(title float64) float64 {
	usual := float64(c.leastStrip())
	hasNumbers := slices.ContainsFunc(c.Lanes, func(l Lane) bool { return l.Shape == record.Number })
	if hasNumbers || c.o.Style != Full || len(c.Lanes) == 0 {
		return usual
	}
	return max(usual, math.Floor((c.Plot.Bottom-c.Plot.Top)/float64(len(c.Lanes))-title))
}

// hasRows reports whether a lane has room to give each of its states a row.
func hasRows(b Box, l Line) bool {
	const leastRow = 20
	height, states := b.Bottom-b.Top, float64(len(l.Field.States))
	return height >= leastTall && states > 0 && height/states >= leastRow
}

// rowOf returns where a state is drawn in a lane that has rows. The first is the lowest.
func rowOf(b Box, l Line, state int) Box {
	const thickest = 56
	each := (b.Bottom - b.Top) / float64(len(l.Field.States))
	middle := b.Bottom - each*(float64(min(state, len(l.Field.States)-1))+0.5)
	half := min(each-6, thickest) / 2
	return Box{b.Left, math.Round(middle - half), b.Right, math.Round(middle + half)}
}

// rowLabels names the rows of a lane of states, and rules them.
func (c *canvas) rowLabels(b Box, l Line) {
	c.timeGrid(b)
	for state, name := range l.Field.States {
		row := rowOf(b, l, state)
		middle := math.Round((row.Top + row.Bottom) / 2)
		c.rect(Box{b.Left, middle, b.Right, middle + 1}, c.c.Inset)
		c.put(c.fit(name, b.Left-labelGap-2, c.small()), b.Left-labelGap, middle, 1, c.small())
	}
}

// makeRoomForStates moves the plot's left edge past the names of a lane's rows, up to a sixth of the width.
func (c *canvas) makeRoomForStates(l Line) {
	for _, name := range l.Field.States {
		needed := math.Ceil(c.width(name, c.small())) + labelGap + 2
		c.Plot.Left = max(c.Plot.Left, min(needed, float64(c.o.Width)/6))
	}
}

// bars draws how many events each stretch of a tall lane has, against an axis.
func (c *canvas) bars(b Box, counts []int64, barWidth int) {
	most := slices.Max(counts)
	steps := min(max(int(b.Bottom-b.Top)/60, 2), 8)
	axis := newValueAxis(0, float64(max(most, 2)), min(steps, int(max(most, 2))))
	c.timeGrid(b)
	for tick := range axis.steps + 1 {
		y := math.Round(b.Bottom - (b.Bottom-b.Top)*float64(tick)/float64(axis.steps))
		c.rect(Box{b.Left, y, b.Right, y + 1}, c.c.Inset)
		c.put(axis.label(tick), b.Left-labelGap, y, 1, c.small())
	}
	for i, n := range counts {
		if n > 0 {
			x := b.Left + float64(i*barWidth)
			height := max(2, (b.Bottom-b.Top)*axis.share(float64(n)))
			c.rect(Box{x, b.Bottom - height, min(x+float64(barWidth)-1, b.Right), b.Bottom}, c.c.Accent)
		}
	}
}
