package editor

import (
	"fmt"
	"image/color"
	"slices"
	"strings"
	"time"

	"flipdeck/assets"
	"flipdeck/engine/profile"
	"flipdeck/storage/record"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

const (
	eventHeight = 52
	timeWidth   = 64
)

// drawRows draws each event's bytes, coloured by field, over its values in the same colours.
func (v *preview) drawRows(p *kit.Pen) {
	area := p.Bounds
	for i := range v.read {
		row := area.CutTop(eventHeight)
		if !p.Shows(row) {
			continue
		}
		if i > 0 {
			p.Fill(kit.At(row.X, row.Y, row.W, 1), p.Inset)
		}
		e := &v.read[i]
		row = row.Inset(12, 5)
		top := row.CutTop(22)
		when := e.Time.Format(time.TimeOnly)
		if v.desk.Taken.Sub(e.Time) > 20*time.Hour {
			when = e.Time.Format("2 Jan")
		}
		p.Left(when, top.CutLeft(timeWidth), kit.Mono(kit.Small), p.Muted)
		drawBytes(p, top, e)
		row.CutLeft(timeWidth)
		v.drawValues(p, row, e)
	}
}

func drawBytes(p *kit.Pen, row kit.Box, e *readEvent) {
	from := 0
	chip := func(to int, text, fill color.NRGBA) {
		const padding = 4
		spelled := fmt.Sprintf("% x", e.Raw[from:to])
		from = to
		if spelled == "" || row.W < 3*padding {
			return
		}
		b := row.CutLeft(min(row.W, kit.Mono(kit.Small).Width(spelled)+2*padding+1)).Inset(0, 2)
		row.CutLeft(3)
		p.Round(b, 3, fill)
		p.Left(spelled, b.Inset(padding, 0), kit.Mono(kit.Small), text)
	}
	chip(e.Head, p.Muted, color.NRGBA{})
	for i, end := range e.Ends {
		chip(end, colourOf(p, i), assets.Faded(colourOf(p, i), 36))
	}
	chip(len(e.Raw), p.Amber, p.AmberTint)
}

func (v *preview) drawValues(p *kit.Pen, row kit.Box, e *readEvent) {
	if e.Stop != nil {
		p.Left(words.Capital(e.Stop.String()), row, kit.Plain(kit.Label), p.Amber)
		return
	}
	write := func(text string, colour color.NRGBA) kit.Box {
		b := row.CutLeft(min(row.W, kit.Plain(kit.Label).Width(text)+1))
		row.CutLeft(10)
		p.Left(text, b, kit.Plain(kit.Label), colour)
		return b
	}
	write(e.Name, p.Muted)
	position, outer := -1, ""
	for i, value := range e.Values {
		if row.W < 16 || value.IsRemark() {
			return
		}
		if name, _, _ := strings.Cut(value.Name, "."); name != outer {
			position++
			outer = name
		}
		if e.Kind == record.Reading { // which leaves out the fields that cannot be read
			position = max(0, slices.IndexFunc(v.parsed.Points, func(p profile.Point) bool { return p.Name == outer }))
		}
		b := write(value.String(), colourOf(p, position))
		if field := v.fieldOf(e.signals[i]); field != nil && value.Shape != record.Text {
			p.Target("Chart "+value.Name, b.Inset(-4, -10), func() {
				v.form.pick(field)
				v.clicked = e.signals[i]
			})
		}
	}
}
