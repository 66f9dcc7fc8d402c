package chart

import (
	"image/color"
	"math"
	"slices"
	"time"

	"flipdeck/assets"
	"flipdeck/storage"
)

// sample is a point of a line, before it is placed.
type sample struct {
	at    time.Time
	value float64
}

// runs returns the stretches of a line that may be joined up, cut off at the ends of the range.
// A line breaks at a gap, and at a value that is no number.
func (d Data) runs(l Line) (runs [][]sample) {
	if l.Holds() {
		return stairs(l.Steps)
	}
	columns := columnsOf(l.Trace)
	run := make([]sample, 0, len(columns))
	end := func() {
		run = d.clip(run)
		if len(run) > 0 {
			runs = append(runs, run)
		}
		run = nil
	}
	for i, c := range columns {
		if i > 0 && l.breaks(columns[i-1], c) {
			end()
		}
		if c.N == 0 {
			continue
		}
		run = append(run, sample{c.From.Add(c.To.Sub(c.From) / 2), c.Mean()})
	}
	end()
	return runs
}

// breaks reports whether two neighbouring columns must not be joined up.
func (l Line) breaks(a, b storage.Column) bool {
	noNumber := b.N == 0 || math.IsNaN(a.Last)
	return noNumber || l.brokenBetween(a, b)
}

// stairs returns the runs of a line that holds. A step that sums up several values gives only a point, or a noisy line
// would be all corners.
func stairs(steps []storage.Step) (runs [][]sample) {
	run := make([]sample, 0, len(steps)+1)
	for i, s := range steps {
		joinsLast := i > 0 && steps[i-1].To.Equal(s.From)
		joinsNext := i+1 < len(steps) && steps[i+1].From.Equal(s.To)
		inTheMiddle := joinsLast && joinsNext
		if inTheMiddle && s.Max > s.Min {
			run = append(run, sample{s.From.Add(s.To.Sub(s.From) / 2), s.Value})
			continue
		}
		run = append(run, sample{s.From, s.Value})
		if s.To.After(s.From) {
			run = append(run, sample{s.To, s.Value})
		}
		if !joinsNext {
			runs = append(runs, slices.Clip(run))
			run = run[len(run):]
		}
	}
	return runs
}

func (d Data) clip(run []sample) []sample {
	cut := func(outer, inner sample, at time.Time) sample {
		share := float64(at.Sub(outer.at)) / float64(inner.at.Sub(outer.at))
		return sample{at, outer.value*(1-share) + inner.value*share}
	}
	for len(run) > 1 && run[1].at.Before(d.From) {
		run = run[1:]
	}
	for len(run) > 1 && run[len(run)-2].at.After(d.To) {
		run = run[:len(run)-1]
	}
	if len(run) > 1 && run[0].at.Before(d.From) {
		run[0] = cut(run[0], run[1], d.From)
	}
	if last := len(run) - 1; last > 0 && run[last].at.After(d.To) {
		run[last] = cut(run[last], run[last-1], d.To)
	}
	return slices.DeleteFunc(run, func(s sample) bool { return s.at.Before(d.From) || s.at.After(d.To) })
}

// extremes returns the least and greatest value that a lane draws.
func (d Data) extremes(l Lane) (least, most float64) {
	var values []float64
	for _, line := range l.Lines {
		if least, most, ok := line.extremes(); ok {
			values = append(values, least, most)
		}
		for _, run := range line.echoRuns() {
			for _, s := range run {
				values = append(values, s.value)
			}
		}
		if line.Holds() {
			continue
		}
		if runs := d.runs(line); len(runs) > 0 {
			last := runs[len(runs)-1]
			values = append(values, runs[0][0].value, last[len(last)-1].value)
		}
	}
	if len(values) == 0 {
		return 0, 1
	}
	return slices.Min(values), slices.Max(values)
}

func (c *canvas) colourOf(line int) color.NRGBA { return c.c.Lines[line%len(c.c.Lines)] }

