package chart

import (
	"bytes"
	"fmt"
	"html"
	"image"
	"image/color"
	"image/draw"
	"io"
	"math"
	"strings"

	gochart "github.com/wcharczuk/go-chart/v2"
	"github.com/wcharczuk/go-chart/v2/drawing"

	"flipdeck/ui/internal/typeset"
)

type point struct{ x, y float64 }

// Box is a rectangle in a chart's own pixels.
type Box struct{ Left, Top, Right, Bottom float64 }

type textStyle struct {
	size   float64
	bold   bool
	colour color.NRGBA
}

// surface is what a chart is drawn on. Its points must be finite and near the picture: go-chart hangs on others.
type surface interface {
	rect(b Box, c color.NRGBA)
	fill(outline []point, c color.NRGBA)
	stroke(paths [][]point, width float64, c color.NRGBA)
	text(text string, baseline point, style textStyle)
}

// raster draws on an image.
type raster struct {
	faces
	image *image.RGBA
	pen   *drawing.RasterGraphicContext
}

func newRaster(width, height int, f faces) *raster {
	r := &raster{faces: f}
	r.image = image.NewRGBA(image.Rect(0, 0, r.pixel(float64(width)), r.pixel(float64(height))))
	r.pen, _ = drawing.NewRasterGraphicContext(r.image) // it fails only on an image that is not RGBA
	return r
}

// pixel turns the chart's pixels into the image's.
func (r *raster) pixel(n float64) int { return int(math.Round(n * r.scale)) }

func (r *raster) rect(b Box, c color.NRGBA) {
	left, top := r.pixel(b.Left), r.pixel(b.Top)
	right, bottom := max(r.pixel(b.Right), left+1), max(r.pixel(b.Bottom), top+1)
	draw.Draw(r.image, image.Rect(left, top, right, bottom), image.NewUniform(c), image.Point{}, draw.Over)
}

func (r *raster) trace(path []point) {
	r.pen.MoveTo(path[0].x*r.scale, path[0].y*r.scale)
	for _, p := range path[1:] {
		r.pen.LineTo(p.x*r.scale, p.y*r.scale)
	}
}

func (r *raster) fill(outline []point, c color.NRGBA) {
	r.trace(outline)
	r.pen.Close()
	r.pen.SetFillColor(c)
	r.pen.Fill()
}

func (r *raster) stroke(paths [][]point, width float64, c color.NRGBA) {
	// The rasteriser's work grows with the square of how often one stroke crosses a row of pixels,
	// so a line goes in short pieces.
	const piece = 8
	r.pen.SetStrokeColor(c)
	r.pen.SetLineWidth(width * r.scale)
	for _, path := range paths {
		for ; len(path) > 1; path = path[min(piece, len(path)-1):] {
			r.trace(path[:min(piece+1, len(path))])
			r.pen.Stroke()
		}
	}
}

func (r *raster) text(text string, at point, style textStyle) {
	r.write(r.image, text, image.Pt(r.pixel(at.x), r.pixel(at.y)), style)
}

// vectorScale is how many of the SVG's units make a pixel, since go-chart writes only whole numbers.
const vectorScale = 10

// vector draws an SVG.
type vector struct {
	gochart.Renderer
	faces         faces
	width, height int
}

func newVector(width, height int, f faces) *vector {
	r, _ := gochart.SVG(width*vectorScale, height*vectorScale) // it never fails
	r.SetDPI(72)
	return &vector{Renderer: r, faces: f, width: width, height: height}
}

func units(n float64) int { return int(math.Round(n * vectorScale)) }

func (v *vector) trace(path []point) {
	v.MoveTo(units(path[0].x), units(path[0].y))
	for _, p := range path[1:] {
		v.LineTo(units(p.x), units(p.y))
	}
}

func (v *vector) rect(b Box, c color.NRGBA) {
	b.Right, b.Bottom = max(b.Right, b.Left+1), max(b.Bottom, b.Top+1)
	v.fill([]point{{b.Left, b.Top}, {b.Right, b.Top}, {b.Right, b.Bottom}, {b.Left, b.Bottom}}, c)
}

func (v *vector) fill(outline []point, c color.NRGBA) {
	v.ResetStyle()
	v.SetFillColor(drawing.Color(c))
	v.trace(outline)
	v.Close()
	v.Fill()
}

func (v *vector) stroke(paths [][]point, width float64, c color.NRGBA) {
	v.ResetStyle()
	v.SetStrokeColor(drawing.Color(c))
	v.SetStrokeWidth(width * vectorScale)
	for _, path := range paths {
		v.trace(path)
	}
	v.Stroke()
}

func (v *vector) text(text string, at point, style textStyle) {
	v.ResetStyle()
	v.SetFontColor(drawing.Color(style.colour))
	v.SetFontSize(style.size * vectorScale)
	families := v.faces.families(text, style)
	// go-chart writes text as it stands, so it is escaped here, and rid of what XML forbids.
	text = html.EscapeString(typeset.OneLine(text))
	if style.bold {
		text = `<tspan font-weight="bold">` + text + "</tspan>"
	}
	if len(families) > 0 {
		text = `<tspan font-family="` + fontFamily(families) + `">` + text + "</tspan>"
	}
	v.Text(text, units(at.x), units(at.y))
}

// fontFamily asks a viewer for the fonts that a text was measured in, lest it take wider ones and run into the next.
func fontFamily(families []string) string {
	list := "Inter, "
	for _, family := range families {
		list += "'" + html.EscapeString(strings.ReplaceAll(typeset.OneLine(family), "'", `\'`)) + "', "
	}
	return list + "Helvetica, Arial, sans-serif"
}

func (v *vector) write(w io.Writer) error {
	var svg bytes.Buffer
	if err := v.Save(&svg); err != nil {
		return err
	}
	const head = `<svg width="%d" height="%d" font-family="Inter, Helvetica, Arial, sans-serif" stroke-linejoin="round"`
	_, err := fmt.Fprintf(w, head+"%s\n", v.width, v.height, bytes.TrimPrefix(svg.Bytes(), []byte("<svg")))
	return err
}
