package kit

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"

	"flipdeck/assets"
)

// Pane is a Surface that scrolls up and down. It is as tall as what is drawn on it, and makes objects only for what
// is in view.
type Pane struct {
	Surface
	// OnZoom, if set, gets the wheel's turns while Ctrl is held.
	OnZoom func(in bool)

	top, extent float32
	thumb       *Pad
}

// NewPane returns a pane.
func NewPane(draw func(*Pen)) *Pane {
	p := &Pane{}
	p.init(p, draw)
	p.pane = p
	p.thumb = NewPad(func(pen *Pen) { pen.Round(pen.Bounds.Inset(3, 2), 3, assets.Faded(pen.Wire, 130)) })
	p.thumb.OnDrag = func(_ fyne.Position, by fyne.Delta) { p.ScrollTo(p.top + by.DY*p.extent/p.Size().Height) }
	return p
}

// Height returns how tall the pane's content would be at a width.
func (p *Pane) Height(width float32) float32 {
	pen := &Pen{Palette: Colours(), Bounds: Box{W: width}}
	p.draw(pen)
	return pen.extent
}

// Top returns how far the pane has scrolled.
func (p *Pane) Top() float32 { return p.top }

// ScrollTo puts a y of the content at the top.
func (p *Pane) ScrollTo(y float32) {
	p.top = round(max(0, y))
	p.redraw()
}

// ScrollToEnd shows the end of the content.
func (p *Pane) ScrollToEnd() { p.ScrollTo(p.Height(p.Size().Width) - p.Size().Height) }

// Reveal scrolls as little as brings a box of the content into view.
func (p *Pane) Reveal(b Box) {
	const margin = 8
	p.ScrollTo(min(max(p.top, b.Bottom()+margin-p.Size().Height), b.Y-margin))
}

// shortcutKeyHeld reports whether Ctrl is down, or Command on a Mac.
func shortcutKeyHeld() bool {
	d, ok := fyne.CurrentApp().Driver().(desktop.Driver)
	return ok && d.CurrentKeyModifiers()&fyne.KeyModifierShortcutDefault != 0
}

// Scrolled implements fyne.Scrollable, which also makes Fyne clip the pane.
func (p *Pane) Scrolled(e *fyne.ScrollEvent) {
	if p.OnZoom != nil && shortcutKeyHeld() {
		p.OnZoom(e.Scrolled.DY > 0)
		return
	}
	p.ScrollTo(p.top - 2*e.Scrolled.DY)
}

// finish draws the scroll bar. If the pane was scrolled past its end, it corrects that and asks to be drawn again.
func (p *Pane) finish(pen *Pen) (again bool) {
	height := pen.Bounds.H
	p.extent = pen.extent
	if most := round(max(0, p.extent-height)); p.top > most {
		p.top = most
		return true
	}
	if p.extent > height+1 {
		const barWidth = 12
		length := max(32, height*height/p.extent)
		y := p.top + (height-length)*p.top/(p.extent-height)
		pen.Place(p.thumb, Box{pen.Bounds.W - barWidth, y, barWidth, length})
	}
	return false
}
