package wizard

import (
	"fmt"
	"testing"

	"flipdeck/engine"
	"flipdeck/engine/line"
)

func TestATwinIsOfferedBesideTheNetworkThatHasTheOther(t *testing.T) {
	twin := func(name, socket string) line.PortInfo {
		return line.PortInfo{Name: name, Description: "CP2102", Adapter: "10C4:EA60:0001", Socket: "h/" + socket}
	}
	n := engine.Network{Network: engine.DefaultNetwork()}
	n.Name = "Hall"
	n.Endpoint = "COM3"
	n.Adapter = line.AdapterAmong([]line.PortInfo{twin("COM3", "1")}, "COM3")
	s := &engine.Snapshot{Networks: []engine.Network{n}}
	swapped := []line.PortInfo{twin("COM3", "2"), twin("COM4", "1")}
	const want = "[{COM4 Hall COM4 · 0 devices listed already} {COM3 COM3 CP2102 · USB socket 2}]"
	if got := fmt.Sprint(portOffers(s, swapped)); got != want {
		t.Error(got)
	}
	if isOn(s, n, swapped, "COM3") || !isOn(s, n, swapped, "COM4") {
		t.Error("the network is known by its old name")
	}
	n.Endpoint = "/dev/serial/by-id/usb-CP2102"
	if !isOn(s, n, swapped, n.Endpoint) {
		t.Error("the network is not known by its link")
	}
}
