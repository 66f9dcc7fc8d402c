package typeset

import (
	"image"

	"github.com/go-text/typesetting/font"
)

// PicturePixels is how many pixels the Picture of a Shape has to the em.
const PicturePixels = 64

// Shape is a glyph of a line, for drawing at any size.
type Shape struct {
	X, Y    float64 // in ems from the left end of the baseline; Y is upwards
	Outline []font.Segment
	Units   float64     // of the outline, to the em
	Picture *image.RGBA // around the origin, in place of an outline, as for an emoji
}

// Shapes returns the glyphs of a text from left to right.
func (s *Setter) Shapes(text string, bold bool) (shapes []Shape) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, g := range s.lines.get(lineKey{text, bold}, s.shape).glyphs {
		shape := Shape{X: g.x, Y: g.y, Units: float64(g.face.Upem())}
		switch data := g.face.GlyphData(g.id).(type) {
		case font.GlyphOutline:
			shape.Outline = data.Segments
		case font.GlyphSVG:
			shape.Outline = data.Outline.Segments
		case font.GlyphBitmap:
			if data.Outline != nil {
				shape.Outline = data.Outline.Segments
			} else {
				shape.Picture = s.stamps.get(stampKey{face: g.face, id: g.id, pixels: PicturePixels}, newStamp).picture
			}
		}
		shapes = append(shapes, shape)
	}
	return shapes
}
