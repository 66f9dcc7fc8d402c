package kit

import (
	"image/color"

	"fyne.io/fyne/v2"

	"flipdeck/ui/internal/words"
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
	b := Box{0, beside.Y - 54, min(max(Bold(12).Width(title), Plain(12).Width(detail))+20, 320), 46}
	if b.X = min(max(beside.MidX()-b.W/2, 4), p.Bounds.W-b.W-4); b.Y < p.top {
		b.Y = beside.Bottom() + 8
	}
	extent := p.extent
	p.raised(b, 6)
	b = b.Inset(9, 5)
	p.Left(title, b.CutTop(18), Bold(12), p.Text)
	p.Left(detail, b, Plain(12), p.Muted)
	p.extent = extent
}

// Item is a line of a menu. One with no label is a rule, and one with no function is disabled.
type Item struct {
	Label, Detail string
	Checked       bool
	Do            func()
}

// ShowMenu opens a menu under a box of the window.
func ShowMenu(under Box, items []Item) {
	var o *overlay
	width := under.W
	for _, item := range items {
		width = max(width, min(Plain(13).Width(item.Label)+Plain(12).Width(item.Detail)+76, 520))
	}
	list := NewPane(func(p *Pen) {
		area := p.Bounds.Inset(4, 4)
		for _, item := range items {
			if item.Label == "" {
				p.Rule(area.CutTop(9).Inset(4, 4))
				continue
			}
			row, colour := area.CutTop(30), p.Text
			if item.Do == nil {
				colour = p.Wire
			} else {
				p.Glow(p.Spot(item.Label, row.Inset(1, 1), func() { o.close(); item.Do() }), 4)
			}
			if row = row.Inset(8, 0); item.Checked {
				p.Icon("check", row.X, row.MidY(), 14, p.Accent)
			}
			row.CutLeft(20)
			row.CutLeft(p.Left(item.Label, row, Plain(13), colour) - row.X + 16)
			p.Right(item.Detail, row, Plain(12), p.Muted)
		}
		p.Reach(area.Y + 4)
	})
	outside := NewPad(func(*Pen) {})
	outside.OnTap = func(fyne.Position) { o.close() }
	o = showOverlay(func(p *Pen) {
		b := Box{under.X, under.Bottom() + 4, width, min(list.Height(width), p.Bounds.H-16)}
		if b.End() > p.Bounds.W-8 {
			b.X = max(8, under.End()-b.W)
		}
		if b.Bottom() > p.Bounds.H-8 {
			b.Y = max(8, under.Y-4-b.H)
		}
		p.Place(outside, p.Bounds)
		p.raised(b, 8)
		p.Place(list, b)
	}, func(key fyne.KeyName) {
		switch key {
		case fyne.KeyEscape:
			o.close()
		case fyne.KeyDown:
			Canvas().FocusNext()
		case fyne.KeyUp:
			Canvas().FocusPrevious()
		}
	})
}

// Dialog is a form in the middle of the window. Escape closes it, and Enter presses its primary button.
type Dialog struct {
	Title   string
	Width   float32 // 460 if 0
	Body    func(*Form)
	Buttons func() []Button // besides Cancel
	Cancel  string          // the label of the button that closes it; "Cancel" if ""
	Problem string          // shown above the buttons
	OnClose func()
	Busy    func() bool // if it reports true, the action is disabled
	Unsaved func() bool // if it reports true, cancelling asks first

	overlay *overlay
}

// Show opens the dialog, with the keyboard in an entry if one is given.
func (d *Dialog) Show(focus *Entry) {
	const margin = 24
	body := NewPane(func(p *Pen) {
		d.Body(p.Form(p.Bounds.Inset(margin, 4)))
		p.Reach(p.extent + 16)
	})
	d.overlay = showOverlay(func(p *Pen) {
		width := min(max(d.Width, 460), p.Bounds.W-32)
		foot := Box{W: width - 2*margin}
		problem := Banner{Tone: Trouble, Title: d.Problem}
		if d.Problem != "" {
			(&Pen{}).Banner(&foot, problem, false)
			foot.CutTop(16)
		}
		b := p.Bounds.Centre(width, min(56+body.Height(width)+foot.Y+64, p.Bounds.H-32))
		p.Fill(p.Bounds, color.NRGBA{16, 21, 27, 110})
		p.raised(b, 8)
		p.Left(d.Title, b.CutTop(56).Inset(margin, 0), Bold(16), p.Text)
		buttons := b.CutBottom(64)
		foot = b.CutBottom(foot.Y).Inset(margin, 0)
		if p.Place(body, b); d.Problem != "" {
			p.Banner(&foot, problem, false)
		}
		p.Rule(buttons)
		buttons = buttons.Inset(margin, 0)
		p.ButtonsRight(&buttons, d.buttons()...)
	}, d.key)
	if focus != nil {
		focus.Focus()
	}
}

func (d *Dialog) buttons() []Button {
	buttons := []Button{{Label: d.Cancel, Do: d.cancel}}
	if d.Cancel == "" {
		buttons[0].Label = "Cancel"
	}
	if d.Buttons != nil {
		buttons = append(buttons, d.Buttons()...)
	}
	return buttons
}

func (d *Dialog) key(key fyne.KeyName) {
	if key == fyne.KeyEscape {
		d.cancel()
	}
	for _, b := range d.buttons() {
		if (key == fyne.KeyReturn || key == fyne.KeyEnter) && b.Emphasis == Primary && b.Do != nil {
			b.Do()
		}
	}
}

// Action gives the dialog one primary button. An error from its function is shown in the dialog.
func (d *Dialog) Action(label string, do func() error) {
	d.Buttons = func() []Button {
		return []Button{{Label: label, Emphasis: Primary, Do: If(d.Busy == nil || !d.Busy(), func() { d.Problem = words.Explain(do()) })}}
	}
}

func (d *Dialog) cancel() {
	if d.Unsaved != nil && d.Unsaved() {
		Confirm("Discard your changes?", "They have not been saved.", Button{Label: "Discard", Emphasis: Danger, Do: d.Close})
		return
	}
	d.Close()
}

// Close closes the dialog.
func (d *Dialog) Close() {
	if d.OnClose != nil {
		d.OnClose()
	}
	d.overlay.close()
}

// Confirm asks before something that is hard to undo.
func Confirm(title, question string, action Button) {
	d, do := &Dialog{Title: title, Body: func(f *Form) { f.Say(question) }}, action.Do
	action.Do = func() { d.Close(); do() }
	d.Buttons = func() []Button { return []Button{action} }
	d.Show(nil)
}
