// Package modbus is Modbus in the commands.
package modbus

import (
	modbusdriver "flipdeck/engine/driver/modbus"
	"flipdeck/ui/internal/protocols/plain"
)

// Part returns what Modbus brings to them.
func Part() plain.Part {
	return plain.Part{
		Name:      modbusdriver.Name,
		Converter: newConverter,
		Check:     checkReadings,
		InsteadOfGuess: "Find its values with “Explore registers” in the device's panel, " +
			"or give the maker's register map to “flipdeck profile convert”",
	}
}
