package history

import (
	"context"
	"fmt"
	"math"
	"time"

	"fyne.io/fyne/v2"

	"flipdeck/engine"
	"flipdeck/storage"
	"flipdeck/ui/chart"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

// plot is the lanes. Their picture is drawn in the background, and the cursors lie over it.
type plot struct {
	screen  *Screen
	pad     *kit.Pad
	drawing desk.Query[request, drawing]
	values  desk.Query[probe, readout]

	hoverX   float32
	hovering bool
	pins     []time.Time // up to two
}

// request is everything that a picture depends on, besides the events themselves.
type request struct {
	signals  string
	from, to time.Time
	days     int // before, of the range that it is compared with
	look     desk.Look
}

type drawing struct {
	*chart.Picture
	hidden int // lanes that had no room
}

func newPlot(s *Screen) *plot {
	pl := &plot{screen: s}
	pl.pad = kit.NewPad(pl.drawPad)
	share := func(x float32) float64 {
		plot := pl.drawing.Answer.Plot
		return (float64(x) - plot.Left) / (plot.Right - plot.Left)
	}
	pl.pad.OnHover = func(at fyne.Position, inside bool) { pl.hoverX, pl.hovering = at.X, inside }
	pl.pad.OnWheel = func(at fyne.Position, by fyne.Delta) {
		if by.DY != 0 {
			notches := min(max(float64(by.DY)/25, -2), 2)
			s.view.zoom(s.desk.Taken, math.Pow(1.3, -notches), min(max(share(at.X), 0), 1))
		} else {
			s.view.pan(s.desk.Taken, share(0)-share(2*by.DX))
		}
	}
	pl.pad.OnDrag = func(_ fyne.Position, by fyne.Delta) {
		pl.hovering = false
		s.view.pan(s.desk.Taken, share(0)-share(by.DX))
	}
	pl.pad.OnTap = func(at fyne.Position) {
		if part := share(at.X); part >= 0 && part <= 1 {
			pl.pin(pl.drawing.Answer.Time(float64(at.X)))
		}
	}
	return pl
}

// pin places a cursor. A third starts afresh.
func (pl *plot) pin(at time.Time) {
	if len(pl.pins) == 2 {
		pl.pins = pl.pins[:0]
	}
	pl.pins = append(pl.pins, at)
}

// cursorButton places cursors for the keyboard. While it has the keyboard, the arrows move the last one.
func (pl *plot) cursorButton(p *kit.Pen, b kit.Box) {
	from, to := pl.screen.view.between(pl.screen.desk.Taken)
	step := to.Sub(from) / 100
	place := func() {
		steps := 50
		if len(pl.pins) == 1 { // the second goes beside the first
			steps = 60
		}
		pl.pin(from.Add(step * time.Duration(steps)))
	}
	button := kit.Button{Label: "Place a cursor", Icon: "cursor", IconOnly: true, Emphasis: kit.Bare, Do: place}
	spot := p.Button(button, b)
	spot.OnKey = func(key fyne.KeyName) bool {
		by := step * time.Duration(stepsOf(key))
		if last := len(pl.pins) - 1; last >= 0 {
			into := pl.pins[last].Add(by).Sub(from)
			pl.pins[last] = from.Add(min(max(into, 0), to.Sub(from)))
		}
		return by != 0
	}
}

// stepsOf returns how far a key moves a cursor, in hundredths of the range.
func stepsOf(key fyne.KeyName) int {
	switch key {
	case fyne.KeyLeft:
		return -1
	case fyne.KeyRight:
		return 1
	case fyne.KeyDown:
		return -10
	case fyne.KeyUp:
		return 10
	}
	return 0
}

func (pl *plot) draw(p *kit.Pen, area kit.Box, signals []storage.Signal) {
	s := pl.screen
	tools := area.CutBottom(footHeight).Inset(margin, 0)
	c := s.contents.Answer
	q := request{signals: fmt.Sprint(s.view.Signals), look: desk.LookOf(p, area.W, area.H)}
	q.from, q.to = s.view.between(s.desk.Taken)
	q.days = s.view.DaysBefore
	version := s.version(signals)
	if now := s.desk.Taken; q.to.After(now) { // held values and open outages grow without any event
		version += now.Unix()
	}
	pl.drawing.Ask(s.desk, q, version, func(ctx context.Context) (d drawing, _ error) {
		data, err := chart.Load(ctx, s.desk.History, c.catalog, signals, q.from, q.to, q.look.Width)
		if err == nil {
			err = data.Compare(ctx, s.desk.History, c.catalog, q.days, time.Local, q.look.Width)
		}
		if err != nil {
			return d, err
		}
		for len(data.Lanes) > 1 && data.LeastHeight() > q.look.Height {
			data.Lanes = data.Lanes[:len(data.Lanes)-1]
			d.hidden++
		}
		options := q.look.Options(chart.Full)
		options.Notes = c.notes
		d.Picture = chart.Draw(data, options)
		return d, nil
	})
	if pl.drawing.Ready {
		p.Place(pl.pad, area)
	}
	pl.tools(p, tools)
}

// compareButton offers the earlier ranges that can be laid under the lines, and takes its room from a row.
func (pl *plot) compareButton(p *kit.Pen, row *kit.Box) {
	view := &pl.screen.view
	button := kit.Button{Label: "Compare", Icon: "history", Emphasis: kit.Bare}
	if view.DaysBefore > 0 {
		button.Emphasis = kit.Pressed
	}
	p.MenuButton(button, row.CutRight(button.Width()).Inset(0, 4), func() []kit.Item {
		item := func(label string, days int) kit.Item {
			return kit.Item{Label: label, Checked: view.DaysBefore == days, Do: func() { view.DaysBefore = days }}
		}
		return []kit.Item{item("With yesterday", 1), item("With last week", 7), item("With nothing", 0)}
	})
}

// tools offers by button all that the wheel and the pointer can do.
func (pl *plot) tools(p *kit.Pen, row kit.Box) {
	const toolWidth = 30
	now := pl.screen.desk.Taken
	view := &pl.screen.view
	buttons := row.CutRight(4*toolWidth).Inset(0, 4)
	for _, b := range []kit.Button{
		{Label: "Earlier", Icon: "left", Do: func() { view.pan(now, -0.5) }},
		{Label: "Zoom out", Icon: "minus", Do: func() { view.zoom(now, 2, 0.5) }},
		{Label: "Zoom in", Icon: "plus", Do: func() { view.zoom(now, 0.5, 0.5) }},
		{Label: "Later", Icon: "right", Do: func() { view.pan(now, 0.5) }},
	} {
		b.IconOnly, b.Emphasis = true, kit.Bare
		p.Button(b, buttons.CutLeft(toolWidth))
	}
	pl.cursorButton(p, row.CutRight(toolWidth).Inset(0, 4))
	row.CutRight(8)
	pl.compareButton(p, &row)
	row.CutRight(12)
	hint, colour := "Scroll to zoom, drag to pan, and click to place a cursor.", p.Muted
	if len(pl.pins) > 0 {
		hint = "Point or click elsewhere to see the difference."
		p.Link("Clear cursors", &row, func() { pl.pins = nil })
		row.CutRight(8)
		p.Link("Add a note here", &row, func() {
			last := pl.pins[len(pl.pins)-1]
			pl.editNote(storage.Note{Time: storage.Millis{Time: last}})
		})
	}
	if n := pl.drawing.Answer.hidden; n > 0 {
		hint = "No room for " + words.Count(n, "more lane") + ": untick some signals, or make the window taller."
		colour = p.Amber
	}
	p.Left(hint, row, kit.Plain(kit.Label), colour)
}

func (pl *plot) drawPad(p *kit.Pen) {
	picture := pl.drawing.Answer.Picture
	look := pl.drawing.Answered.look
	p.Picture(picture.Image, kit.At(0, 0, float32(look.Width), float32(look.Height)))
	pl.cursors(p, picture)
	for _, note := range pl.screen.contents.Answer.notes {
		if b, shown := picture.Tags[note.ID]; shown {
			tag := kit.At(float32(b.Left), float32(b.Top), float32(b.Right-b.Left), float32(b.Bottom-b.Top))
			p.Glow(p.Spot(note.Text, tag, func() { pl.editNote(note) }), 2)
		}
	}
}

func (pl *plot) editNote(note storage.Note) {
	text := kit.NewEntry("Note", note.Text, "Such as: pump 2 serviced")
	dialog := &kit.Dialog{
		Title: "Note at " + note.Time.Local().Format("2 Jan 15:04:05"),
		Body:  func(f *kit.Form) { f.Entry(text) },
	}
	save := func(text string) {
		note.Text = text
		pl.pins = nil
		pl.screen.desk.Submit(dialog, engine.SaveNote(note), nil)
	}
	dialog.Buttons = func() []kit.Button {
		buttons := []kit.Button{
			{Label: "Delete", Do: func() { save("") }},
			{Label: "Save note", Emphasis: kit.Primary, Do: kit.If(text.Text != "", func() { save(text.Text) })},
		}
		if note.ID == 0 {
			return buttons[1:]
		}
		return buttons
	}
	dialog.Show(text)
}
