package kit

import (
	"image/color"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/widget"

	"flipdeck/assets"
)

// Spot is an invisible widget over something that can be clicked.
type Spot struct {
	widget.BaseWidget
	label   string // what it is called; also what keeps its identity from one drawing to the next
	Hovered bool
	// OnKey, if set, gets the keys that are pressed while it has the focus, and reports whether it used them.
	OnKey func(fyne.KeyName) bool

	focused bool
	surface *Surface
	box     Box
	do      func()
}

type spotWidget interface {
	fyne.Widget
	spot() *Spot
}

// stop is a Spot at which the Tab key stops.
type stop struct{ Spot }

func (s *Spot) spot() *Spot { return s }

// Spot makes a box do something when it is clicked, or reached with Tab and given Space or Enter.
// Call it after drawing the box, so that it lies on top.
func (p *Pen) Spot(label string, b Box, do func()) *Spot {
	s := p.spotOf(label, b, do, func() spotWidget { return &stop{} })
	if s.focused {
		p.Frame(b.Inset(-2, -2), controlCorner+2, color.NRGBA{}, p.Accent, 2)
	}
	return s
}

// Target is Spot for the pointer alone, where there are too many for Tab.
func (p *Pen) Target(label string, b Box, do func()) *Spot {
	return p.spotOf(label, b, do, func() spotWidget { return &Spot{} })
}

func (p *Pen) spotOf(label string, b Box, do func(), create func() spotWidget) *Spot {
	if !p.Shows(b) {
		return &Spot{}
	}
	w := poolFor(p.surface.spots, label).next(func() spotWidget {
		w := create()
		w.spot().ExtendBaseWidget(w)
		return w
	})
	s := w.spot()
	s.label = label
	s.surface, s.box = p.surface, b
	s.do = do
	p.add(w, b)
	return s
}

// Glow shades a box while the pointer is over a spot.
func (p *Pen) Glow(s *Spot, radius float32) *Spot {
	if s.Hovered {
		p.Round(s.box, radius, assets.Faded(p.Text, 14))
	}
	return s
}

// Name returns what the spot is called.
func (s *Spot) Name() string { return s.label }

// Where returns the spot's box in the window.
func (s *Spot) Where() Box {
	at := fyne.NewPos(s.box.X, s.box.Y)
	for surface := s.surface; surface != nil; surface = surface.parent {
		at = at.Add(surface.Position())
		if surface.pane != nil {
			at.Y -= surface.pane.top
		}
	}
	return Box{at.X, at.Y, s.box.W, s.box.H}
}

// CreateRenderer implements fyne.Widget.
func (s *Spot) CreateRenderer() fyne.WidgetRenderer {
	return widget.NewSimpleRenderer(&canvas.Rectangle{})
}

// Cursor implements desktop.Cursorable.
func (s *Spot) Cursor() desktop.Cursor { return desktop.PointerCursor }

// Tapped implements fyne.Tappable.
func (s *Spot) Tapped(*fyne.PointEvent) {
	s.do()
	Redraw()
}

// Tapped takes the keyboard from whatever had it, and keeps it only if it has keys of its own:
// a stray Enter must not press a button a second time.
func (s *stop) Tapped(e *fyne.PointEvent) {
	Canvas().Unfocus()
	if s.OnKey != nil {
		Canvas().Focus(s)
	}
	s.Spot.Tapped(e)
}

// MouseIn implements desktop.Hoverable.
func (s *Spot) MouseIn(*desktop.MouseEvent) { s.hover(true) }

// MouseOut implements desktop.Hoverable.
func (s *Spot) MouseOut() { s.hover(false) }

// MouseMoved implements desktop.Hoverable.
func (s *Spot) MouseMoved(*desktop.MouseEvent) {}

func (s *Spot) hover(over bool) {
	s.Hovered = over
	s.surface.redraw()
}

func (s *stop) FocusGained() {
	s.focused = !s.Hovered
	if s.surface.pane != nil && s.focused {
		s.surface.pane.Reveal(s.box)
	}
	s.surface.redraw()
}

func (s *stop) FocusLost() {
	s.focused = false
	s.surface.redraw()
}

func (s *stop) TypedRune(rune) {}

func (s *stop) TypedKey(e *fyne.KeyEvent) {
	used := s.OnKey != nil && s.OnKey(e.Name)
	switch {
	case used:
	case e.Name == fyne.KeySpace, isEnter(e.Name):
		s.do()
	default:
		passOn(e)
	}
	Redraw()
}

// shows reports whether a widget of this surface is on the screen.
func (s *Surface) shows(o fyne.CanvasObject) bool {
	for ; s != nil; o, s = s, s.parent {
		if !s.holds(o) {
			return false
		}
	}
	return true
}

func (s *Surface) holds(o fyne.CanvasObject) bool {
	for _, held := range s.objects {
		inner, ok := held.(surfaced)
		embedsIt := ok && inner.surface() == o
		if held == o || embedsIt {
			return true
		}
	}
	return false
}

// passOn gives a key that a control has no use for to the window.
func passOn(e *fyne.KeyEvent) {
	if handle := Canvas().OnTypedKey(); handle != nil {
		handle(e)
	}
}

// Redraw draws the whole window again, with its dialogs and menus.
func Redraw() {
	if closed() {
		return
	}
	c := Canvas()
	for _, o := range append([]fyne.CanvasObject{c.Content()}, c.Overlays().List()...) {
		if s, ok := o.(surfaced); ok {
			s.surface().redraw()
		}
	}
	// Fyne leaves the keyboard with a widget that has gone.
	switch focused := c.Focused().(type) {
	case *stop:
		if !focused.surface.shows(focused) {
			c.Unfocus()
		}
	case *Entry:
		if !focused.surface.shows(focused) {
			c.Unfocus()
		}
	}
}
