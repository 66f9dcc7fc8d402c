// Package help shows the manual inside the window.
package help

import (
	"cmp"
	"net/url"
	"strings"

	"fyne.io/fyne/v2"

	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/protocols/window"
	"flipdeck/ui/internal/words"
)

const (
	widest     = 860
	margin     = 32 // beside and below a page
	textSize   = kit.Body
	lineHeight = 21
	codeHeight = 18 // of a line of code
	corner     = 6
)

type page struct{ title, file string }

// pages returns the pages that are for users.
func pages() []page {
	all := []page{
		{"User's guide", "guide.md"},
		{"Installing", "install.md"},
		{"Wiring and troubleshooting", "wiring.md"},
		{"Running unattended", "unattended.md"},
		{"One site, many windows", "operating.md"},
		{"MQTT", "mqtt.md"},
		{"Alarms", "alarms.md"},
		{"E-mail and webhooks", "notifications.md"},
		{"Charts", "charts.md"},
		{"Figures and workbooks", "export.md"},
		{"Views and reports", "reports.md"},
		{"The order of events", "order.md"},
		{"Retention and packing", "retention.md"},
		{"Making a profile", "making-profiles.md"},
		{"Profiles and device lists", "profiles.md"},
		{"Commands", "commands.md"},
		{"Keys and security", "security.md"},
	}
	for _, part := range window.Parts() {
		for _, own := range part.Pages {
			all = append(all, page{own.Title, own.File})
		}
	}
	return append(all, page{"The site file", "site.md"})
}

// Screen is the manual.
type Screen struct {
	*kit.Surface
	list   *kit.Pane
	body   *kit.Pane
	name   string
	blocks []block
	wanted string // the heading to scroll to
	top    float32
}

// New returns the screen, on the user's guide. Its Close button calls close.
func New(close func()) *Screen {
	s := &Screen{}
	s.list = kit.NewPane(s.drawList)
	s.body = kit.NewPane(s.drawPage)
	s.Surface = kit.NewSurface(func(p *kit.Pen) {
		area := p.Bounds
		bar := p.Toolbar(&area, "Help")
		p.ButtonsRight(&bar, kit.Button{Label: "Close help", Icon: "close", Do: close})
		s.contents(p, area.CutLeft(232))
		p.Place(s.body, area)
		if s.wanted != "" {
			s.wanted = ""
			s.body.ScrollTo(s.top)
		}
	})
	s.follow(pages()[0].file)
	return s
}

func (s *Screen) follow(link string) {
	if target, err := url.Parse(link); err == nil && target.IsAbs() {
		// Fyne waits for the browser to start. With none, there is nothing to show the page in.
		go func() { _ = fyne.CurrentApp().OpenURL(target) }()
		return
	}
	name, anchor, _ := strings.Cut(link, "#")
	s.name = cmp.Or(name, s.name)
	blocks, err := parse(s.name)
	if err != nil {
		blocks = []block{{words: []word{{text: words.Explain(err)}}}}
	}
	s.blocks = blocks
	s.wanted = cmp.Or(anchor, "top")
	s.top = 0
}

func (s *Screen) contents(p *kit.Pen, side kit.Box) {
	p.Fill(side, p.Canvas)
	p.Fill(side.CutRight(1), p.Border)
	p.Place(s.list, side)
}

func (s *Screen) drawList(p *kit.Pen) {
	side := p.Bounds.Inset(8, 8)
	for _, page := range pages() {
		row := side.CutTop(kit.RowHeight)
		font, colour := kit.Plain(textSize), p.Text
		if page.file == s.name {
			font, colour = kit.Bold(textSize), p.Accent
			p.Round(row, corner, p.Selection)
		}
		p.Left(page.title, row.Inset(10, 0), font, colour)
		p.Glow(p.Spot(page.title, row, func() { s.follow(page.file) }), corner)
	}
	p.Reach(side.Y + 8)
}

// Scroll moves by some lines, or by a page with the keys for that.
func (s *Screen) Scroll(key fyne.KeyName) {
	page := s.body.Size().Height - 2*lineHeight
	var by float32
	switch key {
	case fyne.KeyDown:
		by = 3 * lineHeight
	case fyne.KeyUp:
		by = -3 * lineHeight
	case fyne.KeyPageDown:
		by = page
	case fyne.KeyPageUp:
		by = -page
	}
	s.body.ScrollTo(s.body.Top() + by)
}

