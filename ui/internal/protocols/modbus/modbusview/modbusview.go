// Package modbusview is Modbus in the window: a device's values, the register explorer, the registers of a profile, and
// a maker's register map.
package modbusview

import (
	"flipdeck/engine"
	"flipdeck/engine/driver"
	modbusdriver "flipdeck/engine/driver/modbus"
	"flipdeck/engine/profile"
	"flipdeck/ui/internal/protocols/modbus/explore"
	"flipdeck/ui/internal/protocols/modbus/regmap"
	"flipdeck/ui/internal/protocols/visual"
)

// Part returns what Modbus brings to the window.
func Part() visual.Part {
	return visual.Part{
		Name:  modbusdriver.Name,
		Pages: []visual.Page{{Title: "Modbus", File: "modbus.md"}},
		Sweep: visual.Sweep{
			Offer: "If you are not sure of the line's settings, Flipdeck can try the usual ones in turn. " +
				"The listed devices are not logged meanwhile.",
			Button: "Try the usual settings",
		},
		WithoutProfile: "Nothing is logged without a profile. To make one, you can finish and explore the registers.",
		NewPanel:       newPanel,
		Example:        "meter",
		List: &visual.List{
			Key:   explore.Key,
			Title: "Registers",
			About: "The values that are read, and logged",
			Types: registerTypes(),
			Begin: beginRegister,
			Place: placeRegister,
			Bytes: registerBytes,
		},
		Ways: []visual.Way{{
			Title: "Read a register map",
			About: "The maker's list of Modbus registers, in CSV or .xlsx.",
			Icon:  "events",
			Take:  askForMap,
			Knows: regmap.Is,
		}},
	}
}

// viewOf returns what is known of a device besides its readings, which is nothing until it has answered.
func viewOf(d *engine.Device) *modbusdriver.View {
	if view, ok := d.Detail.(*modbusdriver.View); ok {
		return view
	}
	return &modbusdriver.View{}
}

// profileOf returns a device's profile, which is empty if it has none.
func profileOf(d *engine.Device) *profile.Profile { return driver.Device{Profiles: d.Uses}.Profile() }
