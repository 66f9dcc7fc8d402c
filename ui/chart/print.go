package chart

import (
	"image/color"

	"flipdeck/ui/internal/paper"
)

// Print draws a chart on a page, from its top left corner.
func Print(on *paper.Document, corner paper.Point, d Data, o Options) {
	c := newCanvas(d, o)
	c.surface = printed{on, corner}
	c.draw()
}

// printed draws on a page.
type printed struct {
	page   *paper.Document
	corner paper.Point
}

func (p printed) place(at point) paper.Point {
	return paper.Point{X: p.corner.X + at.x, Y: p.corner.Y + at.y}
}

func (p printed) placeAll(path []point) []paper.Point {
	placed := make([]paper.Point, len(path))
	for i, at := range path {
		placed[i] = p.place(at)
	}
	return placed
}

func (p printed) rect(b Box, c color.NRGBA) {
	at := p.place(point{b.Left, b.Top})
	p.page.Rect(at.X, at.Y, max(b.Right-b.Left, 1), max(b.Bottom-b.Top, 1), c)
}

func (p printed) fill(outline []point, c color.NRGBA) { p.page.Fill(p.placeAll(outline), c) }

func (p printed) stroke(paths [][]point, width float64, c color.NRGBA) {
	const finer = 0.75 // paper shows a thinner line than a screen does
	for _, path := range paths {
		p.page.Stroke(p.placeAll(path), width*finer, c)
	}
}

func (p printed) text(text string, at point, style textStyle) {
	p.page.Text(text, p.place(at), paper.Style{Size: style.size, Bold: style.bold, Colour: style.colour})
}
