package chart

import (
	"slices"

	"flipdeck/assets"
	"flipdeck/engine/alarm"
	"flipdeck/storage"
)

// limitsOf returns the rules that set a limit on a line.
func limitsOf(l Line, rules []storage.Rule) []storage.Rule {
	return slices.DeleteFunc(slices.Clone(rules), func(r storage.Rule) bool {
		applies := r.Condition.HasLimit() && l.isWatchedBy(r) && l.hasUnitOf(r)
		return !applies
	})
}

// isWatchedBy reports whether a rule is on the line's device and field.
func (l Line) isWatchedBy(r storage.Rule) bool {
	onEvent := r.Port == l.Port && r.Event == l.Event
	return r.Covers(l.Device) && onEvent && r.Field == l.Field.Name
}

// hasUnitOf reports whether a line is in a rule's unit. A rule that names none judges the values that arrive now.
func (l Line) hasUnitOf(r storage.Rule) bool {
	return r.Unit == l.Field.Unit || r.Unit == "" && !l.earlier
}

// showsLimit reports whether a lane with some range has a limit in it. In the full chart, one that is far off would
// flatten the line, and is left out.
func (c *canvas) showsLimit(limit, least, most float64) bool {
	reach := 2 * (most - least)
	near := limit >= least-reach && limit <= most+reach
	return c.o.Style == Compact || c.o.Style == Full && near
}

// withLimits widens a lane's range to the limits that it shows.
func (c *canvas) withLimits(l Lane, least, most float64) (low, high float64) {
	low, high = least, most
	for _, r := range l.Limits {
		if c.showsLimit(r.Limit, least, most) {
			margin := (max(most, r.Limit) - min(least, r.Limit)) / 100 // so that it is not lost in the chart's edge
			low, high = min(low, r.Limit-margin), max(high, r.Limit+margin)
		}
	}
	return low, high
}

// limits draws a lane's limits as dashed lines.
func (c *canvas) limits(lane int) {
	const dash = 4
	if len(c.Lanes[lane].Limits) == 0 {
		return
	}
	p := c.lanes[lane]
	drawn := map[float64]bool{}
	least, most := c.extremes(c.Lanes[lane])
	low, high := c.withLimits(c.Lanes[lane], least, most)
	for _, r := range c.Lanes[lane].Limits {
		outside := r.Limit < low || r.Limit > high
		if outside || drawn[r.Limit] {
			continue
		}
		drawn[r.Limit] = true
		y := float64(int(c.Y(lane, r.Limit)))
		for x := p.Left; x < p.Right; x += 2 * dash {
			c.rect(Box{x, y, min(x+dash, p.Right), y + 1}, c.c.Muted)
		}
		c.labelLimit(r, y, p.Box)
	}
}

// labelLimit labels a limit's line on the side that the trace is seldom on, if the lane has room there.
func (c *canvas) labelLimit(r storage.Rule, y float64, lane Box) {
	name, offset := "High limit ", -9.0
	if r.Condition == storage.Below {
		name, offset = "Low limit ", 9
	}
	if far := y + 2*offset; far > lane.Bottom || far < lane.Top {
		offset = -offset
	}
	label := name + alarm.Amount(r, r.Limit)
	middle := y + offset
	behind := Box{lane.Left + 3, middle - 7, lane.Left + 9 + c.width(label, c.small()), middle + 7}
	c.rect(behind, assets.Faded(c.c.Surface, 220))
	c.put(label, lane.Left+6, middle, 0, c.small())
}
