package desk

import (
	"flipdeck/assets"
	"flipdeck/ui/chart"
	"flipdeck/ui/internal/kit"
)

// Look is all that a chart's picture depends on besides its data. It can be part of a Query's question.
type Look struct {
	Width, Height int
	scale         float64
	palette       assets.Palette
}

// LookOf returns the look of a chart of some size on a surface.
func LookOf(p *kit.Pen, width, height float32) Look {
	return Look{int(width), int(height), p.Scale(), p.Palette}
}

// Options returns the options that draw a chart with this look.
func (l Look) Options(style chart.Style) chart.Options {
	return chart.Options{Width: l.Width, Height: l.Height, Scale: l.scale, Palette: l.palette, Style: style}
}
