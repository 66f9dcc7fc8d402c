package kit

import (
	"image/color"
	"sort"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
)

// The sizes of type.
const (
	Small   = 11 // axes, tiles and notes
	Label   = 12
	Body    = 13
	Heading = 14 // of a part of a page
	Title   = 16 // of a page or a panel
	Value   = 20 // a figure that is read from afar
)

// Font is a size and weight of type.
type Font struct {
	Size       float32
	Bold, Mono bool
}

// Plain returns the regular type at a size.
func Plain(size float32) Font { return Font{Size: size} }

// Bold returns the bold type at a size.
func Bold(size float32) Font { return Font{Size: size, Bold: true} }

// Mono returns the type of addresses and log times.
func Mono(size float32) Font { return Font{Size: size, Mono: true} }

func (f Font) style() fyne.TextStyle { return fyne.TextStyle{Bold: f.Bold, Monospace: f.Mono} }

// Width returns how wide text is.
func (f Font) Width(text string) float32 { return fyne.MeasureText(text, f.Size, f.style()).Width }

// Fit puts text on one line, and shortens it to a width.
func (f Font) Fit(text string, width float32) string {
	if strings.ContainsAny(text, "\n\r\t") {
		text = strings.Join(strings.Fields(text), " ")
	}
	if f.Width(text) <= width {
		return text
	}
	runes := []rune(text)
	n := sort.Search(len(runes), func(n int) bool { return f.Width(string(runes[:n+1])+"…") > width })
	if n == 0 {
		return ""
	}
	return strings.TrimRight(string(runes[:n]), " ") + "…"
}

// Wrap breaks text into lines of at most a width.
func (f Font) Wrap(text string, width float32) (lines []string) {
	for paragraph := range strings.SplitSeq(text, "\n") {
		if whole := strings.Join(strings.Fields(paragraph), " "); f.Width(whole) <= width { // as most do
			lines = append(lines, whole)
			continue
		}
		line := ""
		for word := range strings.FieldsSeq(paragraph) {
			if longer := strings.TrimLeft(line+" "+word, " "); f.Width(longer) <= width {
				line = longer
				continue
			}
			if line != "" {
				lines = append(lines, line)
			}
			for line = word; f.Width(line) > width; { // a long path is broken wherever it must be
				part := strings.TrimSuffix(f.Fit(line, width), "…")
				if part == "" {
					break
				}
				lines = append(lines, part)
				line = line[len(part):]
			}
		}
		lines = append(lines, line)
	}
	return lines
}

// Write draws text with its left edge at x and its middle at y, and returns its right edge.
func (p *Pen) Write(text string, x, y float32, f Font, c color.NRGBA) float32 {
	size := fyne.MeasureText(text, f.Size, f.style())
	b := Box{round(x), round(y - size.Height/2), size.Width, size.Height}
	if text != "" && p.Shows(b) {
		t := p.surface.texts.next(func() *canvas.Text { return &canvas.Text{} })
		set(p, &t.Text, text)
		set(p, &t.TextSize, f.Size)
		set(p, &t.TextStyle, f.style())
		set[color.Color](p, &t.Color, c)
		b.H = float32(int(b.H)) // any taller, and Fyne would centre the text between pixels
		p.add(t, b)
	}
	return x + size.Width
}

// Left writes text at the left of a box, shortened to fit, and returns its right edge.
func (p *Pen) Left(text string, b Box, f Font, c color.NRGBA) float32 {
	return p.Write(f.Fit(text, b.W), b.X, b.MidY(), f, c)
}

// Right writes text at the right of a box, shortened to fit, and returns its left edge.
func (p *Pen) Right(text string, b Box, f Font, c color.NRGBA) float32 {
	text = f.Fit(text, b.W)
	x := b.End() - f.Width(text)
	p.Write(text, x, b.MidY(), f, c)
	return x
}

// Centred writes text in the middle of a box, shortened to fit.
func (p *Pen) Centred(text string, b Box, f Font, c color.NRGBA) {
	text = f.Fit(text, b.W)
	p.Write(text, b.MidX()-f.Width(text)/2, b.MidY(), f, c)
}

// LineHeight returns the distance between lines of a paragraph.
func (f Font) LineHeight() float32 { return round(f.Size * 1.45) }

// Paragraph writes text from the top of a box, wrapped to its width, and returns the y below it.
func (p *Pen) Paragraph(text string, b Box, f Font, c color.NRGBA) float32 {
	for _, line := range f.Wrap(text, b.W) {
		row := b.CutTop(f.LineHeight())
		p.Write(line, row.X, row.MidY(), f, c)
	}
	return b.Y
}
