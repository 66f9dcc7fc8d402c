// Package help shows the manual inside the window.
package help

import (
	"cmp"
	"net/url"
	"strings"

	"fyne.io/fyne/v2"

	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

const (
	widest     = 860
	lineHeight = 21
)

// pages returns the pages that are for users, each after its title.
func pages() [][2]string {
	return [][2]string{
		{"User's guide", "guide.md"},
		{"Installing", "install.md"},
		{"Wiring and troubleshooting", "wiring.md"},
		{"Running unattended", "unattended.md"},
		{"MQTT", "mqtt.md"},
		{"Alarms", "alarms.md"},
		{"Charts", "charts.md"},
		{"The order of events", "order.md"},
		{"Retention and packing", "retention.md"},
		{"Making a profile", "making-profiles.md"},
		{"Profiles and device lists", "profiles.md"},
		{"Commands", "commands.md"},
		{"Keys and security", "security.md"},
		{"Flip-flop", "flip-flop.md"},
		{"For firmware developers", "firmware.md"},
		{"SCRAP", "scrap.md"},
		{"AABP", "aabp.md"},
		{"Cbox", "cbox.md"},
		{"The site file", "site.md"},
	}
}

// Screen is the manual.
type Screen struct {
	*kit.Surface
	body   *kit.Pane
	name   string
	blocks []block
	wanted string // the heading to scroll to
	top    float32
}

// New returns the screen, on the user's guide. Its Close button calls close.
func New(close func()) *Screen {
	s := &Screen{}
	s.body = kit.NewPane(s.drawPage)
	s.Surface = kit.NewSurface(func(p *kit.Pen) {
		area := p.Bounds
		bar := p.Toolbar(&area, "Help")
		p.ButtonsRight(&bar, kit.Button{Label: "Close help", Icon: "close", Do: close})
		s.contents(p, area.CutLeft(232))
		if p.Place(s.body, area); s.wanted != "" {
			s.wanted = ""
			s.body.ScrollTo(s.top)
		}
	})
	s.follow(pages()[0][1])
	return s
}

func (s *Screen) follow(link string) {
	if target, err := url.Parse(link); err == nil && target.IsAbs() {
		// Fyne waits for the browser to start. With none, there is nothing to show the page in.
		go func() { _ = fyne.CurrentApp().OpenURL(target) }()
		return
	}
	name, anchor, _ := strings.Cut(link, "#")
	blocks, err := parse(cmp.Or(name, s.name))
	if err != nil {
		blocks = []block{{words: []word{{text: words.Explain(err)}}}}
	}
	s.name, s.blocks, s.wanted, s.top = cmp.Or(name, s.name), blocks, cmp.Or(anchor, "top"), 0
}

func (s *Screen) contents(p *kit.Pen, side kit.Box) {
	p.Fill(side, p.Canvas)
	p.Fill(side.CutRight(1), p.Border)
	side = side.Inset(8, 8)
	for _, page := range pages() {
		row, font, colour := side.CutTop(kit.RowHeight), kit.Plain(13), p.Text
		if page[1] == s.name {
			font, colour = kit.Bold(13), p.Accent
			p.Round(row, 6, p.Selection)
		}
		p.Left(page[0], row.Inset(10, 0), font, colour)
		p.Glow(p.Spot(page[0], row, func() { s.follow(page[1]) }), 6)
	}
}

// Scroll moves by some lines, or by a page with the keys for that.
func (s *Screen) Scroll(key fyne.KeyName) {
	page := s.body.Size().Height - 2*lineHeight
	s.body.ScrollTo(s.body.Top() + map[fyne.KeyName]float32{fyne.KeyDown: 3 * lineHeight, fyne.KeyUp: -3 * lineHeight, fyne.KeyPageDown: page, fyne.KeyPageUp: -page}[key])
}

func (s *Screen) drawPage(p *kit.Pen) {
	area := kit.At(32, 8, min(p.Bounds.W-64, widest), 0)
	for _, b := range s.blocks {
		switch area.CutTop(10); {
		case b.level > 0:
			if b.anchor == s.wanted {
				s.top = area.Y
			}
			area.Y = s.flow(p, b.words, kit.At(area.X, area.Y+12, area.W, 0), kit.Bold(max(14, 28-6*float32(b.level))))
		case b.code != nil:
			box := area.CutTop(float32(len(b.code))*18 + 16)
			p.Round(box, 6, p.Canvas)
			box = box.Inset(12, 8)
			for _, line := range b.code {
				p.Left(line, box.CutTop(18), kit.Mono(12), p.Text)
			}
		case b.picture != nil:
			size := b.picture.Bounds().Size()
			box := area.CutTop(area.W * float32(size.Y) / float32(size.X))
			p.Fill(box.Inset(-1, -1), p.Border)
			p.Photo(b.picture, box)
		case b.rows != nil:
			area.Y = s.table(p, b.rows, area)
		case b.bullet != "":
			p.Write(b.bullet, area.X+4, area.Y-4+lineHeight/2, kit.Plain(13), p.Muted)
			area.Y = s.flow(p, b.words, kit.At(area.X+22, area.Y-4, area.W-22, 0), kit.Plain(13))
		default:
			area.Y = s.flow(p, b.words, area, kit.Plain(13))
		}
	}
	p.Reach(area.Y + 32)
}

func (w word) font(base kit.Font) kit.Font {
	if w.code {
		return kit.Mono(base.Size - 1)
	}
	return kit.Font{Size: base.Size, Bold: base.Bold || w.bold}
}

// flow writes words from the top of a box, and returns the y below them. Neighbours in one style are written together.
func (s *Screen) flow(p *kit.Pen, all []word, box kit.Box, base kit.Font) float32 {
	x := box.X
	for i := 0; i < len(all); {
		run, font := all[i], all[i].font(base)
		if run.spaced && x > box.X {
			if x += base.Width(" "); x+font.Width(run.text) > box.End() {
				x, box.Y = box.X, box.Y+lineHeight
			}
		}
		for i++; i < len(all) && all[i].font(base) == font && all[i].link == run.link; i++ {
			longer := run.text + map[bool]string{true: " "}[all[i].spaced] + all[i].text
			if all[i].spaced && x+font.Width(longer) > box.End() {
				break
			}
			run.text = longer
		}
		colour, place := p.Text, kit.At(x-2, box.Y, font.Width(run.text)+4, lineHeight)
		if run.link != "" && !strings.HasPrefix(run.link, "../") { // the source is not part of the manual
			colour = p.Accent
			p.Glow(p.Spot(run.text, place, func() { s.follow(run.link) }), 4)
		}
		x = p.Write(run.text, x, place.MidY(), font, colour)
	}
	return box.Y + lineHeight
}

// table gives each column its longest word, and shares the rest of the width by how much more each could use.
func (s *Screen) table(p *kit.Pen, rows [][][]word, area kit.Box) float32 {
	const gap = 16
	least, most := make([]float32, len(rows[0])), make([]float32, len(rows[0]))
	for _, row := range rows {
		for i, cell := range row {
			var whole float32
			for _, w := range cell {
				width := w.font(kit.Bold(13)).Width(w.text + " ")
				least[i], whole = max(least[i], width+gap), whole+width
			}
			most[i] = max(most[i], min(whole+gap, area.W/2), least[i])
		}
	}
	spare, wanted := area.W, float32(1)
	for i := range least {
		spare, wanted = spare-least[i], wanted+most[i]-least[i]
	}
	for r, row := range rows {
		x, bottom := area.X, area.Y
		for i, cell := range row {
			width := least[i] + (most[i]-least[i])*min(max(spare, 0)/wanted, 1)
			if i == len(row)-1 {
				width = area.End() - x + gap
			}
			bottom, x = max(bottom, s.flow(p, cell, kit.At(x, area.Y+4, width-gap, 0), kit.Font{Size: 13, Bold: r == 0})), x+width
		}
		area.Y = bottom + 4
		p.Rule(area)
	}
	return area.Y + 4
}
