package report

import (
	"context"
	"slices"

	"flipdeck/assets"
	"flipdeck/engine/figures"
	"flipdeck/storage"
	"flipdeck/storage/record"
	"flipdeck/ui/chart"
	"flipdeck/ui/internal/paper"
)

// The room of a chart, which has margins of its own.
const (
	chartLeft  = left - 8
	chartWidth = 729
)

// signals is the view over the range.
type signals struct {
	chart.Data
	// The figures of the lines, lane by lane, in the range and in the one that it is compared with.
	now, then []figures.Figures
}

func (c *contents) readSignals(ctx context.Context, r *storage.Reader) (err error) {
	chosen, losses := c.catalog.Resolve(c.View.Signals)
	c.cautions = append(c.cautions, losses...)
	if len(chosen) == 0 {
		return nil
	}
	s := &c.signals
	s.Data, err = chart.Load(ctx, r, c.catalog, chosen, c.From, c.To, chartWidth)
	if err != nil {
		return err
	}
	s.Lanes = uncrowded(s.Lanes)
	if err := s.Compare(ctx, r, c.catalog, c.View.DaysBefore, c.Zone, chartWidth); err != nil {
		return err
	}
	q := figures.Request{From: c.From, To: c.To, Zone: c.Zone, Change: true}
	for _, lane := range s.Lanes {
		for _, line := range lane.Lines {
			q.Signals = append(q.Signals, line.Signal)
		}
	}
	s.now, err = figures.Whole(ctx, r, q)
	if err != nil || s.DaysBefore == 0 {
		return err
	}
	s.then = make([]figures.Figures, len(s.now))
	if overlays := chart.Overlays(c.From, c.To, s.DaysBefore, c.Zone); len(overlays) > 0 {
		q.From, q.To = overlays[0].From, overlays[len(overlays)-1].To
		s.then, err = figures.Whole(ctx, r, q)
	}
	return err
}

// uncrowded splits the lanes that have more lines than there are colours, since paper has no cursor to tell them apart.
func uncrowded(lanes []chart.Lane) (split []chart.Lane) {
	for _, lane := range lanes {
		for lines := range slices.Chunk(lane.Lines, len(assets.Light().Lines)) {
			part := lane
			part.Lines = lines
			split = append(split, part)
		}
	}
	return split
}

// heightOf returns that of a chart of some lanes, in which each lane of numbers is some more than the least.
func (s signals) heightOf(lanes []chart.Lane, more int) float64 {
	part := s.Data
	part.Lanes = lanes
	height := part.LeastHeight()
	for _, l := range lanes {
		if l.Shape == record.Number {
			height += more
		}
	}
	return float64(height)
}

// drawCharts puts as many lanes on each page as fit, with a time axis under them.
func (c *contents) drawCharts(s *sheet) {
	lanes := c.signals.Lanes
	if len(lanes) == 0 {
		return
	}
	more := 84
	if len(lanes) <= 2 {
		more = 134
	}
	s.section("Charts", c.signals.heightOf(lanes[:1], more))
	s.y -= 10
	for len(lanes) > 0 {
		s.need(c.signals.heightOf(lanes[:1], more))
		count := 1
		for count < len(lanes) && s.y+c.signals.heightOf(lanes[:count+1], more) <= bottom {
			count++
		}
		part := c.signals.Data
		part.Lanes, lanes = lanes[:count], lanes[count:]
		height := c.signals.heightOf(part.Lanes, more)
		o := chart.Options{Width: chartWidth, Height: int(height), Palette: s.Palette, Zone: c.Zone, Notes: c.notes}
		chart.Print(s.Document, paper.Point{X: chartLeft, Y: s.y}, part, o)
		s.y += height
	}
}
