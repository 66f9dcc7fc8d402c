package visual

import (
	"flipdeck/engine"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/kit"
)

// ListRow is the height of a row of a list in a device's panel.
const ListRow = 22

// Panel is a protocol's part of a device's panel, between the chart and the recent events. It lasts while that is open.
type Panel interface {
	// ListsValues reports whether it shows all the device's values, which then need no tiles above the chart.
	ListsValues(*engine.Device) bool
	Draw(f *kit.Form, d *engine.Device, charted Signal)
}

// Host is the panel that a protocol's part is in.
type Host struct {
	Desk *desk.Desk
	// Chart chooses what the panel charts.
	Chart func(Signal)
	// Reveal scrolls to a place in the panel.
	Reveal func(kit.Box)
}

// Signal is one of a device's signals.
type Signal struct {
	Port         int
	Event, Field string
}

// Section ends one part of the panel with a rule, and starts the next with a title. It returns the room beside the
// title.
func Section(f *kit.Form, title string) kit.Box {
	f.Fill(kit.At(0, f.Y, f.Bounds.W, 1), f.Border)
	row := f.CutTop(29)
	row.CutTop(7)
	row.CutLeft(f.Left(title, kit.At(row.X, row.Y, row.W-100, row.H), kit.Bold(kit.Label), f.Text) + 8 - row.X)
	return row
}
