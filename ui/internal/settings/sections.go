package settings

import (
	"slices"

	"fyne.io/fyne/v2"

	"flipdeck/ui/internal/kit"
)

const listWidth = 188

// section is one page of Settings.
type section struct {
	title, icon string
	cards       []card
	troubled    func() bool // if set, reports whether something in it needs attention
}

// card draws one subject of a section: its heading, and what is under that.
type card func(*kit.Form)

// allSections is the one list of what Settings holds. A section should fit 1366×768 unless its tables are long.
func (s *Screen) allSections() []section {
	return []section{
		{title: "Networks", icon: "network", cards: []card{s.networks}},
		{title: "Profiles", icon: "note", cards: []card{s.profiles}},
		{title: "Alarm rules", icon: "bell", cards: []card{s.rules}, troubled: s.hasBrokenRules},
		{title: "Notifications", icon: "mail", cards: []card{s.email, s.webhook}, troubled: s.notificationsFail},
		{title: "Forwarding", icon: "upload", cards: []card{s.forwarding}, troubled: s.forwardingFails},
		{title: "Reports", icon: "history", cards: []card{s.reports}, troubled: s.reportsFail},
		{title: "Site and storage", icon: "folder", cards: []card{s.site, s.storage}},
		{title: "This computer", icon: "computer", cards: []card{s.computer, s.service}, troubled: s.serviceIsAmiss},
	}
}

// Open shows the section with a title.
func (s *Screen) Open(title string) {
	if i := slices.IndexFunc(s.sections, func(one section) bool { return one.title == title }); i >= 0 {
		s.open(i)
	}
}

func (s *Screen) open(i int) {
	s.current = i
	s.body.ScrollTo(0)
}

func (s *Screen) drawSection(p *kit.Pen) {
	f := p.Form(kit.At(16, 8, min(p.Bounds.W-32, 1200), 0))
	for _, draw := range s.sections[s.current].cards {
		draw(f)
		f.Row(4)
	}
	p.Reach(f.Y)
}

// drawList draws the sections' titles. Tab stops there once, and the arrows do the rest.
func (s *Screen) drawList(p *kit.Pen, side kit.Box) {
	const rowHeight, corner = 36, 6
	p.Fill(side, p.Surface)
	p.Fill(side.CutRight(1), p.Border)
	side = side.Inset(8, 12)
	for i, one := range s.sections {
		row := side.CutTop(rowHeight).Inset(0, 1)
		font, colour, iconColour := kit.Plain(kit.Body), p.Text, p.Muted
		if i == s.current {
			font, colour, iconColour = kit.Bold(kit.Body), p.Accent, p.Accent
			p.Round(row, corner, p.Selection)
			p.Spot("Sections", row, func() {}).OnKey = s.step
		}
		inside := row.Inset(10, 0)
		p.Icon(one.icon, inside.CutLeft(24).X, row.MidY(), 16, iconColour)
		if one.troubled != nil && one.troubled() {
			p.Icon("warning", inside.CutRight(14).X, row.MidY(), 14, p.Amber)
		}
		p.Left(one.title, inside, font, colour)
		p.Glow(p.Target(one.title, row, func() { s.open(i) }), corner)
	}
}

// step goes to the next or the last section, if a key asks for that.
func (s *Screen) step(key fyne.KeyName) (used bool) {
	switch key {
	case fyne.KeyDown:
		s.open(min(s.current+1, len(s.sections)-1))
	case fyne.KeyUp:
		s.open(max(s.current-1, 0))
	default:
		return false
	}
	return true
}

// Key takes a key that no control has used.
func (s *Screen) Key(key fyne.KeyName) {
	page := s.body.Size().Height - 2*kit.RowHeight
	switch {
	case key == fyne.KeyPageDown:
		s.body.ScrollTo(s.body.Top() + page)
	case key == fyne.KeyPageUp:
		s.body.ScrollTo(s.body.Top() - page)
	case kit.Canvas().Focused() == nil:
		s.step(key)
	}
}
