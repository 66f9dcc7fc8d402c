package kit

import (
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/widget"
)

// Surface is a widget that a function draws. Refresh runs the function again, and those of the surfaces placed in it.
type Surface struct {
	widget.BaseWidget
	Min    fyne.Size
	OnEdit func() // if set, is called when an entry anywhere in it is changed

	draw    func(*Pen)
	self    fyne.Widget // the surface, or the pane or pad that it is part of
	parent  *Surface
	pane    *Pane // if this is one
	drawing bool
	objects []fyne.CanvasObject
	marker  *canvas.Rectangle // invisible; refreshing it has the canvas repainted without discarding any texture

	rects  pool[*canvas.Rectangle]
	texts  pool[*canvas.Text]
	arcs   pool[*canvas.Arc]
	images map[string]*pool[*canvas.Image]
	spots  map[string]*pool[spotWidget]
}

// pool hands out the same objects in the same order on each drawing.
type pool[T any] struct {
	items []T
	used  int
}

func (p *pool[T]) next(create func() T) T {
	if p.used == len(p.items) {
		p.items = append(p.items, create())
	}
	p.used++
	return p.items[p.used-1]
}

func poolFor[T any](pools map[string]*pool[T], key string) *pool[T] {
	if pools[key] == nil {
		pools[key] = &pool[T]{}
	}
	return pools[key]
}

// rewind readies keyed pools for the next drawing, and drops those that the last one did not use.
func rewind[T any](pools map[string]*pool[T]) {
	for key, p := range pools {
		if p.used == 0 {
			delete(pools, key)
		}
		p.used = 0
	}
}

// NewSurface returns a surface.
func NewSurface(draw func(*Pen)) *Surface {
	s := &Surface{}
	s.init(s, draw)
	return s
}

func (s *Surface) init(self fyne.Widget, draw func(*Pen)) {
	s.self = self
	s.draw = draw
	s.images = map[string]*pool[*canvas.Image]{}
	s.spots = map[string]*pool[spotWidget]{}
	s.marker = &canvas.Rectangle{}
	s.marker.Resize(fyne.NewSize(1, 1))
	s.ExtendBaseWidget(self)
}

// surfaced is a Surface, or anything that embeds one.
type surfaced interface{ surface() *Surface }

func (s *Surface) surface() *Surface { return s }

func (s *Surface) edited() {
	for ; s != nil; s = s.parent {
		if s.OnEdit != nil {
			s.OnEdit()
		}
	}
}

// root returns the outermost surface around this one.
func (s *Surface) root() *Surface {
	for s.parent != nil {
		s = s.parent
	}
	return s
}

func (s *Surface) redraw() {
	size := s.Size()
	empty := size.Width <= 0 || size.Height <= 0
	if s.drawing || empty || closed() {
		return
	}
	s.drawing = true
	defer func() { s.drawing = false }()
	for again := true; again; {
		s.rects.used, s.texts.used, s.arcs.used = 0, 0, 0
		p := &Pen{Palette: Colours(), Bounds: Box{0, 0, size.Width, size.Height}, surface: s}
		if s.pane != nil {
			p.top = s.pane.top
		}
		p.objects = append(make([]fyne.CanvasObject, 0, len(s.objects)), s.marker)
		s.draw(p)
		again = false
		if s.pane != nil {
			again = s.pane.finish(p)
		}
		rewind(s.images)
		rewind(s.spots)
		if p.changed || !slices.Equal(p.objects, s.objects) {
			s.objects = p.objects
			Canvas().Refresh(s.marker)
		}
	}
}

// Texts returns the text that the surface itself shows.
func (s *Surface) Texts() (texts []string) {
	for _, t := range s.texts.items[:s.texts.used] {
		texts = append(texts, t.Text)
	}
	return texts
}

// CreateRenderer implements fyne.Widget.
func (s *Surface) CreateRenderer() fyne.WidgetRenderer { return &renderer{surface: s} }

type renderer struct {
	surface *Surface
	size    fyne.Size
}

func (r *renderer) Destroy()                     {}
func (r *renderer) MinSize() fyne.Size           { return r.surface.Min }
func (r *renderer) Objects() []fyne.CanvasObject { return r.surface.objects }
func (r *renderer) Refresh()                     { r.surface.redraw() }

func (r *renderer) Layout(size fyne.Size) {
	if size != r.size { // Fyne also calls this whenever any text inside changes its width
		r.size = size
		r.surface.redraw()
	}
}
