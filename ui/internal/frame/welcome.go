package frame

import (
	"path/filepath"

	"flipdeck/ui/internal/kit"
)

type way struct {
	icon, title, about string
	do                 func()
}

// ways returns the ways to start. Enter takes the first.
func (f *Frame) ways() []way {
	ways := []way{{
		icon:  "plug",
		title: "Connect an adapter",
		about: "Plug in a USB RS-485 adapter, or give a gateway's address, and let Flipdeck find the devices.",
		do:    func() { f.desk.FindDevices(nil) },
	}, {
		icon:  "play",
		title: "Try the demo plant",
		about: "A simulated water works, with three days of history. It needs no hardware.",
		do:    f.OpenDemo,
	}, {
		icon:  "folder",
		title: "Open a site",
		about: "A site is one file that holds a plant's networks, devices and history.",
		do:    f.askToOpen,
	}}
	if f.desk == nil {
		ways[0] = way{
			icon:  "plus",
			title: "Start a new site",
			about: "Make a file for your plant, and then connect an adapter.",
			do:    f.askForNew,
		}
	}
	return ways
}

// welcome is shown while there is no network to draw.
func (f *Frame) welcome(p *kit.Pen, area kit.Box) {
	p.Fill(area, p.Canvas)
	if f.opening != nil {
		p.Centred("Opening "+f.opening.name+"…", area, kit.Plain(kit.Heading), p.Muted)
		return
	}
	sites := f.otherSites()
	sites = sites[:min(len(sites), 3)]
	area = area.Centre(min(area.W-48, 816), float32(340+min(len(sites), 1)*40+len(sites)*kit.RowHeight))
	p.Logo(area.CutTop(64).Centre(56, 56))
	p.Centred("Welcome to Flipdeck", area.CutTop(48), kit.Bold(24), p.Text)
	const purpose = "Set up a line of devices, watch it live, and keep every event."
	p.Centred(purpose, area.CutTop(24), kit.Plain(kit.Heading), p.Muted)
	area.CutTop(32)
	row := area.CutTop(164)
	for i, w := range f.ways() {
		card := row.CutLeft((area.W - 32) / 3)
		row.CutLeft(16)
		p.Card(card)
		if i == 0 {
			p.Frame(card, 8, p.Surface, p.Accent, 2)
		}
		inside := card.Inset(20, 20)
		badge := kit.At(inside.X, inside.CutTop(44).Y, 36, 36)
		p.Round(badge, 8, p.Selection)
		p.Icon(w.icon, badge.X+8, badge.MidY(), 20, p.Accent)
		p.Left(w.title, inside.CutTop(26), kit.Bold(15), p.Text)
		p.Paragraph(w.about, inside, kit.Plain(kit.Label), p.Muted)
		p.Glow(p.Spot(w.title, card, w.do), 8)
	}
	area.CutTop(16)
	if len(sites) > 0 {
		p.Left("Recent sites", area.CutTop(28), kit.Bold(kit.Label), p.Muted)
	}
	for _, path := range sites {
		row := area.CutTop(kit.RowHeight)
		p.Glow(p.Spot(siteName(path), row.Inset(-8, 0), func() { f.Open(path, false) }), 6)
		row.CutLeft(p.Left(siteName(path), row, kit.Plain(kit.Body), p.Accent) + 12 - row.X)
		p.Left(filepath.Dir(path), row, kit.Plain(kit.Label), p.Muted)
	}
}