func (s *Screen) drawPage(p *kit.Pen) {
	area := kit.At(margin, 8, min(p.Bounds.W-2*margin, widest), 0)
	for _, b := range s.blocks {
		area.CutTop(10)
		switch {
		case b.level > 0:
			if b.anchor == s.wanted {
				s.top = area.Y
			}
			font := kit.Bold(max(kit.Heading, 28-6*float32(b.level)))
			area.Y = s.flow(p, b.words, kit.At(area.X, area.Y+12, area.W, 0), font)
		case b.code != nil:
			box := area.CutTop(float32(len(b.code))*codeHeight + 16)
			p.Round(box, corner, p.Canvas)
			box = box.Inset(12, 8)
			for _, line := range b.code {
				p.Left(line, box.CutTop(codeHeight), kit.Mono(kit.Label), p.Text)
			}
		case b.picture != nil:
			size := b.picture.Bounds().Size()
			box := area.CutTop(area.W * float32(size.Y) / float32(size.X))
			p.Fill(box.Inset(-1, -1), p.Border)
			p.Photo(b.picture, box)
		case b.rows != nil:
			area.Y = s.table(p, b.rows, area)
		case b.bullet != "":
			const indent = 22
			top := area.Y - 4
			p.Write(b.bullet, area.X+4, top+lineHeight/2, kit.Plain(textSize), p.Muted)
			area.Y = s.flow(p, b.words, kit.At(area.X+indent, top, area.W-indent, 0), kit.Plain(textSize))
		default:
			area.Y = s.flow(p, b.words, area, kit.Plain(textSize))
		}
	}
	p.Reach(area.Y + margin)
}

func (w word) font(base kit.Font) kit.Font {
	if w.code {
		return kit.Mono(base.Size - 1)
	}
	return kit.Font{Size: base.Size, Bold: base.Bold || w.bold}
}

// looksLike reports whether two words are in one style.
func (w word) looksLike(o word, base kit.Font) bool {
	return w.font(base) == o.font(base) && w.link == o.link
}

// after returns the word joined on to some text.
func (w word) after(text string) string {
	if w.spaced {
		return text + " " + w.text
	}
	return text + w.text
}

// flow writes words from the top of a box, and returns the y below them. Neighbours in one style are written together.
func (s *Screen) flow(p *kit.Pen, all []word, box kit.Box, base kit.Font) float32 {
	x := box.X
	for i := 0; i < len(all); {
		run := all[i]
		font := run.font(base)
		if run.spaced && x > box.X {
			x += base.Width(" ")
			if x+font.Width(run.text) > box.End() {
				x = box.X
				box.Y += lineHeight
			}
		}
		for i++; i < len(all) && all[i].looksLike(run, base); i++ {
			longer := all[i].after(run.text)
			if all[i].spaced && x+font.Width(longer) > box.End() {
				break
			}
			run.text = longer
		}
		colour := p.Text
		place := kit.At(x-2, box.Y, font.Width(run.text)+4, lineHeight)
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
				width := w.font(kit.Bold(textSize)).Width(w.text + " ")
				least[i] = max(least[i], width+gap)
				whole += width
			}
			most[i] = max(most[i], min(whole+gap, area.W/2), least[i])
		}
	}
	spare, wanted := area.W, float32(1)
	for i := range least {
		spare -= least[i]
		wanted = wanted + most[i] - least[i]
	}
	granted := min(max(spare, 0)/wanted, 1)
	for r, row := range rows {
		font := kit.Font{Size: textSize, Bold: r == 0}
		x, bottom := area.X, area.Y
		for i, cell := range row {
			width := least[i] + (most[i]-least[i])*granted
			if i == len(row)-1 {
				width = area.End() - x + gap
			}
			below := s.flow(p, cell, kit.At(x, area.Y+4, width-gap, 0), font)
			bottom = max(bottom, below)
			x += width
		}
		area.Y = bottom + 4
		p.Rule(area)
	}
	return area.Y + 4
}
