package events

import (
	"cmp"
	"fmt"
	"time"

	"flipdeck/storage"
	"flipdeck/storage/record"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

const stamp = "2006-01-02 15:04:05.000"

// sideMargin is beside all that is in the panel of the selected event.
const sideMargin = 15

func columns() []kit.Column {
	return []kit.Column{
		{Title: "Time", Width: 170},
		{Title: "Device", Share: 2},
		{Title: "Kind", Width: 72},
		{Title: "Event", Width: 96},
		{Title: "Values", Share: 5},
	}
}

// origin returns the device or the line that an event is from.
func (s *Screen) origin(e *record.Event) string {
	if e.Device == 0 {
		return s.search.page.catalog.Networks[e.Network].Name
	}
	return s.search.page.catalog.Devices[e.Device].Title()
}

func (s *Screen) drawRows(p *kit.Pen) {
	area := p.Bounds
	events := s.search.page.events()
	p.TallRows(&area, len(events), 28, columns(), func(i int, row kit.Box, cells []kit.Box) {
		e := &events[i]
		colour := p.Text
		if e.Kind == record.Alarm && e.Value(record.FieldState) == "Raised" {
			colour = p.Red
			p.Icon("alarm", cells[4].CutLeft(20).X, row.MidY(), 14, p.Red)
		}
		if e.Kind == record.Gap || tellsOfUnforwarded(e) {
			colour = p.Amber
			p.Fill(row, p.AmberTint)
			p.Icon("warning", cells[4].CutLeft(20).X, row.MidY(), 14, p.Amber)
		}
		if s.selected != nil && s.selected.ID == e.ID {
			p.Fill(row, p.Selection)
		}
		p.Left(e.Time.Format(stamp), cells[0], kit.Mono(kit.Label), p.Muted)
		p.Left(s.origin(e), cells[1], kit.Bold(kit.Body), p.Text)
		p.Left(string(e.Kind), cells[2], kit.Plain(kit.Label), p.Muted)
		p.Left(e.Name, cells[3], kit.Plain(kit.Body), colour)
		p.Left(summary(e), cells[4], kit.Plain(kit.Body), colour)
		p.Glow(p.Spot(fmt.Sprint("Row ", i+1), row.Inset(2, 1), func() { s.selected = e }), 4)
	})
}

// detail shows everything that is stored of the selected event.
func (s *Screen) detail(p *kit.Pen, side kit.Box) {
	e := s.selected
	p.Fill(side.CutLeft(1), p.Border)
	head := side.CutTop(48)
	foot := side.CutBottom(57)
	p.Rule(head.CutBottom(1))
	deselect := func() { s.selected = nil }
	closer := kit.Button{Label: "Close panel", Icon: "close", IconOnly: true, Emphasis: kit.Bare, Do: deselect}
	p.Button(closer, head.CutRight(48).Centre(28, 28))
	p.Left(e.Name, head.Inset(sideMargin, 0), kit.Bold(kit.Title), p.Text)
	p.Place(s.facts, side)
	p.Rule(foot.CutTop(1))
	foot = foot.Inset(sideMargin, 0)
	_, device := s.desk.Find(e.Device)
	p.ButtonsLeft(&foot,
		kit.Button{Label: "Show in History", Icon: "history", Do: kit.If(e.Device != 0, func() {
			s.desk.ShowHistory(func(o storage.Signal) bool { return bearsOn(e, o) }, e.Time)
		})},
		kit.Button{Label: "On the map", Do: kit.If(device != nil, func() { s.desk.ShowDevice(e.Device) })})
}

// bearsOn reports whether an event belongs with a signal. One that the device did not report goes with all of its.
func bearsOn(e *record.Event, s storage.Signal) bool {
	if s.Device.ID != e.Device {
		return false
	}
	holdsSignal := s.Event == e.Name && s.Port == e.Port
	return holdsSignal || !e.Kind.Reported()
}

func (s *Screen) drawFacts(p *kit.Pen) {
	e := s.selected
	if e == nil {
		return
	}
	catalog := s.search.page.catalog
	area := p.Bounds.Inset(sideMargin, 12)
	fact := func(label, value string, font kit.Font) {
		p.Left(label, area.CutTop(18), kit.Plain(kit.Label), p.Muted)
		bottom := p.Paragraph(value, area, font, p.Text)
		area.CutTop(bottom - area.Y + 10)
	}
	from := s.origin(e)
	if e.Device != 0 {
		from += fmt.Sprintf(" · %s · address %d", catalog.Networks[e.Network].Name, catalog.Devices[e.Device].Address)
	}
	if e.Port != record.NoPort {
		from += fmt.Sprint(" · port ", e.Port)
	}
	fact("From", from, kit.Plain(kit.Body))
	if e.BadAge {
		fact("Happened", "Not known: the device gave an impossible age", kit.Plain(kit.Body))
	} else {
		fact("Happened", e.Time.Format(stamp+" -07:00"), kit.Mono(kit.Label))
	}
	delay := e.Arrived.Sub(e.Time).Round(time.Millisecond)
	fact("Arrived, "+words.Exactly(delay)+" later", e.Arrived.Format(stamp+" -07:00"), kit.Mono(kit.Label))
	if e.Kind == record.Logged {
		fact("Offset", fmt.Sprint(e.Offset), kit.Mono(kit.Label))
	}
	if len(e.Raw) > 0 {
		fact("Raw bytes", fmt.Sprintf("% x", e.Raw), kit.Mono(kit.Label))
	}
	if fromRetention(e) {
		fact("What it did", summary(e), kit.Plain(kit.Body))
		return
	}
	for _, v := range e.Values {
		if v.Name != record.FieldRaw {
			fact(words.Label(v.Name), cmp.Or(inFull(v), "–"), kit.Plain(kit.Body))
		}
	}
}

// inFull returns a value in words, followed by what an export has for it if that differs.
func inFull(v record.Value) string {
	if v.Worded() == v.String() {
		return v.String()
	}
	return v.Worded() + " (" + v.String() + ")"
}
