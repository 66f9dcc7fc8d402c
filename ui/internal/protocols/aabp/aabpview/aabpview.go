// Package aabpview is AABP in the window.
package aabpview

import (
	"flipdeck/engine/profile"
	"flipdeck/ui/internal/protocols/visual"
)

// Part returns what AABP brings to the window.
func Part() visual.Part {
	return visual.Part{
		Name:    profile.AABP,
		Pages:   []visual.Page{{Title: "AABP", File: "aabp.md"}},
		Example: "filter",
	}
}
