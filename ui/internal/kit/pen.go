package kit

import (
	"fmt"
	"image"
	"image/color"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"

	"flipdeck/assets"
)

// Pen draws on a Surface. Later things cover earlier ones.
type Pen struct {
	assets.Palette
	Bounds Box // the surface's; in a Pane, the first screenful

	surface *Surface // nil while only measuring
	top     float32
	extent  float32
	objects []fyne.CanvasObject
	changed bool
}

func round(n float32) float32 { return float32(math.Round(float64(n))) }

// Reach makes a Pane at least this tall.
func (p *Pen) Reach(y float32) { p.extent = max(p.extent, y) }

// Shows reports whether a box is in view, or so nearly that the Tab key should reach it.
func (p *Pen) Shows(b Box) bool {
	const margin = 64
	p.Reach(b.Bottom())
	near := b.Bottom() >= p.top-margin && b.Y <= p.top+p.Bounds.H+margin
	return near && p.surface != nil
}

// Scale returns how many of the screen's pixels make one of the pen's.
func (p *Pen) Scale() float64 {
	const units = 1000
	pixels, _ := Canvas().PixelCoordinateForPosition(fyne.NewPos(units, 0))
	return max(1, float64(pixels)/units)
}

// window returns the window that shows a surface, or nil. The tray has a hidden one of its own.
func window() fyne.Window {
	for _, w := range slices.Backward(fyne.CurrentApp().Driver().AllWindows()) {
		if _, ours := w.Content().(*Surface); ours {
			return w
		}
	}
	return nil
}

// Canvas returns the canvas of the window.
func Canvas() fyne.Canvas { return window().Canvas() }

// closed reports whether the window has gone, as it has by the end of a click on Quit.
func closed() bool { return window() == nil }

func set[T comparable](p *Pen, field *T, value T) {
	if *field != value {
		*field = value
		p.changed = true
	}
}

func (p *Pen) add(o fyne.CanvasObject, b Box) {
	at := fyne.NewPos(round(b.X), round(b.Y-p.top))
	size := fyne.NewSize(round(b.End())-at.X, round(b.Bottom()-p.top)-at.Y)
	if o.Position() != at || o.Size() != size {
		o.Move(at)
		o.Resize(size)
		p.changed = true
	}
	p.objects = append(p.objects, o)
}

// Frame draws a box with round corners and a border.
func (p *Pen) Frame(b Box, radius float32, fill, border color.NRGBA, width float32) {
	empty := b.W <= 0 || b.H <= 0
	if !p.Shows(b) || empty {
		return
	}
	if width > 0 && fill.A == 255 { // Fyne's thin strokes come out faint, and one box on another does not
		p.Round(b, radius, border)
		b = b.Inset(width, width)
		radius -= width
		width = 0
	}
	r := p.surface.rects.next(func() *canvas.Rectangle { return &canvas.Rectangle{} })
	set[color.Color](p, &r.FillColor, fill)
	set[color.Color](p, &r.StrokeColor, border)
	set(p, &r.StrokeWidth, width)
	set(p, &r.CornerRadius, radius)
	p.add(r, b)
}

// Fill draws a plain box.
func (p *Pen) Fill(b Box, c color.NRGBA) { p.Frame(b, 0, c, c, 0) }

// Round draws a box with round corners.
func (p *Pen) Round(b Box, radius float32, c color.NRGBA) { p.Frame(b, radius, c, c, 0) }

// Card draws a panel with a border.
func (p *Pen) Card(b Box) { p.Frame(b, cardCorner, p.Surface, p.Border, 1) }

// Dot draws a disc around a point.
func (p *Pen) Dot(x, y, diameter float32, c color.NRGBA) {
	p.Round(Box{x - diameter/2, y - diameter/2, diameter, diameter}, diameter/2, c)
}