func (c *canvas) numbers(lane int) {
	l, p := c.Lanes[lane], c.lanes[lane]
	if c.o.Style != Overview {
		c.grid(l, p)
	}
	c.echoLines(lane)
	// Bands first, so that no line is hidden. They keep a one-sample spike in sight at every zoom.
	for i, line := range l.Lines {
		c.band(lane, line, c.bandOf(i))
	}
	empty := true
	for i, line := range l.Lines {
		var paths [][]point
		for _, run := range c.runs(line) {
			path := c.pathOf(lane, run)
			paths = append(paths, path)
			empty = false
			if c.o.Style == Compact {
				c.shadeUnder(path, p.Bottom)
			}
		}
		c.line(paths, line, c.colourOf(i))
	}
	switch {
	case c.o.Style == Overview:
	case empty:
		c.nothingIn(p.Box)
	default:
		c.limits(lane)
	}
}

func (c *canvas) pathOf(lane int, run []sample) []point {
	path := make([]point, 0, len(run))
	for _, s := range run {
		path = append(path, point{c.X(s.at), c.Y(lane, s.value)})
	}
	return path
}

func (c *canvas) shadeUnder(path []point, bottom float64) {
	first, last := path[0], path[len(path)-1]
	outline := append(slices.Clip(path), point{last.x, bottom}, point{first.x, bottom})
	c.fill(outline, assets.Faded(c.c.Accent, 30))
}

func (c *canvas) band(lane int, l Line, colour color.NRGBA) {
	draw := func(from, to time.Time, least, most float64) {
		if most > least {
			left := math.Floor(c.X(from))
			right := min(max(math.Ceil(c.X(to)), left+1), c.Plot.Right)
			c.rect(Box{left, c.Y(lane, most), right, c.Y(lane, least)}, colour)
		}
	}
	if l.Holds() {
		for _, s := range l.Steps {
			draw(s.From, s.To, s.Min, s.Max)
		}
		return
	}
	for _, column := range l.Columns {
		draw(column.From, column.To, column.Min, column.Max)
	}
}

// bandOf returns a line's colour thinned with the background. It is opaque, so that overlapping columns do not darken.
func (c *canvas) bandOf(line int) color.NRGBA { return c.pale(c.colourOf(line), 38) }

func (c *canvas) line(paths [][]point, l Line, colour color.NRGBA) {
	width := 1.7
	if c.o.Style == Overview {
		width, colour = 1.2, c.c.Wire
	}
	c.stroke(paths, width, colour)
	roomy := float64(len(l.Columns))*12 < c.Plot.Right-c.Plot.Left
	sparse := c.o.Style == Full && !l.Holds() && roomy
	for i, path := range paths {
		for j, p := range path {
			inside := p.x > c.Plot.Left && p.x < c.Plot.Right
			latest := i == len(paths)-1 && j == len(path)-1
			switch {
			case c.o.Style == Compact && latest:
				c.dot(p, 3.5, colour)
			case len(path) == 1, sparse && inside:
				c.dot(p, 2.5, colour)
			}
		}
	}
}

func (c *canvas) dot(at point, radius float64, colour color.NRGBA) {
	outline := make([]point, 16)
	for i := range outline {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(len(outline)))
		outline[i] = point{at.x + radius*cos, at.y + radius*sin}
	}
	c.fill(outline, colour)
}

func (c *canvas) nothingIn(b Box) {
	lift := min(10, (b.Bottom-b.Top-stripHeight)/2)
	c.put("No values in this range", (b.Left+b.Right)/2, (b.Top+b.Bottom)/2-lift, 0.5, c.plain())
}

func (c *canvas) timeGrid(b Box) {
	for _, t := range c.ticks {
		x := math.Round(c.X(t.At))
		c.rect(Box{x, b.Top, x + 1, b.Bottom}, assets.Faded(c.c.Inset, 150))
	}
}

func (c *canvas) grid(l Lane, p placed) {
	if c.o.Style == Full {
		c.timeGrid(p.Box)
	}
	for tick := range p.axis.steps + 1 {
		y := math.Round(p.Bottom - (p.Bottom-p.Top)*float64(tick)/float64(p.axis.steps))
		c.rect(Box{p.Left, y, p.Right, y + 1}, c.c.Inset)
		c.put(c.axisLabel(l, p, tick), p.Left-labelGap, y, 1, c.small())
	}
}
