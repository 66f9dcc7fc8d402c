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
		onField := r.Covers(l.Device) && r.Port == l.Port && r.Event == l.Event && r.Field == l.Field.Name
		return !r.Condition.HasLimit() || !onField || !l.hasUnitOf(r)
	})
}

// hasUnitOf reports whether a line is in a rule's unit. A rule that names none judges the values that arrive now.
func (l Line) hasUnitOf(r storage.Rule) bool {
	return r.Unit == l.Field.Unit || r.Unit == "" && !l.earlier
}

// withLimits widens a lane's range to its limits. In the full chart, one that is far off would flatten the line, and is left out.
func (c *canvas) withLimits(l Lane, least, most float64) (low, high float64) {
	low, high = least, most
	for _, r := range l.Limits {
		if reach := 2 * (most - least); c.o.Style == Compact || c.o.Style == Full && r.Limit >= least-reach && r.Limit <= most+reach {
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
	p, drawn := c.lanes[lane], map[float64]bool{}
	least, most := c.extremes(c.Lanes[lane])
	low, high := c.withLimits(c.Lanes[lane], least, most)
	for _, r := range c.Lanes[lane].Limits {
		if r.Limit < low || r.Limit > high || drawn[r.Limit] {
			continue
		}
		y := float64(int(c.Y(lane, r.Limit)))
		for x := p.Left; x < p.Right; x += 2 * dash {
			c.rect(Box{x, y, min(x+dash, p.Right), y + 1}, c.c.Muted)
		}
		// The label goes on the side that the trace is seldom on, if the lane has room there.
		label, offset := "High limit "+alarm.Amount(r, r.Limit), -9.0
		if r.Condition == storage.Below {
			label, offset = "Low limit "+alarm.Amount(r, r.Limit), 9
		}
		if drawn[r.Limit] = true; y+2*offset > p.Bottom || y+2*offset < p.Top {
			offset = -offset
		}
		c.rect(Box{p.Left + 3, y + offset - 7, p.Left + 9 + c.width(label, c.small()), y + offset + 7}, assets.Faded(c.c.Surface, 220))
		c.put(label, p.Left+6, y+offset, 0, c.small())
	}
}
