package paper

import (
	"image/color"
	"strings"
	"unicode"

	"golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"

	"flipdeck/assets"
	"flipdeck/ui/internal/typeset"
)

// Style is how text is set.
type Style struct {
	Size   float64
	Bold   bool
	Colour color.NRGBA
}

// advances are the widths of the built-in fonts' letters, in ems.
type advances struct {
	regular, bold *sfnt.Font
	known         map[letter]float64 // below 0 for one that cannot stand by itself in those fonts
}

type letter struct {
	rune
	bold bool
}

func newAdvances() advances {
	// The fonts are built in, and the tests draw with both.
	regular, _ := sfnt.Parse([]byte(assets.PrintedRegularFont))
	bold, _ := sfnt.Parse([]byte(assets.PrintedBoldFont))
	return advances{regular: regular, bold: bold, known: map[letter]float64{}}
}

func (a advances) measure(l letter) float64 {
	const em = 1000
	f := a.regular
	if l.bold {
		f = a.bold
	}
	glyph, err := f.GlyphIndex(nil, l.rune)
	if err != nil || glyph == 0 || unicode.In(l.rune, unicode.M, unicode.Cf) {
		return -1
	}
	advance, err := f.GlyphAdvance(nil, glyph, fixed.I(em), font.HintingNone)
	if err != nil {
		return -1
	}
	return float64(advance.Round()) / em
}

// of returns the width of a text, if it is just glyphs of the built-in fonts side by side.
func (a advances) of(text string, bold bool) (ems float64, isPlain bool) {
	for _, r := range text {
		l := letter{r, bold}
		advance, known := a.known[l]
		if !known {
			advance = a.measure(l)
			a.known[l] = advance
		}
		if advance < 0 {
			return 0, false
		}
		ems += advance
	}
	return ems, true
}

// TextWidth returns how wide a text is.
func (d *Document) TextWidth(text string, style Style) float64 {
	text = typeset.OneLine(text)
	if ems, isPlain := d.widths.of(text, style.Bold); isPlain {
		return ems * style.Size
	}
	return d.setter.Width(text, typeset.Style{Pixels: style.Size, Bold: style.Bold})
}

// Text writes a text on one line, from the left end of its baseline.
func (d *Document) Text(text string, at Point, style Style) {
	text = typeset.OneLine(text)
	if text == "" {
		return
	}
	d.setFill(style.Colour)
	d.setFont(style)
	if _, isPlain := d.widths.of(text, style.Bold); isPlain {
		d.pdf.Text(at.X*point, at.Y*point, text)
	} else {
		d.shaped(text, at, style)
	}
}

func (d *Document) setFont(style Style) {
	d.pdf.SetTextColor(int(style.Colour.R), int(style.Colour.G), int(style.Colour.B))
	style.Colour = color.NRGBA{}
	if style == d.font {
		return
	}
	d.font = style
	weight := ""
	if style.Bold {
		weight = "B"
	}
	d.pdf.SetFont(family, weight, style.Size*point)
}

// Fit shortens a text to a width.
func (d *Document) Fit(text string, width float64, style Style) string {
	for kept := text; d.TextWidth(text, style) > width; text = kept + "…" {
		kept = typeset.Shorten(kept)
		if kept == "" {
			return ""
		}
	}
	return text
}

// Wrap breaks a text into lines of some width: between words, or else between letters.
func (d *Document) Wrap(text string, width float64, style Style) (lines []string) {
	line := ""
	for _, word := range strings.FieldsFunc(typeset.OneLine(text), func(r rune) bool { return r == ' ' }) {
		longer := strings.TrimPrefix(line+" "+word, " ")
		if d.TextWidth(longer, style) <= width {
			line = longer
			continue
		}
		if line != "" {
			lines = append(lines, line)
		}
		line = word
		for head := d.head(line, width, style); head != line; head = d.head(line, width, style) {
			lines = append(lines, head)
			line = line[len(head):]
		}
	}
	return append(lines, line)
}

// head returns as much of a word as fits a width, and at least a letter.
func (d *Document) head(word string, width float64, style Style) string {
	for d.TextWidth(word, style) > width {
		shorter := typeset.Shorten(word)
		if shorter == "" {
			break
		}
		word = shorter
	}
	return word
}
