package kit

import (
	"image/color"

	"fyne.io/fyne/v2"
)

// overlay covers the window with a dialog or a menu.
type overlay struct {
	Surface
	onKey func(fyne.KeyName)
}

func showOverlay(draw func(*Pen), onKey func(fyne.KeyName)) *overlay {
	o := &overlay{onKey: onKey}
	o.init(o, draw)
	o.Resize(Canvas().Size())
	Canvas().Overlays().Add(o)
	return o
}

func (o *overlay) close() {
	for _, shown := range Canvas().Overlays().List() {
		if shown == fyne.CanvasObject(o) {
			Canvas().Overlays().Remove(o)
		}
	}
	Redraw()
}

// OverlayKey gives a key to the dialog or menu on top, and reports whether there is one.
func OverlayKey(key fyne.KeyName) bool {
	top := Canvas().Overlays().Top()
	if o, ok := top.(*overlay); ok {
		o.onKey(key)
		Redraw()
	}
	return top != nil
}

func (p *Pen) raised(b Box, radius float32) {
	for i := float32(1); i <= 3; i++ {
		p.Round(Box{b.X - 2*i, b.Y - i, b.W + 4*i, b.H + 4*i}, radius+2*i, color.NRGBA{A: 10})
	}
	p.Frame(b, radius, p.Surface, p.Border, 1)
}

// Tip draws a few words in a raised box beside another.
func (p *Pen) Tip(beside Box, title, detail string) {
	width := min(max(Bold(Label).Width(title), Plain(Label).Width(detail))+20, 320)
	x := min(max(beside.MidX()-width/2, 4), p.Bounds.W-width-4)
	b := Box{x, beside.Y - 54, width, 46}
	if b.Y < p.top {
		b.Y = beside.Bottom() + 8
	}
	extent := p.extent
	p.raised(b, controlCorner)
	b = b.Inset(9, 5)
	p.Left(title, b.CutTop(18), Bold(Label), p.Text)
	p.Left(detail, b, Plain(Label), p.Muted)
	p.extent = extent
}

// showPopup opens a panel under a box of the window, or above it if there is no room.
// A click outside or Escape closes it.
func showPopup(under Box, width float32, content *Pane, onKey func(fyne.KeyName)) (o *overlay) {
	const gap, margin = 4, 8 // to the box, and to the window's edge
	outside := NewPad(func(*Pen) {})
	outside.OnTap = func(fyne.Position) { o.close() }
	return showOverlay(func(p *Pen) {
		b := Box{under.X, under.Bottom() + gap, width, min(content.Height(width), p.Bounds.H-2*margin)}
		if b.End() > p.Bounds.W-margin {
			b.X = max(margin, under.End()-b.W)
		}
		if b.Bottom() > p.Bounds.H-margin {
			b.Y = max(margin, under.Y-gap-b.H)
		}
		p.Place(outside, p.Bounds)
		p.raised(b, cardCorner)
		p.Place(content, b)
	}, func(key fyne.KeyName) {
		if key == fyne.KeyEscape {
			o.close()
		} else {
			onKey(key)
		}
	})
}
