package report

import (
	"fmt"
	"time"

	"flipdeck/assets"
	"flipdeck/ui/internal/paper"
)

// The room on a page.
const (
	left   = 48.0
	right  = paper.Width - left
	width  = right - left
	top    = 48.0
	bottom = paper.Height - 64
)

const leading = 1.4 // of a line, to its size

// sheet lays things out one below another, over as many pages as they take.
type sheet struct {
	*paper.Document
	assets.Palette
	title string
	y     float64 // how far down the page is taken
}

func newSheet(title string, made time.Time) *sheet {
	s := &sheet{Document: paper.New(title, made), Palette: assets.Light(), title: title}
	s.turn()
	return s
}

func (s *sheet) plain(size float64) paper.Style {
	return paper.Style{Size: size, Colour: s.Palette.Text}
}

func (s *sheet) muted(size float64) paper.Style { return paper.Style{Size: size, Colour: s.Muted} }

func (s *sheet) bold(size float64) paper.Style {
	return paper.Style{Size: size, Bold: true, Colour: s.Palette.Text}
}

func (s *sheet) turn() {
	s.AddPage()
	s.y = top
}

// need turns the page unless it has room for some height, and reports whether it did.
func (s *sheet) need(height float64) (turned bool) {
	turned = s.y+height > bottom && s.y > top
	if turned {
		s.turn()
	}
	return turned
}

// put writes a line of text from its top left.
func (s *sheet) put(text string, x, y float64, style paper.Style) {
	s.Document.Text(text, paper.Point{X: x, Y: y + style.Size*(leading/2+0.36)}, style)
}

func (s *sheet) putRight(text string, x, y float64, style paper.Style) {
	s.put(text, x-s.TextWidth(text, style), y, style)
}

func (s *sheet) paragraph(text string, style paper.Style) {
	for _, line := range s.Wrap(text, width, style) {
		s.need(style.Size * leading)
		s.put(line, left, s.y, style)
		s.y += style.Size * leading
	}
}

// remark writes a quiet paragraph.
func (s *sheet) remark(text string) {
	s.paragraph(text, s.muted(11))
	s.y += 6
}

// section begins one, on a page that has room for some height of what follows.
func (s *sheet) section(title string, follows float64) {
	const above, height = 18, 30
	if !s.need(above + height + follows) {
		s.y += above
	}
	s.put(title, left, s.y, s.bold(16))
	s.Bookmark(title, s.y)
	s.y += height
}

// caption names a table, where a section has several.
func (s *sheet) caption(text string) {
	s.need(24 + leastTable)
	s.put(text, left, s.y+2, s.bold(12))
	s.y += 24
}

func (s *sheet) numberPages() {
	const y = bottom + 22
	for page := 1; page <= s.Pages(); page++ {
		s.TurnTo(page)
		s.Rect(left, y-6, width, 0.7, s.Border)
		s.put(s.Fit(s.title, width-100, s.muted(10)), left, y, s.muted(10))
		s.putRight(fmt.Sprintf("Page %d of %d", page, s.Pages()), right, y, s.muted(10))
	}
}
