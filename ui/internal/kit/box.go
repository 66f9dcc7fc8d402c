package kit

// Box is a rectangle, in the coordinates of the surface that it is on.
type Box struct{ X, Y, W, H float32 }

// At returns a box.
func At(x, y, w, h float32) Box { return Box{x, y, w, h} }

// End returns the x of the right edge.
func (b Box) End() float32 { return b.X + b.W }

// Bottom returns the y of the bottom edge.
func (b Box) Bottom() float32 { return b.Y + b.H }

// MidX returns the x of the middle.
func (b Box) MidX() float32 { return b.X + b.W/2 }

// MidY returns the y of the middle.
func (b Box) MidY() float32 { return b.Y + b.H/2 }

// Inset returns the box shrunk by x at each side, and by y above and below.
func (b Box) Inset(x, y float32) Box { return Box{b.X + x, b.Y + y, b.W - 2*x, b.H - 2*y} }

// Centre returns a box of a size in the middle of this one.
func (b Box) Centre(w, h float32) Box { return b.Inset((b.W-w)/2, (b.H-h)/2) }

// CutTop takes a strip off the top, and returns it.
func (b *Box) CutTop(h float32) Box {
	b.Y += h
	b.H -= h
	return Box{b.X, b.Y - h, b.W, h}
}

// CutBottom takes a strip off the bottom, and returns it.
func (b *Box) CutBottom(h float32) Box {
	b.H -= h
	return Box{b.X, b.Bottom(), b.W, h}
}

// CutLeft takes a strip off the left, and returns it.
func (b *Box) CutLeft(w float32) Box {
	b.X += w
	b.W -= w
	return Box{b.X - w, b.Y, w, b.H}
}

// CutRight takes a strip off the right, and returns it.
func (b *Box) CutRight(w float32) Box {
	b.W -= w
	return Box{b.End(), b.Y, w, b.H}
}
