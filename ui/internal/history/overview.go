package history

import (
	"context"
	"fmt"
	"strings"
	"time"

	"fyne.io/fyne/v2"

	"flipdeck/assets"
	"flipdeck/storage"
	"flipdeck/ui/chart"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

// grip is the part of the overview's window that is being dragged.
type grip uint8

const (
	noGrip grip = iota
	leftEdge
	rightEdge
	middle
)

// handleWidth is that of the handles at the window's edges, and the least of the window itself.
const handleWidth = 6

// overview is the strip that shows all of the first signal's history, and where the range lies in it.
type overview struct {
	screen  *Screen
	pad     *kit.Pad
	drawing desk.Query[request, *chart.Picture]
	held    grip
}

func newOverview(s *Screen) *overview {
	o := &overview{screen: s}
	o.pad = kit.NewPad(o.drawPad)
	o.pad.OnTap = func(at fyne.Position) { o.centre(at.X) }
	o.pad.OnDrag = o.drag
	o.pad.OnDragEnd = func() { o.held = noGrip }
	return o
}

func (o *overview) centre(x float32) {
	at := o.drawing.Answer.Time(float64(x))
	span := o.screen.view.Span
	o.screen.view.show(at.Add(-span/2), at.Add(span-span/2))
}

// window returns where the range lies. It is never too narrow to see and to take hold of.
func (o *overview) window() (left, right float32) {
	from, to := o.screen.view.between(o.screen.desk.Taken)
	picture := o.drawing.Answer
	end := float32(picture.Plot.Right)
	left = min(max(float32(picture.X(from)), 0), end-handleWidth)
	right = min(max(float32(picture.X(to)), left+handleWidth), end)
	return left, right
}

// takeHold begins a drag at an x. Outside the window, it first brings the window there.
func (o *overview) takeHold(x float32) {
	const reach = 7
	left, right := o.window()
	wide := right-left > 3*reach
	near := func(edge float32) bool { return x > edge-reach && x < edge+reach }
	switch {
	case wide && near(left):
		o.held = leftEdge
	case wide && near(right):
		o.held = rightEdge
	default:
		o.held = middle
		if x < left || x > right {
			o.centre(x)
		}
	}
}

func (o *overview) drag(at fyne.Position, by fyne.Delta) {
	if o.held == noGrip {
		o.takeHold(at.X - by.DX)
	}
	view := &o.screen.view
	picture := o.drawing.Answer
	from, to := view.between(o.screen.desk.Taken)
	t := picture.Time(min(max(float64(at.X), 0), picture.Plot.Right))
	switch {
	case o.held == leftEdge && t.Before(to):
		view.show(t, to)
	case o.held == rightEdge && t.After(from):
		view.show(from, t)
	case o.held == middle:
		shift := picture.Time(float64(by.DX)).Sub(picture.Time(0))
		view.show(from.Add(shift), to.Add(shift))
	}
}

// extent returns the times of the strip. Where the range runs on past the last event, as that of a rare one does,
// the strip follows it up to the present.
func (o *overview) extent(signals []storage.Signal) (from, to time.Time) {
	const step = 10 * time.Second // or it would be drawn again each second
	from, to = chart.Whole(signals)
	now := o.screen.desk.Taken
	_, end := o.screen.view.between(now)
	if end.After(now) {
		end = now
	}
	if end = end.Truncate(step); end.After(to) {
		to = end
	}
	return from, to
}

func (o *overview) draw(p *kit.Pen, area kit.Box, signals []storage.Signal) {
	s := o.screen
	p.Fill(area, p.Canvas)
	p.Rule(area)
	strip := kit.At(area.X+60, area.Y+10, area.W-84, 42)
	catalog := s.contents.Answer.catalog
	q := request{signals: fmt.Sprint(signals[0].ID()), look: desk.LookOf(p, strip.W, strip.H)}
	q.from, q.to = o.extent(signals)
	if o.held == noGrip {
		o.drawing.Ask(s.desk, q, s.version(signals), func(ctx context.Context) (*chart.Picture, error) {
			data, err := chart.Load(ctx, s.desk.History, catalog, signals[:1], q.from, q.to, q.look.Width/2)
			return chart.Draw(data, q.look.Options(chart.Overview)), err
		})
	}
	picture := o.drawing.Answer
	if picture == nil {
		return
	}
	p.Fill(strip.Inset(-1, -1), p.Border)
	p.Place(o.pad, strip)
	length := strings.Join(strings.Fields(words.Length(picture.To.Sub(picture.From)))[:2], " ")
	p.Right(length, kit.At(area.X, strip.Y, 52, strip.H), kit.Plain(kit.Small), p.Muted)
	for _, t := range chart.Ticks(picture.From, picture.To, time.Local, int(strip.W/100)) {
		colour := p.Muted
		if t.Major {
			colour = p.Text
		}
		label := kit.At(strip.X+float32(picture.X(t.At))-40, strip.Bottom()+4, 80, 16)
		p.Centred(t.Label, label, kit.Font{Size: kit.Small, Bold: t.Major}, colour)
	}
}

func (o *overview) drawPad(p *kit.Pen) {
	p.Picture(o.drawing.Answer.Image, p.Bounds)
	for _, g := range o.drawing.Answer.Lanes[0].Lines[0].Gaps {
		p.Fill(kit.At(float32(o.drawing.Answer.X(g.To))-2, p.Bounds.H-5, 4, 5), p.Amber)
	}
	left, right := o.window()
	p.Frame(kit.At(left, 0, right-left, p.Bounds.H), 0, assets.Faded(p.Accent, 40), p.Accent, 1)
	for _, x := range []float32{left, right} {
		start := min(max(x-handleWidth/2, 0), p.Bounds.W-handleWidth)
		p.Round(kit.At(start, p.Bounds.MidY()-10, handleWidth, 20), handleWidth/2, p.Accent)
	}
}
