package chart

import (
	"image"
	"image/color"
	"strings"
	"unicode"

	"golang.org/x/image/font"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"

	"flipdeck/assets"
	"flipdeck/ui/internal/typeset"
)

// setter sets all text that is not plain. Charts share it, since a font of the system's can take a second to read.
var setter typeset.Setter

// faces measures and draws type at a scale. go-chart's own text takes only TrueType outlines, and has no bold.
type faces struct {
	scale float64
	made  map[textStyle]font.Face
}

func (f faces) face(style textStyle) font.Face {
	style.colour = color.NRGBA{}
	if f.made[style] == nil {
		file := assets.RegularFont
		if style.bold {
			file = assets.BoldFont
		}
		// The fonts are built in, and the tests draw with both.
		parsed, _ := opentype.Parse(file)
		face, _ := opentype.NewFace(parsed, &opentype.FaceOptions{Size: style.size * f.scale, DPI: 72})
		f.made[style] = remembering{Face: unkerned{face}, pixels: style.size * f.scale, bold: style.bold}
	}
	return f.made[style]
}

// isPlain reports whether a text is just glyphs of the built-in font side by side, as Latin, Greek and Cyrillic are.
// It then needs neither shaping nor the system's fonts.
func (f faces) isPlain(text string, style textStyle) bool {
	return !strings.ContainsFunc(text, func(r rune) bool {
		if ' ' <= r && r <= '~' {
			return false
		}
		_, found := f.face(style).GlyphAdvance(r)
		return !found || unicode.In(r, unicode.M, unicode.Cc, unicode.Cf, unicode.Zl, unicode.Zp)
	})
}

func (f faces) setting(style textStyle) typeset.Style {
	return typeset.Style{Pixels: style.size * f.scale, Bold: style.bold}
}

func (f faces) width(text string, style textStyle) float64 {
	if f.isPlain(text, style) {
		return float64(font.MeasureString(f.face(style), text)) / 64 / f.scale
	}
	return setter.Width(text, f.setting(style)) / f.scale
}

// families names the system's fonts that a text needs.
func (f faces) families(text string, style textStyle) []string {
	if f.isPlain(text, style) {
		return nil
	}
	return setter.Families(text, f.setting(style))
}

// write draws a text from the left end of its baseline, which is given in the image's pixels.
func (f faces) write(on *image.RGBA, text string, at image.Point, style textStyle) {
	if !f.isPlain(text, style) {
		setter.Draw(on, text, at, f.setting(style), style.colour)
		return
	}
	pen := font.Drawer{Dst: on, Src: image.NewUniform(style.colour), Face: f.face(style), Dot: fixed.P(at.X, at.Y)}
	pen.DrawString(text)
}

// unkerned leaves out kerning, which opentype gives in the font's units whatever the size.
type unkerned struct{ font.Face }

func (unkerned) Kern(_, _ rune) fixed.Int26_6 { return 0 }
