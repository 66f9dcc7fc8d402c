package engine

import (
	"flipdeck/engine/driver"
	"flipdeck/engine/driver/aabp"
	"flipdeck/engine/driver/cbox"
	"flipdeck/engine/driver/flipflop"
	"flipdeck/engine/driver/modbus"
	"flipdeck/engine/driver/scrap"
	"flipdeck/engine/profile"
)

// protocols is the one place where the engine lists them. The first is the default.
var protocols = []driver.Protocol{
	flipflop.Protocol(),
	scrap.Protocol(),
	aabp.Protocol(),
	cbox.Protocol(),
	modbus.Protocol(),
}

// Profiles are parsed where there is no engine too, and must be read alike everywhere.
func init() {
	for _, p := range protocols {
		if p.Profiles {
			profile.Declare(p.Name, p.Title, p.Kind)
		}
	}
}
