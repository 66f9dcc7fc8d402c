package report

import (
	"fmt"
	"time"

	"flipdeck/ui/internal/civil"
	"flipdeck/ui/internal/typeset"
)

// named keeps a name that reads from the right from drawing in the words beside it.
func named(name string) string { return typeset.Isolate(name) }

// place names a device, or a network if the device is 0.
func (c *contents) place(network, device int64) string {
	if device == 0 {
		return named(c.catalog.Networks[network].Name)
	}
	d := c.catalog.Devices[device]
	if d.Removed {
		return named(d.Title()) + " (removed)"
	}
	return named(d.Title())
}

// address tells apart devices of one name.
func (c *contents) address(device int64) string {
	d := c.catalog.Devices[device]
	return fmt.Sprintf("%s/%d", named(c.catalog.Networks[d.Network].Name), d.Address)
}

// placeInFull is place, with a device's address if another has its name.
func (c *contents) placeInFull(network, device int64) string {
	if c.titles == nil {
		c.titles = map[string]int{}
		for _, d := range c.catalog.Devices {
			c.titles[d.Title()]++
		}
	}
	if device != 0 && c.titles[c.catalog.Devices[device].Title()] > 1 {
		return c.place(network, device) + ", " + c.address(device)
	}
	return c.place(network, device)
}

// isRepeated reports whether the clocks showed a time twice.
func isRepeated(t time.Time) bool { return len(civil.Moments(civil.Wall(t), t.Location())) > 1 }
