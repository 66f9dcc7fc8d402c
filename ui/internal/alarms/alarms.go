// Package alarms is the Alarms screen: active and past alarms, to acknowledge.
package alarms

import (
	"context"
	"fmt"
	"math"
	"slices"

	"flipdeck/engine"
	"flipdeck/storage"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/forms"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

const (
	pageSize = 100
	openOnes = "Open"
	allOnes  = "All"
)

// Screen is the Alarms screen.
type Screen struct {
	*kit.Surface
	desk  *desk.Desk
	rows  *kit.Pane
	view  string
	trail []int64 // the last alarm of each page before this one
	page  desk.Query[int64, []storage.Alarm]
}

// New returns the screen.
func New(d *desk.Desk) *Screen {
	s := &Screen{desk: d, view: openOnes}
	s.Surface, s.rows = kit.NewSurface(s.draw), kit.NewPane(s.drawRows)
	return s
}

// Attention returns the mark for the rail, which has no icon if nothing is open.
func (s *Screen) Attention(p *kit.Pen) kit.Mark {
	switch {
	case slices.ContainsFunc(s.desk.Alarms, storage.Alarm.Active):
		return desk.HealthMark(p, engine.Alarm)
	case len(s.desk.Alarms) > 0:
		return desk.HealthMark(p, engine.Warning)
	}
	return kit.Mark{}
}

func (s *Screen) shown() []storage.Alarm {
	if s.view == openOnes {
		return s.desk.Alarms
	}
	return s.page.Answer[:min(len(s.page.Answer), pageSize)]
}

func (s *Screen) draw(p *kit.Pen) {
	d, area := s.desk, p.Bounds
	var unseen engine.Acknowledge
	for _, a := range d.Alarms {
		if a.Acknowledged.IsZero() {
			unseen = append(unseen, a.ID)
		}
	}
	add := kit.Button{Label: "Add a rule", Icon: "plus", Do: func() { forms.EditRule(d, storage.Rule{}) }}
	bar := p.Toolbar(&area, "Alarms")
	p.Segments(&bar, []string{openOnes, allOnes}, s.view, func(view string) { s.view, s.trail = view, nil })
	p.ButtonsRight(&bar, add, kit.Button{Label: "Rules", Do: func() { d.ShowSettings("Alarm rules") }},
		kit.Button{Label: "Acknowledge all", Icon: "check", Do: kit.If(len(unseen) > 0, func() { d.Do(unseen, nil) })})
	p.Fill(area, p.Canvas)
	foot := area.CutBottom(48).Inset(16, 0)
	area = area.Inset(16, 0)
	area.CutTop(12)
	p.Table(area, columns(), s.rows)
	if s.view == allOnes {
		s.pager(p, foot)
	} else {
		p.Left("An alarm is open until it has cleared and you have acknowledged it.", foot, kit.Plain(12), p.Muted)
	}
	switch {
	case len(s.shown()) > 0:
	case len(d.Rules) == 0:
		add.Emphasis = kit.Primary
		p.Empty(area, "bell", "No alarm rules yet", "A rule raises an alarm when a value passes a limit, a device stops answering, or events are lost.", add)
	default:
		p.Empty(area, "check", "No alarms", "Flipdeck is watching "+words.Count(len(d.Rules), "rule")+".")
	}
}

func (s *Screen) pager(p *kit.Pen, foot kit.Box) {
	d, before := s.desk, append([]int64{math.MaxInt64}, s.trail...)[len(s.trail)]
	s.page.Ask(d, before, d.Taken.UnixMilli()/500, func(ctx context.Context) ([]storage.Alarm, error) { return d.History.Alarms(ctx, before, pageSize+1) })
	p.Left("Newest first. Events has each raising, acknowledgement and clearing, and exports them.", foot, kit.Plain(12), p.Muted)
	p.ButtonsRight(&foot,
		kit.Button{Label: "Newer", Icon: "left", Do: kit.If(len(s.trail) > 0, func() { s.trail = s.trail[:len(s.trail)-1] })},
		kit.Button{Label: "Older", Icon: "right", Do: kit.If(len(s.page.Answer) > pageSize && s.page.Answered == before, func() {
			s.trail = append(s.trail, s.page.Answer[pageSize-1].ID)
			s.rows.ScrollTo(0)
		})})
}

func columns() []kit.Column {
	return []kit.Column{{Title: "State", Width: 76}, {Title: "Raised", Width: 140}, {Title: "Where", Share: 2}, {Title: "Alarm", Share: 4}, {Title: "Value", Share: 2},
		{Title: "Lasted", Width: 84}, {Title: "Acknowledged", Width: 112}}
}

// describe writes what an alarm is about. The store's own has a reason in place of a value, which needs both cells.
func describe(p *kit.Pen, a storage.Alarm, text, value kit.Box) {
	if engine.IsStoreAlarm(a) {
		text.W = value.End() - text.X
		text = text.Inset(0, 3)
		p.Left(words.Sentence(a.Value), text.CutBottom(16), kit.Plain(12), p.Muted)
	} else {
		p.Left(a.Value, value, kit.Plain(13), p.Text)
	}
	p.Left(words.Capital(a.Text), text, kit.Plain(13), p.Text)
}

// wayTo returns the function that shows where an alarm can be dealt with, or nil.
func (s *Screen) wayTo(a storage.Alarm) func() {
	d := s.desk
	if engine.IsStoreAlarm(a) {
		return func() { d.ShowSettings("Storage") }
	}
	_, device := d.Find(a.Device)
	return kit.If(device != nil, func() { d.ShowDevice(a.Device) })
}

func (s *Screen) drawRows(p *kit.Pen) {
	d, area, alarms := s.desk, p.Bounds, s.shown()
	p.TallRows(&area, len(alarms), 40, columns(), func(i int, row kit.Box, cells []kit.Box) {
		a := alarms[i]
		word, mark, end := "Cleared", kit.Mark{Icon: "check", Colour: p.Muted}, a.Cleared.Time
		if a.Active() {
			word, mark, end = "Active", desk.HealthMark(p, engine.Alarm), d.Taken
		}
		if a.Active() && a.Acknowledged.IsZero() {
			p.Fill(row, p.RedTint)
		}
		desk.State(p, word, mark, cells[0].X, row.MidY(), 13)
		p.Left(a.Raised.Format("2006-01-02 15:04:05"), cells[1], kit.Mono(12), p.Muted)
		p.Left(d.Where(a), cells[2], kit.Bold(13), p.Text)
		describe(p, a, cells[3], cells[4])
		p.Left(words.Length(end.Sub(a.Raised.Time)), cells[5], kit.Plain(13), p.Muted)
		if show := s.wayTo(a); show != nil {
			beforeButton := kit.At(row.X+2, row.Y+2, cells[6].X-row.X-10, row.H-4)
			p.Glow(p.Spot(fmt.Sprint("Show alarm ", a.ID), beforeButton, show), 4)
		}
		switch {
		case !a.Acknowledged.IsZero():
			p.Left(words.When(a.Acknowledged.Time, d.Taken), cells[6], kit.Plain(13), p.Muted)
		case slices.ContainsFunc(d.Alarms, func(o storage.Alarm) bool { return o.ID == a.ID }):
			p.Button(kit.Button{Label: "Acknowledge", Do: func() { d.Do(engine.Acknowledge{a.ID}, nil) }}, cells[6].Inset(0, 6))
		default:
			p.Left("Raised again", cells[6], kit.Plain(13), p.Muted)
		}
	})
}
