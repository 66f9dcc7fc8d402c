// Package window lists what each protocol brings to the window.
package window

import (
	"flipdeck/ui/internal/protocols/aabp/aabpview"
	"flipdeck/ui/internal/protocols/cbox/cboxview"
	"flipdeck/ui/internal/protocols/flipflop/flipflopview"
	"flipdeck/ui/internal/protocols/modbus/modbusview"
	"flipdeck/ui/internal/protocols/scrap/scrapview"
	"flipdeck/ui/internal/protocols/visual"
)

// Parts returns the protocols' parts.
func Parts() []visual.Part {
	return []visual.Part{flipflopview.Part(), modbusview.Part(), scrapview.Part(), aabpview.Part(), cboxview.Part()}
}

// PartOf returns the part of a protocol, which is empty for one that is not known.
func PartOf(protocol string) visual.Part {
	for _, part := range Parts() {
		if part.Name == protocol {
			return part
		}
	}
	return visual.Part{Name: protocol}
}
