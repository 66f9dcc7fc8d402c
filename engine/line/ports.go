package line

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

const (
	listWithin = 5 * time.Second
	builtIn    = "Built-in serial port"
	ftdi       = "0403"
)

var makers = map[string]string{
	ftdi: "FTDI ", "10C4": "Silicon Labs ", "1A86": "WCH ", "067B": "Prolific ", "110A": "Moxa ",
}

// PortInfo describes a serial port of this computer.
type PortInfo struct {
	Name        string
	Description string
	Adapter     string // "VID:PID:serial number" for a USB adapter
	Socket      string // where that is plugged in, as "controller/port.port" through any hubs, or "" if unknown
	Channel     string // which of the adapter's ports this is, or "" if unknown
	// Since is a time from which the port has been there under this name, or zero if none is known.
	Since time.Time
}

func usbPort(name, product, vendor, model, serialNumber string) PortInfo {
	vendor = strings.ToUpper(vendor)
	return PortInfo{
		Name:        name,
		Description: cmp.Or(product, makers[vendor]+"USB serial adapter"),
		Adapter:     vendor + ":" + strings.ToUpper(model) + ":" + serialNumber,
	}
}

func (p PortInfo) isUSB() bool { return p.Adapter != "" }

// Place returns what tells a port from others in a list that look the same, such as "USB socket 2.1", or "".
func (p PortInfo) Place(among []PortInfo) string {
	var words []string
	id := identify(p, among)
	if _, hubPorts, ok := strings.Cut(p.Socket, "/"); ok && id.twin {
		words = append(words, "USB socket "+hubPorts)
	}
	if id.channel != "" {
		words = append(words, "channel "+id.channel)
	}
	return strings.Join(words, ", ")
}

// Ports lists the serial ports, USB adapters first. It opens none of them.
func Ports() ([]PortInfo, error) { return listPorts(context.Background(), thisSystem) }

func listPorts(ctx context.Context, sys system) ([]PortInfo, error) {
	ctx, cancel := context.WithTimeout(ctx, listWithin)
	defer cancel()
	ports, err := within(ctx, "the list of ports", func() ([]PortInfo, error) { return sys.ports(ctx) }, nil)
	if err != nil {
		return nil, fmt.Errorf("the serial ports cannot be listed: %w", err)
	}
	usb := slices.DeleteFunc(slices.Clone(ports), func(p PortInfo) bool { return !p.isUSB() })
	return append(usb, slices.DeleteFunc(ports, PortInfo.isUSB)...), nil
}

// AdapterAt returns the identity of the USB adapter that now has a name, or "".
func AdapterAt(name string) string {
	ports, _ := Ports() // with no list, the port is known by its name alone
	return AdapterAmong(ports, name)
}

// AdapterAmong is AdapterAt for a list of ports.
func AdapterAmong(ports []PortInfo, name string) string {
	if p, ok := portNamed(ports, name); ok && p.isUSB() {
		return identify(p, ports).String()
	}
	return ""
}

// portNamed finds a port by any name that the system gives it. Twins share one link in by-id, which leads to whichever
// came last. Any other link is the user's own way to name a port, and is left to that.
func portNamed(ports []PortInfo, name string) (PortInfo, bool) {
	if filepath.Base(filepath.Dir(name)) == "by-id" {
		name, _ = filepath.EvalSymlinks(name)
	}
	name = strings.Replace(strings.TrimPrefix(name, `\\.\`), "/dev/tty.", "/dev/cu.", 1)
	i := slices.IndexFunc(ports, func(p PortInfo) bool { return strings.EqualFold(p.Name, name) })
	if i < 0 {
		return PortInfo{}, false
	}
	return ports[i], true
}
