package kit

import (
	"image/color"

	"fyne.io/fyne/v2"

	"flipdeck/ui/internal/words"
)

// Dialog is a form in the middle of the window. Escape closes it, and Enter presses its primary button.
type Dialog struct {
	Title   string
	Width   float32 // 460 if 0
	Body    func(*Form)
	Buttons func() []Button // besides Cancel
	Cancel  string          // the label of the button that closes it; "Cancel" if ""
	Problem string          // shown above the buttons
	OnClose func()
	OnKey   func(fyne.KeyName) // if set, gets the keys that no control has used
	Busy    func() bool        // if it reports true, the action is disabled
	Unsaved func() bool        // if it reports true, cancelling asks first

	overlay *overlay
}

// Show opens the dialog, with the keyboard in an entry if one is given.
func (d *Dialog) Show(focus *Entry) {
	const (
		margin        = 24
		outside       = 16 // the least room between it and the window's edge
		titleHeight   = 56
		buttonsHeight = 64
	)
	body := NewPane(func(p *Pen) {
		d.Body(p.Form(p.Bounds.Inset(margin, 4)))
		p.Reach(p.extent + 16)
	})
	var top, window float32 // it keeps its top as it grows, until the window is resized
	d.overlay = showOverlay(func(p *Pen) {
		width := min(max(d.Width, 460), p.Bounds.W-2*outside)
		foot := Box{W: width - 2*margin}
		problem := Banner{Tone: Trouble, Title: d.Problem}
		if d.Problem != "" {
			(&Pen{}).Banner(&foot, problem, false)
			foot.CutTop(16)
		}
		height := titleHeight + body.Height(width) + foot.Y + buttonsHeight
		b := p.Bounds.Centre(width, min(height, p.Bounds.H-2*outside))
		if window != p.Bounds.H {
			top, window = b.Y, p.Bounds.H
		}
		b.Y = min(top, window-outside-b.H)
		p.Fill(p.Bounds, color.NRGBA{16, 21, 27, 110})
		p.raised(b, cardCorner)
		p.Left(d.Title, b.CutTop(titleHeight).Inset(margin, 0), Bold(Title), p.Text)
		buttons := b.CutBottom(buttonsHeight)
		foot = b.CutBottom(foot.Y).Inset(margin, 0)
		p.Place(body, b)
		if d.Problem != "" {
			p.Banner(&foot, problem, false)
		}
		p.Rule(buttons)
		buttons = buttons.Inset(margin, 0)
		p.ButtonsRight(&buttons, d.buttons()...)
	}, d.key)
	d.overlay.OnEdit = func() { d.Problem = "" }
	if focus != nil {
		focus.Offer()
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
	if d.OnKey != nil {
		d.OnKey(key)
	}
	if key == fyne.KeyEscape {
		d.cancel()
	}
	for _, b := range d.buttons() {
		isDefault := b.Emphasis == Primary && b.Do != nil
		if isDefault && isEnter(key) {
			b.Do()
		}
	}
}

// Action gives the dialog one primary button. An error from its function is shown in the dialog.
func (d *Dialog) Action(label string, do func() error) {
	d.Buttons = func() []Button {
		idle := d.Busy == nil || !d.Busy()
		act := func() { d.Problem = words.Explain(do()) }
		return []Button{{Label: label, Emphasis: Primary, Do: If(idle, act)}}
	}
}

func (d *Dialog) cancel() {
	if d.Unsaved != nil && d.Unsaved() {
		discard := Button{Label: "Discard", Emphasis: Danger, Do: d.Close}
		Confirm("Discard your changes?", "They have not been saved.", discard)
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
	d := &Dialog{Title: title, Body: func(f *Form) { f.Say(question) }}
	do := action.Do
	action.Do = func() {
		d.Close()
		do()
	}
	d.Buttons = func() []Button { return []Button{action} }
	d.Show(nil)
}
