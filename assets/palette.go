package assets

import "image/color"

// Palette is the colours of the window and its charts: calm greys and one accent, with amber and red kept for what
// needs attention.
type Palette struct {
	Canvas, Surface, Inset      color.NRGBA
	Border, Wire                color.NRGBA
	Text, Muted, OnFill         color.NRGBA
	Accent, Selection, Band     color.NRGBA
	Amber, AmberFill, AmberTint color.NRGBA
	Red, RedTint                color.NRGBA
	OnAmber                     color.NRGBA
	// Lines tells apart several signals in one chart. None is amber or red.
	Lines [6]color.NRGBA
}

func rgb(n uint32) color.NRGBA { return color.NRGBA{uint8(n >> 16), uint8(n >> 8), uint8(n), 255} }

// Faded returns a colour with an opacity from 0 to 255.
func Faded(c color.NRGBA, alpha uint8) color.NRGBA {
	c.A = alpha
	return c
}

// Light returns the light palette.
func Light() Palette {
	return Palette{
		Canvas:    rgb(0xEEF0F3),
		Surface:   rgb(0xFFFFFF),
		Inset:     rgb(0xE3E7EC),
		Border:    rgb(0xCFD5DD),
		Wire:      rgb(0x6B7685),
		Text:      rgb(0x1B222C),
		Muted:     rgb(0x566170),
		OnFill:    rgb(0xFFFFFF),
		Accent:    rgb(0x1B63C9),
		Selection: rgb(0xE4EEFC),
		Band:      rgb(0xBDD4F4),
		Amber:     rgb(0x9A5B00),
		AmberFill: rgb(0xF2B13C),
		AmberTint: rgb(0xFFF4DC),
		OnAmber:   rgb(0x1B222C),
		Red:       rgb(0xC62828),
		RedTint:   rgb(0xFDEBEA),
		Lines: [...]color.NRGBA{
			rgb(0x1B63C9), rgb(0x566170), rgb(0x0B8577), rgb(0x7B4BC4), rgb(0x3D9BD6), rgb(0x5B7F1F),
		},
	}
}

// Dark returns the dark palette.
func Dark() Palette {
	return Palette{
		Canvas:    rgb(0x14181E),
		Surface:   rgb(0x1D232B),
		Inset:     rgb(0x2A323D),
		Border:    rgb(0x394350),
		Wire:      rgb(0x7C8898),
		Text:      rgb(0xE6EAF0),
		Muted:     rgb(0xA0ABB9),
		OnFill:    rgb(0x10151B),
		Accent:    rgb(0x6AA8FF),
		Selection: rgb(0x1D3352),
		Band:      rgb(0x1D3352),
		Amber:     rgb(0xF2B13C),
		AmberFill: rgb(0xF2B13C),
		AmberTint: rgb(0x382D16),
		OnAmber:   rgb(0x10151B),
		Red:       rgb(0xFF6B63),
		RedTint:   rgb(0x3F2022),
		Lines: [...]color.NRGBA{
			rgb(0x6AA8FF), rgb(0xA0ABB9), rgb(0x3CC7B5), rgb(0xB794F4), rgb(0x9AD8FF), rgb(0xA3C964),
		},
	}
}
