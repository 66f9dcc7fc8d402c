package scrap

import (
	"slices"

	"flipdeck/engine/profile"
	"flipdeck/protocol/scrap"
)

// touchesSecret reports whether any of some bytes of the table belongs to a secret cell.
func touchesSecret(p *profile.Profile, span scrap.Span) bool {
	return slices.ContainsFunc(p.Cells, func(c profile.Cell) bool {
		overlaps := c.First <= span.Last && span.First <= c.Last
		return overlaps && c.IsSecret()
	})
}
