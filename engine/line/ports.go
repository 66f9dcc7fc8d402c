package line

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"go.bug.st/serial/enumerator"
)

// PortInfo describes a serial port of this computer.
type PortInfo struct {
	Name        string
	Description string
	Adapter     string // "VID:PID:serial number" for a USB adapter
}

// Ports lists the serial ports, USB adapters first. Listing opens built-in ports, so do not call it in a tight loop.
func Ports() ([]PortInfo, error) {
	details, err := enumerator.GetDetailedPortsList()
	if err != nil {
		return nil, fmt.Errorf("the serial ports cannot be listed: %w", err)
	}
	var usb, builtIn []PortInfo
	for _, d := range details {
		switch {
		case d.Name == "" || strings.HasPrefix(d.Name, "/dev/tty."): // macOS has each port again as /dev/cu.*
		case d.IsUSB:
			vendor := strings.ToUpper(d.VID)
			maker := map[string]string{"0403": "FTDI ", "10C4": "Silicon Labs ", "1A86": "WCH ", "067B": "Prolific ", "110A": "Moxa "}[vendor]
			usb = append(usb, PortInfo{d.Name, cmp.Or(d.Product, maker+"USB serial adapter"), vendor + ":" + strings.ToUpper(d.PID) + ":" + d.SerialNumber})
		default:
			builtIn = append(builtIn, PortInfo{Name: d.Name, Description: cmp.Or(d.Product, "Built-in serial port")})
		}
	}
	return append(usb, builtIn...), nil
}

// AdapterAt returns the identity of the USB adapter that now has a name, or "".
func AdapterAt(name string) string {
	ports, _ := Ports() // with no list, the port is known by its name alone
	if i := slices.IndexFunc(ports, func(p PortInfo) bool { return p.Name == name }); i >= 0 {
		return ports[i].Adapter
	}
	return ""
}

// locate returns what the line's adapter is now called. It never settles for a different adapter.
func locate(s Settings, ports []PortInfo) (string, error) {
	var same []string
	for _, p := range ports {
		if p.Adapter == s.Adapter {
			same = append(same, p.Name)
		}
	}
	switch {
	case slices.Contains(same, s.Endpoint):
		return s.Endpoint, nil
	case len(same) == 1 && !strings.HasSuffix(s.Adapter, ":"):
		return same[0], nil
	case len(same) > 0:
		return "", &Fault{Word: "Which adapter?", Advice: "Choose the port to use.",
			Problem: fmt.Sprintf("%s is gone, and %s is the same model with nothing to tell them apart", s.Endpoint, strings.Join(same, " or "))}
	case slices.ContainsFunc(ports, func(p PortInfo) bool { return p.Name == s.Endpoint }):
		return "", &Fault{Word: "Other adapter", Problem: s.Endpoint + " is now a different adapter",
			Advice: "Plug the usual adapter in, or choose the port again to use this one."}
	}
	return "", &Fault{Word: "Unplugged", Problem: "the adapter that was at " + s.Endpoint + " is not plugged in", Advice: plugAdvice}
}
