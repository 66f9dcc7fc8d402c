package history

import (
	"context"
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"flipdeck/storage"
	"flipdeck/storage/record"
	"flipdeck/ui/chart"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

const (
	tagText    = kit.Label // the size of the text beside a cursor
	tagPadding = 16        // around that text, both sides together
	tagHeight  = 22
	tagCorner  = 4
	cursorFoot = 6 // how far a cursor reaches below the plot
)

// probe asks for the values at up to two times.
type probe struct {
	signals string
	times   [2]time.Time
}

// readout is the value of each line at each time of a probe.
type readout map[lineID]readings

// readings are a line's values at the cursors, and in the range that it is compared with.
type readings struct{ now, then [2]*record.Value }

// lineID tells apart the lines of a signal that has had several units.
type lineID struct {
	storage.SignalID
	unit  string
	shape record.Shape
}

func idOfLine(l chart.Line) lineID { return lineID{l.ID(), l.Field.Unit, l.Field.Shape} }

// read finds the last value of each line at or before each time. It reads the events themselves,
// since a column of the chart may end after the cursor.
func read(ctx context.Context, history *storage.Reader, catalog *storage.Catalog, lanes []chart.Lane,
	times []time.Time,
) (readout, error) {
	out := readout{}
	for _, lane := range lanes {
		for _, line := range lane.Lines {
			var values readings
			series := catalog.Where(line.Covers) // of any unit, since only the last event counts
			for i, t := range times {
				var err error
				if line.Tells(t) {
					values.now[i], err = valueAt(ctx, history, series, line.Field, t)
				}
				if then, known := line.EchoAt(t); known && err == nil {
					values.then[i], err = valueAt(ctx, history, series, line.Field, then)
				}
				if err != nil {
					return nil, err
				}
			}
			out[idOfLine(line)] = values
		}
	}
	return out, nil
}

func valueAt(ctx context.Context, history *storage.Reader, series []*storage.Series, field record.Field, t time.Time,
) (*record.Value, error) {
	events, err := history.Page(ctx, series, storage.Span{To: t.Add(time.Millisecond), Backward: true}, 1)
	if len(events) == 0 {
		return nil, err
	}
	return valueIn(&events[0], field), err
}

// valueIn returns what an event has for a field, or nil. For the field with no name, that is the event itself.
func valueIn(e *record.Event, field record.Field) *record.Value {
	if field.Name == "" {
		text := strings.TrimSpace(e.Worded() + " at " + e.Time.Format(time.TimeOnly))
		return new(record.TextValue("", text))
	}
	if at := slices.IndexFunc(e.Values, func(v record.Value) bool { return v.Like(field) }); at >= 0 {
		return &e.Values[at]
	}
	return nil
}

func number(v *record.Value) float64 {
	if v != nil && v.Shape == record.Number {
		if n, err := strconv.ParseFloat(v.Text, 64); err == nil && !math.IsInf(n, 0) {
			return n
		}
	}
	return math.NaN()
}

// difference returns b less a, with no more digits than they have.
func difference(a, b *record.Value) string {
	change := number(b) - number(a)
	if math.IsNaN(change) {
		return ""
	}
	digits := func(v *record.Value) int {
		_, fraction, _ := strings.Cut(v.Text, ".")
		return len(fraction)
	}
	text := strconv.FormatFloat(change, 'f', max(digits(a), digits(b)), 64)
	if len(text) > 10 {
		text = chart.Number(change)
	}
	if change >= 0 {
		text = "+" + text
	}
	return "  Δ " + text
}

// cursorTimes returns the pinned cursors, and one at the pointer if there is one to spare.
func (pl *plot) cursorTimes(picture *chart.Picture) []time.Time {
	times := slices.Clone(pl.pins)
	x := float64(pl.hoverX)
	inPlot := x >= picture.Plot.Left && x <= picture.Plot.Right
	pointing := pl.hovering && inPlot
	if !pointing || len(times) >= 2 {
		return times
	}
	if len(times) == 0 || math.Abs(picture.X(times[0])-x) > 3 {
		times = append(times, picture.Time(x))
	}
	return times
}

// cursorLayout returns how a cursor's time is written in a range of some length.
func cursorLayout(span time.Duration) string {
	switch {
	case span > 36*time.Hour:
		return "2 Jan 15:04"
	case span < 5*time.Minute:
		return time.TimeOnly + ".000"
	}
	return time.TimeOnly
}

func (pl *plot) cursors(p *kit.Pen, picture *chart.Picture) {
	times := pl.cursorTimes(picture)
	if len(times) == 0 {
		return
	}
	d := pl.screen.desk
	q := probe{signals: pl.drawing.Answered.signals}
	copy(q.times[:], times)
	catalog := pl.screen.contents.Answer.catalog
	// What a line tells depends on the range that has been read, so each new picture is asked again.
	pl.values.Ask(d, q, picture.Now.UnixMilli(), func(ctx context.Context) (readout, error) {
		return read(ctx, d.History, catalog, picture.Lanes, times)
	})

	plot := picture.Plot
	for i, t := range times {
		x := float32(math.Round(picture.X(t)))
		if x < float32(plot.Left) || x > float32(plot.Right) {
			continue
		}
		p.Fill(kit.At(x, float32(plot.Top), 1, float32(plot.Bottom-plot.Top)+cursorFoot), p.Text)
		// With two cursors, each one's tags go on the side away from the other.
		leftward := len(times) == 2 && times[1-i].After(t)
		for lane := range picture.Lanes {
			pl.tags(p, picture, lane, i, x, leftward)
		}
		text := t.Local().Format(cursorLayout(picture.To.Sub(picture.From)))
		if i == 1 {
			text += "  Δ " + words.Exactly(t.Sub(times[0]).Abs())
		}
		b := kit.At(0, float32(plot.Bottom)+cursorFoot, kit.Bold(tagText).Width(text)+tagPadding, 20)
		switch {
		case len(times) != 2:
			b.X = x - b.W/2
		case leftward:
			b.X = x - b.W + 2
		default:
			b.X = x - 2
		}
		b.X = min(max(b.X, 0), p.Bounds.W-b.W)
		p.Round(b, tagCorner, p.Text)
		p.Centred(text, b, kit.Bold(tagText), p.Surface)
	}
}

// tags writes the values of a lane's lines beside a cursor, moved apart where they would overlap.
func (pl *plot) tags(p *kit.Pen, picture *chart.Picture, lane, cursor int, x float32, leftward bool) {
	type tag struct {
		text   string
		y      float32
		colour color.NRGBA
	}
	var tags []tag
	l := picture.Lanes[lane]
	for i, line := range l.Lines {
		readings := pl.values.Answer[idOfLine(line)]
		values := readings.now
		if values[cursor] == nil {
			continue
		}
		t := tag{
			text:   values[cursor].Worded(),
			y:      float32(picture.Y(lane, number(values[cursor]))),
			colour: p.Lines[i%len(p.Lines)],
		}
		if l.Shape != record.Number {
			t.colour = p.Text
		}
		if cursor == 1 {
			t.text += difference(values[0], values[1])
		}
		if then := readings.then[cursor]; then != nil && l.Shape != "" {
			t.text += "  (was " + then.Worded() + ")"
		}
		p.Dot(x+0.5, t.y, 10, p.Surface)
		p.Dot(x+0.5, t.y, 7, t.colour)
		tags = append(tags, t)
	}
	slices.SortStableFunc(tags, func(a, b tag) int { return int(a.y - b.y) })
	top := float32(picture.Y(lane, math.MaxFloat64)) - tagHeight/2
	for _, t := range tags {
		if l.Shape == record.Number {
			t.y -= 16
		}
		width := min(kit.Bold(tagText).Width(t.text)+tagPadding, 300)
		b := kit.At(x+10, max(t.y-tagHeight/2, top), width, tagHeight)
		top = b.Bottom() + 2
		goesLeft := leftward && x-10-b.W > 0
		if goesLeft || b.End() > p.Bounds.W {
			b.X = x - 9 - b.W
		}
		p.Frame(b, tagCorner, p.Surface, t.colour, 1)
		p.Centred(t.text, b.Inset(4, 0), kit.Bold(tagText), t.colour)
	}
}
