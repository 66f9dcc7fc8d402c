package typeset

import (
	"bytes"
	"image"
	"image/png"
	"math"

	"github.com/go-text/typesetting/font"
	"github.com/go-text/typesetting/font/opentype"
	"golang.org/x/image/draw"
	"golang.org/x/image/vector"
)

// phases is at how many places within a pixel a glyph can begin.
const phases = 4

// stampKey is all that a glyph's pixels depend on.
type stampKey struct {
	face   *font.Face
	id     font.GID
	pixels float64
	phase  float64 // where in a pixel it begins
}

// stamp is a drawn glyph, around the origin. A space has neither a mask nor a picture.
type stamp struct {
	mask    *image.Alpha
	picture *image.RGBA // in colours of its own, as an emoji is
}

func (s stamp) press(on draw.Image, at image.Point, ink image.Image) {
	switch {
	case s.mask != nil:
		draw.DrawMask(on, s.mask.Rect.Add(at), ink, image.Point{}, s.mask, s.mask.Rect.Min, draw.Over)
	case s.picture != nil:
		draw.Draw(on, s.picture.Rect.Add(at), s.picture, s.picture.Rect.Min, draw.Over)
	}
}

func newStamp(key stampKey) stamp {
	switch data := key.face.GlyphData(key.id).(type) {
	case font.GlyphOutline:
		return key.fill(data)
	case font.GlyphSVG:
		return key.fill(data.Outline)
	case font.GlyphBitmap:
		if data.Format == font.PNG {
			return key.scale(data)
		}
		if data.Outline != nil { // older Chinese and Japanese fonts have both
			return key.fill(*data.Outline)
		}
	}
	return stamp{}
}

// place returns where a point of the font's is, in pixels from the origin.
func (k stampKey) place(p font.SegmentPoint) (x, y float64) {
	scale := k.pixels / float64(k.face.Upem())
	return k.phase + float64(p.X)*scale, -float64(p.Y) * scale
}

func (k stampKey) bounds(outline font.GlyphOutline) (bounds image.Rectangle) {
	for _, segment := range outline.Segments {
		for _, p := range segment.ArgsSlice() {
			x, y := k.place(p)
			corner := image.Pt(int(math.Floor(x)), int(math.Floor(y)))
			bounds = bounds.Union(image.Rectangle{Min: corner, Max: corner.Add(image.Pt(1, 1))})
		}
	}
	return bounds
}

func (k stampKey) fill(outline font.GlyphOutline) stamp {
	bounds := k.bounds(outline)
	if bounds.Empty() {
		return stamp{}
	}
	pen := vector.NewRasterizer(bounds.Dx(), bounds.Dy())
	for _, segment := range outline.Segments {
		var x, y [3]float32
		for i, p := range segment.ArgsSlice() {
			across, down := k.place(p)
			x[i], y[i] = float32(across-float64(bounds.Min.X)), float32(down-float64(bounds.Min.Y))
		}
		switch segment.Op {
		case opentype.SegmentOpMoveTo:
			pen.ClosePath()
			pen.MoveTo(x[0], y[0])
		case opentype.SegmentOpLineTo:
			pen.LineTo(x[0], y[0])
		case opentype.SegmentOpQuadTo:
			pen.QuadTo(x[0], y[0], x[1], y[1])
		case opentype.SegmentOpCubeTo:
			pen.CubeTo(x[0], y[0], x[1], y[1], x[2], y[2])
		}
	}
	pen.ClosePath()
	mask := image.NewAlpha(bounds)
	pen.Draw(mask, bounds, image.Opaque, image.Point{})
	return stamp{mask: mask}
}

func (k stampKey) scale(bitmap font.GlyphBitmap) stamp {
	source, err := png.Decode(bytes.NewReader(bitmap.Data))
	box, known := k.face.GlyphExtents(k.id)
	if err != nil || !known {
		return stamp{}
	}
	corner := func(x, y float32) image.Point {
		across, down := k.place(font.SegmentPoint{X: x, Y: y})
		return image.Pt(int(math.Round(across)), int(math.Round(down)))
	}
	bounds := image.Rectangle{
		Min: corner(box.XBearing, box.YBearing),
		Max: corner(box.XBearing+box.Width, box.YBearing+box.Height),
	}
	picture := image.NewRGBA(bounds.Canon())
	draw.CatmullRom.Scale(picture, picture.Rect, source, source.Bounds(), draw.Src, nil)
	return stamp{picture: picture}
}
