package kit

import (
	"image/color"
	"slices"
)

// Heights of controls.
const (
	ControlHeight = 32
	ChipHeight    = 28
)

const (
	controlGap    = 8 // between neighbouring controls
	controlCorner = 6
	cardCorner    = 8  // also of banners, dialogs and menus
	iconSize      = 16 // in a control
	iconGap       = 6  // between an icon or a word and the next, in a control
)

// Emphasis is how much a button stands out.
type Emphasis uint8

// The emphases.
const (
	Normal Emphasis = iota
	Primary
	Danger
	Bare    // no border
	Pressed // a switch that is on
)

// Button is a button. With no function it is disabled.
type Button struct {
	Label    string
	Icon     string
	IconOnly bool
	Emphasis Emphasis
	Do       func()
}

// If returns do when a condition holds, and otherwise nil, which disables a control.
func If(enabled bool, do func()) func() {
	if !enabled {
		return nil
	}
	return do
}

func (b Button) font() Font {
	return Font{Size: Body, Bold: b.Emphasis == Primary || b.Emphasis == Danger}
}

func (b Button) contentWidth() float32 {
	switch {
	case b.IconOnly:
		return iconSize
	case b.Icon != "":
		return iconSize + iconGap + b.font().Width(b.Label)
	}
	return b.font().Width(b.Label)
}

// Width returns the width that the button needs.
func (b Button) Width() float32 {
	if b.IconOnly {
		return ControlHeight
	}
	return max(72, round(b.contentWidth()+28))
}

// Button draws a button.
func (p *Pen) Button(b Button, box Box) *Spot {
	fill, border, text := p.Surface, p.Border, p.Text
	switch {
	case b.Emphasis == Bare:
		fill, border = color.NRGBA{}, color.NRGBA{}
		if b.Do == nil {
			text = p.Border
		}
	case b.Do == nil:
		fill, border, text = p.Inset, p.Inset, p.Wire
	case b.Emphasis == Primary:
		fill, border, text = p.Accent, p.Accent, p.OnFill
	case b.Emphasis == Danger:
		fill, border, text = p.Red, p.Red, p.OnFill
	case b.Emphasis == Pressed:
		fill, border, text = p.Selection, p.Accent, p.Accent
	}
	p.Frame(box, controlCorner, fill, border, 1)
	x := box.MidX() - b.contentWidth()/2
	if b.Icon != "" {
		x = p.Icon(b.Icon, x, box.MidY(), iconSize, text) + iconGap
	}
	if !b.IconOnly {
		p.Write(b.Label, x, box.MidY(), b.font(), text)
	}
	if b.Do == nil {
		// One that is busy with what it was pressed for keeps the keyboard, so that Tab goes on from there.
		if p.hasKeyboard(b.Label) {
			p.Spot(b.Label, box, func() {})
		}
		return &Spot{}
	}
	return p.Glow(p.Spot(b.Label, box, b.Do), controlCorner)
}

// hasKeyboard reports whether the keyboard is with this surface's spot of some label.
func (p *Pen) hasKeyboard(label string) bool {
	s, ok := Canvas().Focused().(*stop)
	return ok && s.surface == p.surface && s.label == label
}

// ButtonsLeft draws buttons at the left of a row, and takes their room from it.
func (p *Pen) ButtonsLeft(row *Box, buttons ...Button) {
	for _, b := range buttons {
		p.Button(b, row.CutLeft(b.Width()).Centre(b.Width(), ControlHeight))
		row.CutLeft(controlGap)
	}
}

// ButtonsRight draws buttons at the right of a row, and takes their room from it.
func (p *Pen) ButtonsRight(row *Box, buttons ...Button) {
	var width float32
	for _, b := range buttons {
		width += b.Width() + controlGap
	}
	room := row.CutRight(width)
	room.CutLeft(controlGap)
	p.ButtonsLeft(&room, buttons...)
}

// MenuButton draws a button that opens a menu.
func (p *Pen) MenuButton(b Button, box Box, items func() []Item) {
	var spot *Spot
	b.Do = func() { ShowMenu(spot.Where(), items()) }
	spot = p.Button(b, box)
}

// Link draws a link at the right of a row, and takes its room from it.
func (p *Pen) Link(label string, row *Box, do func()) {
	b := row.CutRight(Plain(Label).Width(label))
	p.Left(label, b.Inset(-1, 0), Plain(Label), p.Accent)
	p.Glow(p.Spot(label, b.Centre(b.W+8, 22), do), 4)
	row.CutRight(controlGap)
}

// Select draws a choice among words.
func (p *Pen) Select(label string, b Box, shown string, options []string, choose func(string)) {
	p.SelectWorded(label, b, shown, options, func(option string) string { return option }, choose)
}

// SelectWorded is Select for options that are shown in other words than they are chosen by.
func (p *Pen) SelectWorded(
	label string, b Box, chosen string, options []string, word func(string) string, choose func(string),
) {
	p.Dropdown(label, b, word(chosen), func() (items []Item) {
		for _, option := range options {
			items = append(items, Item{Label: word(option), Checked: option == chosen, Do: func() { choose(option) }})
		}
		return items
	})
}

// Dropdown draws a box that opens a menu.
func (p *Pen) Dropdown(label string, b Box, shown string, items func() []Item) {
	p.Frame(b, controlCorner, p.Surface, p.Border, 1)
	inner := b.Inset(10, 0)
	p.Icon("down", inner.CutRight(iconSize).X, b.MidY(), iconSize, p.Muted)
	if shown == "" {
		p.Left("Choose", inner, Plain(Body), p.Wire)
	}
	p.Left(shown, inner, Plain(Body), p.Text)
	var spot *Spot
	spot = p.Glow(p.Spot(label, b, func() { ShowMenu(spot.Where(), items()) }), controlCorner)
}

