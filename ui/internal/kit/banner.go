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

// look is the colours and icon of a tone.
type look struct {
	Mark
	tint, border color.NRGBA
}

func (p *Pen) lookOf(tone Tone) look {
	switch tone {
	case Good:
		return look{Mark{"check", p.Accent}, p.Selection, p.Accent}
	case Caution:
		return look{Mark{"warning", p.Amber}, p.AmberTint, p.Amber}
	case Trouble:
		return look{Mark{"alarm", p.Red}, p.RedTint, p.Red}
	}
	return look{Mark{"info", p.Muted}, p.Canvas, p.Border}
}

// Banner draws a banner across the top of an area, and takes its room from it.
// A flush one has no corners or side borders.
func (p *Pen) Banner(area *Box, b Banner, flush bool) {
	const indent = 48 // of the text, beside the icon
	look := p.lookOf(b.Tone)
	width := area.W - indent - 16
	for _, button := range b.Buttons {
		width -= button.Width() + controlGap
	}
	titleFont := Font{Size: Body, Bold: b.Detail != ""}
	height := float32(len(titleFont.Wrap(b.Title, width))) * titleFont.LineHeight()
	if b.Detail != "" {
		height += float32(len(Plain(Label).Wrap(b.Detail, width))) * Plain(Label).LineHeight()
	}
	box := area.CutTop(max(height+20, 44))
	if flush {
		p.Fill(box, look.tint)
		p.Fill(Box{box.X, box.Bottom() - 1, box.W, 1}, look.border)
	} else {
		p.Frame(box, cardCorner, look.tint, look.border, 1)
	}
	p.Icon(look.Icon, box.X+15, min(box.MidY(), box.Y+28), 20, look.Colour)
	text := Box{box.X + indent, box.MidY() - height/2, width, height}
	text.Y = p.Paragraph(b.Title, text, titleFont, p.Text)
	if b.Detail != "" {
		p.Paragraph(b.Detail, text, Plain(Label), p.Text)
	}
	box.CutRight(12)
	p.ButtonsRight(&box, b.Buttons...)
}
