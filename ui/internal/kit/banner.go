package kit

import "image/color"

// Tone is how much a banner matters.
type Tone uint8

// The tones.
const (
	Info Tone = iota
	Good
	Caution
	Trouble
)

// Banner says what happened, and what to try.
type Banner struct {
	Tone          Tone
	Title, Detail string
	Buttons       []Button
}

// Dismiss returns the button that closes a banner.
func Dismiss(do func()) Button {
	return Button{Label: "Dismiss", Icon: "close", IconOnly: true, Emphasis: Bare, Do: do}
}

// Banner draws a banner across the top of an area, and takes its room from it. A flush one has no corners or side borders.
func (p *Pen) Banner(area *Box, b Banner, flush bool) {
	look := [...]struct {
		Mark
		tint, border color.NRGBA
	}{
		Info:    {Mark{"info", p.Muted}, p.Canvas, p.Border},
		Good:    {Mark{"check", p.Accent}, p.Selection, p.Accent},
		Caution: {Mark{"warning", p.Amber}, p.AmberTint, p.Amber},
		Trouble: {Mark{"alarm", p.Red}, p.RedTint, p.Red},
	}[b.Tone]
	width := area.W - 48 - 16
	for _, button := range b.Buttons {
		width -= button.Width() + 8
	}
	titleFont := Font{Size: 13, Bold: b.Detail != ""}
	height := float32(len(titleFont.Wrap(b.Title, width))) * titleFont.LineHeight()
	if b.Detail != "" {
		height += float32(len(Plain(12).Wrap(b.Detail, width))) * Plain(12).LineHeight()
	}
	box := area.CutTop(max(height+20, 44))
	if flush {
		p.Fill(box, look.tint)
		p.Fill(Box{box.X, box.Bottom() - 1, box.W, 1}, look.border)
	} else {
		p.Frame(box, 8, look.tint, look.border, 1)
	}
	p.Icon(look.Icon, box.X+15, min(box.MidY(), box.Y+28), 20, look.Colour)
	text := Box{box.X + 48, box.MidY() - height/2, width, height}
	text.Y = p.Paragraph(b.Title, text, titleFont, p.Text)
	if b.Detail != "" {
		p.Paragraph(b.Detail, text, Plain(12), p.Text)
	}
	box.CutRight(12)
	p.ButtonsRight(&box, b.Buttons...)
}