// Tick draws a check box with its left edge at x and its middle at y, holding an icon or nothing.
func (p *Pen) Tick(x, y float32, icon string) {
	b := Box{x, y - 8, 16, 16}
	if icon == "" {
		p.Frame(b, 3, p.Surface, p.Wire, 1)
		return
	}
	p.Round(b, 3, p.Accent)
	p.Icon(icon, x+1, y, 14, p.OnFill)
}

// Check draws a labelled check box at the left of a row.
func (p *Pen) Check(label string, row Box, on bool, set func(bool)) {
	const indent = 24
	icon := ""
	if on {
		icon = "check"
	}
	p.Tick(row.X, row.MidY(), icon)
	right := p.Left(label, Box{row.X + indent, row.Y, row.W - indent, row.H}, Plain(Body), p.Text)
	p.Spot(label, Box{row.X - 2, row.MidY() - 12, right - row.X + 6, 24}, func() { set(!on) })
}

// Mark is a state as it is shown: always by shape and word as well as colour.
type Mark struct {
	Icon   string
	Colour color.NRGBA
}

// Chip draws a filter with its count at the left of a row, and takes its room from it.
func (p *Pen) Chip(row *Box, mark Mark, label, count string, on bool, do func()) {
	font := Plain(Label)
	fill, border, text := p.Surface, p.Border, p.Text
	if on {
		font = Bold(Label)
		fill, border, text = p.Selection, p.Accent, p.Accent
	}
	width := round(Bold(Label).Width(label) + Bold(Label).Width(count) + 30)
	if mark.Icon != "" {
		width += 18
	}
	shown := label
	if width > row.W && mark.Icon != "" { // its icon must do
		width -= round(Bold(Label).Width(label) + iconGap)
		shown = ""
	}
	if width > row.W {
		return
	}
	b := row.CutLeft(width).Centre(width, ChipHeight)
	row.CutLeft(controlGap)
	p.Frame(b, ChipHeight/2, fill, border, 1)
	x := b.X + 12
	if mark.Icon != "" {
		x = p.Icon(mark.Icon, x-1, b.MidY(), 14, mark.Colour) + iconGap
	}
	if shown != "" {
		x = p.Write(shown, x, b.MidY(), font, text) + iconGap
	}
	p.Write(count, x, b.MidY(), Bold(Label), text)
	p.Glow(p.Spot(label, b, do), ChipHeight/2)
}

// Segments draws joined buttons at the left of a row, of which at most one is chosen, and takes their room from it.
func (p *Pen) Segments(row *Box, options []string, chosen string, choose func(string)) {
	var boxes []Box
	whole := Box{row.X, row.MidY() - ControlHeight/2, 0, ControlHeight}
	for _, option := range options {
		boxes = append(boxes, Box{whole.End(), whole.Y, round(Bold(Body).Width(option) + 22), whole.H})
		whole.W += boxes[len(boxes)-1].W
	}
	row.CutLeft(whole.W + controlGap)
	p.Frame(whole, controlCorner, p.Surface, p.Border, 1)
	at := slices.Index(options, chosen)
	for i, b := range boxes {
		font, text := Plain(Body), p.Text
		if i == at {
			font, text = Bold(Body), p.Accent
			p.Frame(b, controlCorner, p.Selection, p.Accent, 1)
		} else if i > 0 && i != at+1 {
			p.Fill(Box{b.X, b.Y + 8, 1, 16}, p.Border)
		}
		p.Centred(options[i], b, font, text)
		p.Glow(p.Spot(options[i], b, func() { choose(options[i]) }), controlCorner)
	}
}

// Progress draws a bar that is filled from 0 to 1.
func (p *Pen) Progress(b Box, done float64, c color.NRGBA) {
	p.Round(b, b.H/2, p.Inset)
	if done > 0 {
		b.W = max(b.H, b.W*float32(min(done, 1)))
		p.Round(b, b.H/2, c)
	}
}

// Toolbar draws a screen's title strip across the top of an area, and returns the room beside the title.
func (p *Pen) Toolbar(area *Box, title string) Box {
	bar := area.CutTop(48)
	p.Fill(bar, p.Surface)
	p.Rule(bar.CutBottom(1))
	bar = bar.Inset(16, 0)
	p.Left(title, bar.CutLeft(88), Bold(Title), p.Text)
	return bar
}

// Empty says in the middle of a box why there is nothing there, and what to do next.
func (p *Pen) Empty(b Box, icon, title, advice string, buttons ...Button) {
	const margin, lineHeight, bigIcon = 16, 19, 32
	lines := Plain(Body).Wrap(advice, min(b.W-2*margin, 420))
	height := 90 + lineHeight*len(lines)
	if len(buttons) > 0 {
		height += 48
	}
	b = b.Centre(b.W-2*margin, float32(height))
	top := b.CutTop(48)
	p.Icon(icon, b.MidX()-bigIcon/2, top.MidY(), bigIcon, p.Wire)
	p.Centred(title, b.CutTop(32), Bold(Heading), p.Text)
	for _, line := range lines {
		p.Centred(line, b.CutTop(lineHeight), Plain(Body), p.Muted)
	}
	width := float32(-controlGap)
	for _, button := range buttons {
		width += button.Width() + controlGap
	}
	row := b.CutTop(64).Centre(width, ControlHeight)
	p.ButtonsLeft(&row, buttons...)
}
