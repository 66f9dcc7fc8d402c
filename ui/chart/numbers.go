package chart

import (
	"fmt"
	"image/color"
	"math"
	"slices"
	"strings"
	"time"

	"flipdeck/assets"
	"flipdeck/storage"
	"flipdeck/storage/record"
	"flipdeck/ui/internal/words"
)

// sample is a point of a line, before it is placed.
type sample struct {
	at    time.Time
	value float64
}

// runs returns the stretches of a line that may be joined up, cut off at the ends of the range.
// A line breaks at a gap, and at a value that is no number.
func (d Data) runs(l Line) (runs [][]sample) {
	columns := l.columns()
	run := make([]sample, 0, len(columns))
	end := func() {
		if run = d.clip(run); len(run) > 0 {
			runs = append(runs, run)
		}
		run = nil
	}
	for i, c := range columns {
		if i > 0 {
			if _, lost := l.gapBetween(columns[i-1], c); lost || math.IsNaN(columns[i-1].Last) || c.N == 0 {
				end()
			}
		}
		if c.N == 0 {
			continue
		}
		if len(run) > 0 && l.Series[0].Kind == record.Reading { // it is logged when it changes, so until then it held
			run = append(run, sample{c.From.Add(-time.Microsecond), columns[i-1].Last})
		}
		run = append(run, sample{c.From.Add(c.To.Sub(c.From) / 2), c.Mean()})
	}
	end()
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
		if line.Total.N > 0 {
			values = append(values, line.Total.Min, line.Total.Max)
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
	// Bands first, so that no line is hidden. They keep a one-sample spike in sight at every zoom.
	for i, line := range l.Lines {
		for _, column := range line.Columns {
			if column.Max > column.Min {
				left := math.Floor(c.X(column.From))
				c.rect(Box{left, c.Y(lane, column.Max), min(max(math.Ceil(c.X(column.To)), left+1), p.Right), c.Y(lane, column.Min)}, c.bandOf(i))
			}
		}
	}
	empty := true
	for i, line := range l.Lines {
		var paths [][]point
		for _, run := range c.runs(line) {
			path := make([]point, 0, len(run))
			for _, s := range run {
				path = append(path, point{c.X(s.at), c.Y(lane, s.value)})
			}
			if paths, empty = append(paths, path), false; c.o.Style == Compact {
				c.fill(append(slices.Clip(path), point{path[len(path)-1].x, p.Bottom}, point{path[0].x, p.Bottom}), assets.Faded(c.c.Accent, 30))
			}
		}
		c.line(paths, line, c.colourOf(i))
	}
	if empty && c.o.Style != Overview {
		c.nothingIn(p.Box)
	} else if c.o.Style != Overview {
		c.limits(lane)
	}
}

// bandOf returns a line's colour thinned with the background. It is opaque, so that overlapping columns do not darken.
func (c *canvas) bandOf(line int) color.NRGBA {
	mix := func(a, b uint8) uint8 { return uint8((int(a)*38 + int(b)*62) / 100) }
	colour, back := c.colourOf(line), c.c.Surface
	return color.NRGBA{mix(colour.R, back.R), mix(colour.G, back.G), mix(colour.B, back.B), 255}
}

func (c *canvas) line(paths [][]point, l Line, colour color.NRGBA) {
	width := 1.7
	if c.o.Style == Overview {
		width, colour = 1.2, c.c.Wire
	}
	c.stroke(paths, width, colour)
	sparse := c.o.Style == Full && float64(len(l.Columns))*12 < c.Plot.Right-c.Plot.Left && l.Series[0].Kind != record.Reading
	for i, path := range paths {
		for j, p := range path {
			switch inside := p.x > c.Plot.Left && p.x < c.Plot.Right; {
			case c.o.Style == Compact && i == len(paths)-1 && j == len(path)-1:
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
	c.put("No values in this range", (b.Left+b.Right)/2, (b.Top+b.Bottom)/2-min(10, (b.Bottom-b.Top-stripHeight)/2), 0.5, textStyle{12, false, c.c.Muted})
}

func (c *canvas) grid(l Lane, p placed) {
	for _, t := range c.ticks {
		if x := math.Round(c.X(t.At)); c.o.Style == Full {
			c.rect(Box{x, p.Top, x + 1, p.Bottom}, assets.Faded(c.c.Inset, 150))
		}
	}
	for tick := range p.axis.steps + 1 {
		y := math.Round(p.Bottom - (p.Bottom-p.Top)*float64(tick)/float64(p.axis.steps))
		c.rect(Box{p.Left, y, p.Right, y + 1}, c.c.Inset)
		c.put(c.axisLabel(l, p, tick), p.Left-8, y, 1, c.small())
	}
}

// heading writes a lane's title, its legend, and its figures for the range.
func (c *canvas) heading(lane int) {
	l, p := c.Lanes[lane], c.lanes[lane]
	middle, room := p.Top-14, p.Right-p.Left
	plain, bold := textStyle{12, false, c.c.Muted}, textStyle{13, true, c.c.Text}
	if len(l.Lines) == 1 {
		x := p.Left + c.put(c.fit(l.Lines[0].Label(), room/2, bold), p.Left, middle, 0, bold) + 20
		end := p.Right - c.put(c.fit(figures(l.Lines[0]), p.Right-x, plain), p.Right, middle, 1, plain)
		if banded := slices.ContainsFunc(l.Lines[0].Columns, func(c storage.Column) bool { return c.Max > c.Min }); banded && x+240 < end {
			c.rect(Box{x, middle - 1, x + 16, middle + 1}, c.c.Accent)
			x += 38 + c.put("Mean", x+22, middle, 0, plain)
			c.rect(Box{x, middle - 5, x + 16, middle + 5}, c.bandOf(0))
			c.put("Minimum to maximum", x+22, middle, 0, plain)
		}
		return
	}
	// Each line gets an equal share, and its figures give way before its name does.
	x, share := p.Left, room/float64(len(l.Lines))
	for i, line := range l.Lines {
		name := textStyle{12, true, c.c.Text}
		c.rect(Box{x, middle - 1.5, x + 14, middle + 1.5}, c.colourOf(i))
		label := line.Label()
		if c.width(label, name) > share-32 {
			label = l.shortLabel(line)
		}
		used := 20 + c.put(c.fit(label, share-32, name), x+20, middle, 0, name)
		for _, text := range []string{figures(line), extent(line)} {
			if used+c.width(text, plain)+24 <= share {
				used += 10 + c.put(text, x+used+10, middle, 0, plain)
				break
			}
		}
		x += min(share, used+28)
	}
}

// shortLabel returns as little of a line's label as tells it from the lane's others.
func (l Lane) shortLabel(line Line) string {
	var sameDevice, sameQuantity int
	for _, other := range l.Lines {
		if other.Device.ID == line.Device.ID {
			sameDevice++
		}
		if other.Quantity() == line.Quantity() {
			sameQuantity++
		}
	}
	switch {
	case sameDevice == 1:
		return line.Device.Title()
	case sameQuantity == 1:
		return line.Quantity()
	}
	return fmt.Sprintf("#%d %s", line.Device.Address, line.Quantity())
}

func extent(l Line) string {
	if l.Total.N == 0 {
		return ""
	}
	return strings.TrimSpace(fmt.Sprintf("%s to %s %s", Number(l.Total.Min), Number(l.Total.Max), l.Field.Unit))
}

// figures sums up a line over the range.
func figures(l Line) string {
	t := l.Total
	if l.Field.Shape != record.Number || t.N == 0 {
		return words.Count(t.Seen, "event")
	}
	unit := strings.TrimRight(" "+l.Field.Unit, " ")
	text := fmt.Sprintf("Min %s%s    Mean %s%[2]s    Max %[4]s%[2]s", Number(t.Min), unit, Number(t.Mean()), Number(t.Max))
	if t.N < t.Seen {
		text += fmt.Sprintf("    %s with no number", words.Number(t.Seen-t.N))
	}
	return strings.ReplaceAll(text, "    ", "\u00a0\u00a0\u00a0 ") // SVG would run plain spaces together
}