// Rule draws a line across the top of a box.
func (p *Pen) Rule(b Box) { p.Fill(Box{b.X, b.Y, b.W, 1}, p.Border) }

// Bend draws a quarter of a ring around a point, clockwise from an angle in degrees. 0 is straight up.
func (p *Pen) Bend(x, y, radius, thickness, from float32, c color.NRGBA) {
	outer := radius + thickness/2
	b := Box{x - outer, y - outer, 2 * outer, 2 * outer}
	if !p.Shows(b) {
		return
	}
	a := p.surface.arcs.next(func() *canvas.Arc { return &canvas.Arc{} })
	set[color.Color](p, &a.FillColor, c)
	set(p, &a.StartAngle, from-3) // a little over, so that no seam shows where it meets a straight line
	set(p, &a.EndAngle, from+93)
	set(p, &a.CutoutRatio, (outer-thickness)/outer)
	p.add(a, b)
}

// Icon draws an icon with its left edge at x and its middle at y, and returns its right edge.
func (p *Pen) Icon(name string, x, y, size float32, c color.NRGBA) float32 {
	const viewBox = 24
	p.svg(fmt.Sprint(name, c), Box{round(x), round(y - size/2), size, size}, viewBox, func() string {
		return strings.ReplaceAll(assets.Icon(name), "currentColor", fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B))
	})
	return x + size
}

// Logo draws the program's icon.
func (p *Pen) Logo(b Box) {
	const viewBox = 32
	p.svg("logo", b, viewBox, func() string { return assets.Logo })
}

var strokeWidth = regexp.MustCompile(`stroke-width="[\d.]+"`)

func (p *Pen) svg(name string, b Box, viewBox float64, content func() string) {
	if !p.Shows(b) {
		return
	}
	// Fyne scales an SVG's paths but not the width of their strokes.
	scale := float64(b.W) * p.Scale() / viewBox
	name = fmt.Sprint(name, scale, ".svg")
	holder := poolFor(p.surface.images, name).next(func() *canvas.Image {
		scaled := strokeWidth.ReplaceAllStringFunc(content(), func(attribute string) string {
			width, _ := strconv.ParseFloat(strings.Split(attribute, `"`)[1], 64) // the pattern allows only a number
			return fmt.Sprintf(`stroke-width="%.2f"`, width*scale*1.1)
		})
		return canvas.NewImageFromResource(fyne.NewStaticResource(name, []byte(scaled)))
	})
	p.add(holder, b)
}

// Picture draws an image, stretched to a box.
func (p *Pen) Picture(picture image.Image, b Box) { p.picture(picture, b, canvas.ImageScaleFastest) }

// Photo is Picture for an image that was not made for the size of its box.
func (p *Pen) Photo(picture image.Image, b Box) { p.picture(picture, b, canvas.ImageScaleSmooth) }

func (p *Pen) picture(picture image.Image, b Box, mode canvas.ImageScale) {
	if !p.Shows(b) {
		return
	}
	holders := poolFor(p.surface.images, fmt.Sprint(mode))
	holder := holders.next(func() *canvas.Image { return &canvas.Image{ScaleMode: mode} })
	p.add(holder, b)
	if holder.Image != picture {
		holder.Image = picture
		p.changed = true
		holder.Refresh()
	}
}

// Place puts a widget or another surface in a box.
func (p *Pen) Place(o fyne.CanvasObject, b Box) {
	if !p.Shows(b) {
		return
	}
	if e, ok := o.(*Entry); ok {
		e.placedOn(p, b)
		defer e.shield(p, b)
	}
	inner, isSurface := o.(surfaced)
	if isSurface {
		// Not the screen that embeds it: Fyne finds nothing to focus inside that until it has been painted.
		o = inner.surface().self
		inner.surface().parent = p.surface
	}
	size := o.Size()
	p.add(o, b)
	if isSurface && o.Size() == size { // one that has been resized has drawn itself already
		inner.surface().redraw()
	}
}
