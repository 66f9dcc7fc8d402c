// Package settings is the Settings screen: a list of sections, each with its cards, and the window's appearance.
package settings

import (
	"fmt"
	"slices"
	"time"

	"fyne.io/fyne/v2"

	"flipdeck/engine"
	"flipdeck/engine/profile"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/editor"
	"flipdeck/ui/internal/forms/networkform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

const (
	actionWidth = 28  // of a table's column for a link or a menu
	labelWidth  = 120 // in a card of facts
)

// Screen is the Settings screen.
type Screen struct {
	*kit.Surface
	desk     *desk.Desk
	body     *kit.Pane
	sections []section
	current  int // which of them is shown
	usage    desk.Query[int, usage]

	thisComputer  thisComputer
	services      desk.Query[int, services]
	servicesAsked time.Time
}

// New returns the screen.
func New(d *desk.Desk) *Screen {
	s := &Screen{desk: d}
	s.sections = s.allSections()
	s.body = kit.NewPane(s.drawSection)
	s.Surface = kit.NewSurface(func(p *kit.Pen) {
		s.askUsage()
		area := p.Bounds
		bar := p.Toolbar(&area, "Settings")
		s.drawList(p, area.CutLeft(listWidth))
		p.Fill(area, p.Canvas)
		p.Place(s.body, area)
		appearance(p, bar)
	})
	return s
}

func appearance(p *kit.Pen, bar kit.Box) {
	box := bar.CutRight(180).Centre(180, kit.ControlHeight)
	bar.CutRight(8)
	p.Right("Appearance", bar, kit.Plain(kit.Label), p.Muted)
	choices := []string{string(kit.System), string(kit.Light), string(kit.Dark)}
	p.Select("Appearance", box, string(kit.CurrentAppearance()), choices,
		func(choice string) { kit.SetAppearance(fyne.CurrentApp(), kit.Appearance(choice)) })
}

func (s *Screen) heading(f *kit.Form, title, about string, buttons ...kit.Button) {
	row := f.CutTop(48)
	f.ButtonsRight(&row, buttons...)
	row.CutLeft(f.Left(title, row, kit.Bold(kit.Heading), f.Text) + 12 - row.X)
	f.Left(about, row, kit.Plain(kit.Label), f.Muted)
}

// table places a card of rows, or a hint if there are none.
func table(f *kit.Form, columns []kit.Column, count int, hint string, row func(i int, cells []kit.Box)) {
	f.Card(kit.At(f.X, f.Y, f.W, float32(max(count, 1)+1)*kit.RowHeight+2))
	f.Heading(&f.Box, columns)
	if count == 0 {
		f.Left(hint, f.CutTop(kit.RowHeight).Inset(16, 0), kit.Plain(kit.Body), f.Muted)
	}
	f.Rows(&f.Box, count, columns, func(i int, _ kit.Box, cells []kit.Box) { row(i, cells) })
}

func write(f *kit.Form, cells []kit.Box, texts ...string) {
	for i, text := range texts {
		f.Left(text, cells[i], kit.Font{Size: kit.Body, Bold: i == 0}, f.Text)
	}
}

func menu(f *kit.Form, name string, cell kit.Box, items func() []kit.Item) {
	more := kit.Button{Label: "More for " + name, Icon: "more", IconOnly: true, Emphasis: kit.Bare}
	f.MenuButton(more, cell.CutRight(actionWidth).Inset(0, 3), items)
}

func (s *Screen) networks(f *kit.Form) {
	d := s.desk
	add := func() { networkform.EditNetwork(d, networkform.NewNetwork(d)) }
	s.heading(f, "Networks", "Each is one line, with one protocol.",
		kit.Button{Label: "Add a network", Icon: "plus", Do: add})
	columns := []kit.Column{
		{Title: "Name", Share: 2},
		{Title: "Port", Share: 3},
		{Title: "Settings", Share: 3},
		{Title: "Devices", Width: 60},
		{Title: "State", Width: 120},
		{Width: actionWidth},
		{Width: actionWidth},
	}
	table(f, columns, len(d.Networks), "No networks yet. Add one to connect an adapter.", func(i int, cells []kit.Box) {
		n := &d.Networks[i]
		write(f, cells, n.Name, n.Endpoint, desk.LineSettings(n.Network, ", "), fmt.Sprint(len(n.Devices)))
		word, mark := desk.LineState(f.Pen, n)
		desk.State(f.Pen, word, mark, cells[4].X, cells[4].MidY(), kit.Body)
		f.Link("Edit", &cells[5], func() { networkform.EditNetwork(d, n.Network) })
		menu(f, n.Name, cells[6], func() []kit.Item { return networkform.NetworkMenu(d, n.Network) })
	})
}

func (s *Screen) profiles(f *kit.Form) {
	d := s.desk
	s.heading(f, "Profiles", "Each says what a kind of device can report and be told.",
		kit.Button{Label: "Add a profile", Icon: "plus", Do: func() { d.AddProfile(desk.ProfileOrder{}) }})
	columns := []kit.Column{
		{Title: "Name", Share: 2},
		{Title: "Protocol", Share: 3},
		{Title: "Holds", Share: 3},
		{Title: "Used by", Width: 192},
		{Width: actionWidth},
		{Width: actionWidth},
	}
	hint := "No profiles yet. Without one, a device's events are logged as raw bytes."
	table(f, columns, len(d.Profiles), hint, func(i int, cells []kit.Box) {
		p := d.Profiles[i]
		users := 0
		for _, n := range d.Networks {
			for _, device := range n.Devices {
				if slices.Contains(device.Uses, p) {
					users++
				}
			}
		}
		protocol := engine.ProtocolNamed(p.Protocol).Title
		if engine.ProtocolNamed(p.Protocol).Ports {
			protocol += fmt.Sprint(", port ", p.Port)
		}
		write(f, cells, p.Name, protocol, words.Profile(p), words.Count(users, "device"))
		f.Link("Edit", &cells[4], func() { d.EditProfile(p, 0) })
		menu(f, p.Name, cells[5], func() []kit.Item { return s.profileMenu(p, users > 0) })
	})
}

func (s *Screen) profileMenu(p *profile.Profile, inUse bool) []kit.Item {
	d := s.desk
	remove := kit.Item{Label: "Remove profile…", Do: func() {
		do := func() { d.Do(engine.RemoveProfile{Name: p.Name}, nil) }
		kit.Confirm("Remove the profile "+p.Name+"?",
			"No device uses it. Events that it has decoded keep their values.",
			kit.Button{Label: "Remove", Emphasis: kit.Danger, Do: do})
	}}
	if inUse {
		remove.Detail, remove.Do = "in use", nil
	}
	return []kit.Item{
		{Label: "Make a copy…", Do: func() { editor.Copy(d, p) }},
		{Label: "Export…", Do: func() { editor.Export(d, p) }},
		remove,
	}
}
