package paper

import (
	"bytes"
	"fmt"
	"image"
	"image/png"
	"strings"

	"codeberg.org/go-pdf/fpdf"
	"github.com/go-text/typesetting/font"
	"github.com/go-text/typesetting/font/opentype"

	"flipdeck/ui/internal/typeset"
)

// shaped draws text that needs shaping or the system's fonts, neither of which fpdf has, as the outlines of its glyphs.
// Its letters lie unseen over those, so that it can still be searched for and copied.
func (d *Document) shaped(text string, at Point, style Style) {
	for _, shape := range d.setter.Shapes(text, style.Bold) {
		origin := Point{at.X + shape.X*style.Size, at.Y - shape.Y*style.Size}
		switch {
		case shape.Picture != nil:
			d.picture(shape.Picture, origin, style.Size/typeset.PicturePixels)
		case len(shape.Outline) > 0:
			// In the font's own units a glyph is the same bytes each time, which compress to little.
			scale := style.Size * point / shape.Units
			d.pdf.RawWriteStr(fmt.Sprintf("q %.6f 0 0 %.6f %.2f %.2f cm %sf Q",
				scale, scale, origin.X*point, (Height-origin.Y)*point, pathOf(shape.Outline)))
		}
	}
	const standIn = "_"
	stretch := d.TextWidth(text, style) / d.TextWidth(standIn, style)
	letters := strings.NewReplacer("\u2068", "", "\u2069", "").Replace(text)
	d.pdf.RawWriteStr(fmt.Sprintf("/Span <</ActualText <%X>>> BDC q 3 Tr %.1f Tz", inUTF16(letters), 100*stretch))
	d.pdf.Text(at.X*point, at.Y*point, standIn)
	d.pdf.RawWriteStr("Q EMC")
}

// pathOf writes an outline in the operators of PDF, which has only cubic curves.
func pathOf(outline []font.Segment) string {
	var path strings.Builder
	var last font.SegmentPoint
	toward := func(end, control font.SegmentPoint) font.SegmentPoint {
		return font.SegmentPoint{X: (end.X + 2*control.X) / 3, Y: (end.Y + 2*control.Y) / 3}
	}
	for _, segment := range outline {
		points, operator := segment.ArgsSlice(), "c"
		switch segment.Op {
		case opentype.SegmentOpMoveTo:
			operator = "m"
		case opentype.SegmentOpLineTo:
			operator = "l"
		case opentype.SegmentOpQuadTo:
			points = []font.SegmentPoint{toward(last, points[0]), toward(points[1], points[0]), points[1]}
		}
		for _, last = range points {
			fmt.Fprintf(&path, "%.0f %.0f ", last.X, last.Y)
		}
		path.WriteString(operator + " ")
	}
	return path.String()
}

// picture draws a glyph that has colours of its own. The document holds each once.
func (d *Document) picture(p *image.RGBA, origin Point, scale float64) {
	name := fmt.Sprintf("%p", p)
	options := fpdf.ImageOptions{ImageType: "png"}
	if !d.pictures[p] {
		d.pictures[p] = true
		var file bytes.Buffer
		if png.Encode(&file, p) != nil { // it has no pixels
			return
		}
		d.pdf.RegisterImageOptionsReader(name, options, &file)
	}
	if d.pdf.GetImageInfo(name) == nil {
		return
	}
	left, top := origin.X+float64(p.Rect.Min.X)*scale, origin.Y+float64(p.Rect.Min.Y)*scale
	width, height := float64(p.Rect.Dx())*scale, float64(p.Rect.Dy())*scale
	d.pdf.ImageOptions(name, left*point, top*point, width*point, height*point, false, options, 0, "")
}
