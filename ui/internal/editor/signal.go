package editor

import (
	"cmp"
	"image"
	"math"
	"slices"
	"strconv"
	"time"

	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
	"flipdeck/ui/chart"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/draft"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

const (
	chartHeight = 112
	// leastForChart is the height of a preview that has room for a chart as well as events.
	leastForChart = 300
)

// chartCache keeps a picture until what it shows has changed.
type chartCache struct {
	of      chartKey
	picture image.Image
}

type chartKey struct {
	newest *readEvent
	signal signal
	look   desk.Look
}

// drawSignal draws a signal's latest value, its chart and the setting of its scale, and takes their room.
func (v *preview) drawSignal(p *kit.Pen, area *kit.Box, s signal) {
	points := pointsOf(v.read, s)
	hasRoom := area.H > leastForChart
	f := p.Form(area.Inset(12, 6))
	title := f.CutTop(30)
	title.W = p.Right(points[0].String(), title, kit.Bold(kit.Value), p.Text) - 12 - title.X
	title.CutLeft(p.Left(words.Label(s.value), title, kit.Bold(kit.Body), p.Text) + 8 - title.X)
	if v.isHeld() {
		p.Left("held while you type", title, kit.Plain(kit.Label), p.Muted)
	}
	if hasRoom {
		b := f.CutTop(chartHeight)
		if key := (chartKey{&v.read[0], s, desk.LookOf(p, b.W, b.H)}); key != v.chart.of {
			v.chart = chartCache{key, chart.Draw(dataOf(points), key.look.Options(chart.Compact)).Image}
		}
		p.Picture(v.chart.picture, b)
	}
	selected := v.form.selected
	chartsAnother := v.charted != nil && selected != nil && selected != v.charted
	if chartsAnother {
		advice := "These events have no number for " + selected.Name + "."
		f.CutTop(6)
		p.Left(advice, f.CutTop(kit.ControlHeight), kit.Plain(kit.Label), p.Muted)
	} else if v.charted != nil && points[0].Shape == record.Number {
		f.CutTop(6)
		row := f.CutTop(kit.ControlHeight)
		set := kit.Button{Label: "Set scale", Do: kit.If(v.reads.Text != "", v.setScale)}
		button := row.CutRight(set.Width())
		row.CutRight(gap)
		p.Left(v.reads.Label, row.CutLeft(102), kit.Plain(kit.Body), p.Text)
		p.Place(v.reads, row)
		p.Button(set, button)
	}
	if v.scaled != "" {
		f.CutTop(4)
		f.CutTop(p.Paragraph(v.scaled, f.Box, kit.Plain(kit.Label), p.Muted) - f.Y)
	}
	area.CutTop(f.Y + 10 - area.Y)
	p.Rule(area.CutTop(1))
}

// dataOf returns a chart of some points.
func dataOf(points []point) chart.Data {
	points = slices.SortedStableFunc(slices.Values(points), func(a, b point) int { return a.at.Compare(b.at) })
	line := chart.Line{}
	line.Field = points[0].Field
	line.Series = []*storage.Series{{}}
	line.Field.Hold = false // a line that holds is drawn from steps, and these are points
	for _, pt := range points {
		column := storage.Column{From: pt.at, To: pt.at, Stat: statOf(pt.Value)}
		line.Columns = append(line.Columns, column)
		line.Total.Add(column.Stat)
	}
	from, to := points[0].at, points[len(points)-1].at
	margin := max(to.Sub(from)/50, time.Second)
	lane := chart.Lane{Shape: line.Field.Shape, Unit: line.Field.Unit}
	if lane.Shape == record.State { // as its place among the states, since a strip needs how long each stood
		lane.Shape = record.Number
		line.Field.Shape = record.Number
		line.Field.States = nil
	}
	lane.Lines = []chart.Line{line}
	return chart.Data{From: from.Add(-margin), To: to.Add(margin), Now: time.Now(), Lanes: []chart.Lane{lane}}
}

func statOf(v record.Value) storage.Stat {
	n, err := strconv.ParseFloat(v.Text, 64)
	if at := slices.Index(v.States, v.Text); at >= 0 {
		n, err = float64(at), nil
	}
	isFinite := !math.IsNaN(n) && !math.IsInf(n, 0)
	if err != nil || !isFinite {
		return storage.Stat{Seen: 1, Last: math.NaN()}
	}
	return storage.Stat{Seen: 1, N: 1, Min: n, Max: n, Sum: n, Last: n}
}

// askForReading puts the keyboard where a field's reading is typed. Tab would pick each field on the way there.
func (v *preview) askForReading(field *draft.Field) {
	v.form.pick(field)
	kit.Redraw()
	if v.charted == field {
		v.reads.Focus()
	}
}

// setScale gives the charted field the scale under which its latest value is the one that has been typed.
func (v *preview) setScale() {
	s, ok := v.signal()
	field := v.charted
	isCharted := ok && field != nil
	if !isCharted || v.reads.Text == "" {
		return
	}
	raws, err := v.rawValues(field, s)
	var said string
	if err == nil {
		said, err = field.Calibrate(v.reads.Text, raws)
	}
	if err != nil {
		v.scaled = words.Explain(err)
		return
	}
	if v.guessed {
		field.ForgetRemarks()
	}
	v.reads.Display("")
	v.form.change(func() { v.form.selected = field })()
	v.scaled = words.Sentence(said)
}

// rawValues returns a signal's values as the device sent them, newest first.
func (v *preview) rawValues(field *draft.Field, s signal) (raws []float64, _ error) {
	scaled := *field
	field.Scale, field.Offset, field.Min, field.Max = "", "", "", ""
	plain, err := profile.Parse("", v.draft.Text())
	*field = scaled
	if err != nil {
		return nil, err
	}
	for _, pt := range pointsOf(readEvents(v.events, plain, v.read[0].Port), s) {
		raw, err := strconv.ParseFloat(cmp.Or(pt.Text, "NaN"), 64)
		if err == nil {
			raws = append(raws, raw)
		}
	}
	return raws, nil
}
