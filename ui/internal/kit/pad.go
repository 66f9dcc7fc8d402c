package kit

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/driver/desktop"
)

// Pad is a Surface that follows the pointer, as a chart does. Any of its functions may be nil.
type Pad struct {
	Surface
	OnHover   func(at fyne.Position, inside bool)
	OnTap     func(at fyne.Position)
	OnDrag    func(at fyne.Position, by fyne.Delta)
	OnDragEnd func()
	OnWheel   func(at fyne.Position, by fyne.Delta)
}

// NewPad returns a pad.
func NewPad(draw func(*Pen)) *Pad {
	p := &Pad{}
	p.init(p, draw)
	return p
}

func (p *Pad) hover(at fyne.Position, inside bool) {
	if p.OnHover != nil {
		p.OnHover(at, inside)
		p.redraw()
	}
}

// MouseIn implements desktop.Hoverable.
func (p *Pad) MouseIn(e *desktop.MouseEvent) { p.hover(e.Position, true) }

// MouseMoved implements desktop.Hoverable.
func (p *Pad) MouseMoved(e *desktop.MouseEvent) { p.hover(e.Position, true) }

// MouseOut implements desktop.Hoverable.
func (p *Pad) MouseOut() { p.hover(fyne.Position{}, false) }

// Tapped implements fyne.Tappable.
func (p *Pad) Tapped(e *fyne.PointEvent) {
	if p.OnTap != nil {
		p.OnTap(e.Position)
		p.root().redraw()
	}
}

// Dragged implements fyne.Draggable.
func (p *Pad) Dragged(e *fyne.DragEvent) {
	if p.OnDrag != nil {
		p.OnDrag(e.Position, e.Dragged)
		p.root().redraw()
	}
}

// DragEnd implements fyne.Draggable.
func (p *Pad) DragEnd() {
	if p.OnDragEnd != nil {
		p.OnDragEnd()
	}
}

// Scrolled implements fyne.Scrollable.
func (p *Pad) Scrolled(e *fyne.ScrollEvent) {
	if p.OnWheel != nil {
		p.OnWheel(e.Position, e.Scrolled)
		p.root().redraw()
	}
}
