package chart

import (
	"image"
	"image/draw"
	"sync"

	"golang.org/x/image/font"
	"golang.org/x/image/math/fixed"
)

// mostGlyphs is how many drawn glyphs are kept. Each takes a few hundred bytes.
const mostGlyphs = 8192

// glyphKey is all that a glyph's pixels depend on.
type glyphKey struct {
	pixels float64
	bold   bool
	letter rune
	within fixed.Point26_6 // where in a pixel it begins
}

type glyph struct {
	mask    *image.Alpha // around the origin
	advance fixed.Int26_6
	found   bool
}

// glyphs spares each redraw from filling the same outlines again, which would take a quarter of its time.
var glyphs struct {
	sync.Mutex
	drawn map[glyphKey]glyph
}

// remembering is a face that keeps its glyphs.
type remembering struct {
	font.Face
	pixels float64
	bold   bool
}

func (f remembering) Glyph(dot fixed.Point26_6, r rune) (
	bounds image.Rectangle, mask image.Image, corner image.Point, advance fixed.Int26_6, found bool,
) {
	pixel := image.Pt(dot.X.Floor(), dot.Y.Floor())
	within := dot.Sub(fixed.P(pixel.X, pixel.Y))
	g := f.glyph(glyphKey{pixels: f.pixels, bold: f.bold, letter: r, within: within})
	return g.mask.Rect.Add(pixel), g.mask, g.mask.Rect.Min, g.advance, g.found
}

func (f remembering) glyph(key glyphKey) glyph {
	glyphs.Lock()
	defer glyphs.Unlock()
	if g, known := glyphs.drawn[key]; known {
		return g
	}
	if glyphs.drawn == nil || len(glyphs.drawn) == mostGlyphs {
		glyphs.drawn = map[glyphKey]glyph{}
	}
	bounds, mask, corner, advance, found := f.Face.Glyph(key.within, key.letter)
	g := glyph{mask: image.NewAlpha(bounds), advance: advance, found: found}
	if mask != nil { // the face reuses it
		draw.Draw(g.mask, bounds, mask, corner, draw.Src)
	}
	glyphs.drawn[key] = g
	return g
}
