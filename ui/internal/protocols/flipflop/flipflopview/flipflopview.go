// Package flipflopview is flip-flop in the window. Its keys, ports and ticks follow from its capabilities.
package flipflopview

import (
	"flipdeck/engine/profile"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/protocols/visual"
)

// Part returns what flip-flop brings to the window.
func Part() visual.Part {
	return visual.Part{
		Name: profile.FlipFlop,
		Pages: []visual.Page{
			{Title: "Flip-flop", File: "flip-flop.md"},
			{Title: "For firmware developers", File: "firmware.md"},
		},
		Sweep: visual.Sweep{
			Offer: "If you are not sure of the baud rate or the dialect, Flipdeck can try the usual ones in turn. " +
				"That takes about half a minute.",
			Button: "Try the usual baud rates and both dialects",
		},
		Update: visual.Update{Notice: kit.Banner{
			Detail: "Flip-flop does not check that an image fits a device, so be sure that it is for this profile. " +
				"A device takes only a version above its own.",
		}},
		Example: "tank",
	}
}
