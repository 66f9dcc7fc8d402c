// Package visual is what a protocol brings to the window, and the pieces that it builds that from.
// What follows from the capabilities in its driver.Protocol needs nothing here.
package visual

import (
	"flipdeck/engine"
	"flipdeck/storage"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/kit"
)

// Part is a protocol's own. All but its name may be left out.
type Part struct {
	Name  string // as in its driver.Protocol
	Pages []Page // of the manual

	// Settings places a network's settings, in place of those of a serial line and of the protocol's options.
	Settings func(*kit.Form, NetworkControls)
	Browsing Browsing
	Sweep    Sweep // if it tries more than the usual baud rates
	Update   Update
	// WithoutProfile is the wizard's word on devices that have none, if they are not logged as raw bytes.
	WithoutProfile string

	// NewPanel returns its part of one device's panel.
	NewPanel func(Host) Panel
	// Banners returns those that now stand above every screen.
	Banners func(*desk.Desk) []kit.Banner

	Example string // the name of a profile among the assets
	List    *List
	Ways    []Way
}

// Page is a page of the manual.
type Page struct{ Title, File string }

// NetworkControls are what a protocol lays its settings out with.
type NetworkControls struct {
	Protocol, Interval func(*kit.Form)
	// Network takes the settings that only this protocol has.
	Network *storage.Network
}

// Browsing is the wizard's words for a protocol whose devices announce themselves on the local network.
type Browsing struct {
	Button string
	Noun   string // of what is found
	Hint   string // a sentence on how one is connected
}

// Sweep is the wizard's offer to try other settings, once a search has found nothing. The engine knows which.
type Sweep struct{ Offer, Button string }

// Update is a protocol's part of the dialog that sends software.
type Update struct {
	// Notice is what to know before starting. That of a broadcast gets the time that it takes for its title.
	Notice kit.Banner
	// Refusal returns why a device cannot take the image in a file, if that is known.
	Refusal func(d *engine.Device, path string) error
}
