//go:build !linux

package line

import (
	"cmp"
	"strings"

	"go.bug.st/serial/enumerator"
)

// enumerate lists the ports through the library, which opens them only on Linux.
func enumerate() (ports []PortInfo, err error) {
	details, err := enumerator.GetDetailedPortsList()
	for _, d := range details {
		switch {
		case d.Name == "" || strings.HasPrefix(d.Name, "/dev/tty."): // macOS has each port again as /dev/cu.*
		case d.IsUSB:
			ports = append(ports, usbPort(d.Name, d.Product, d.VID, d.PID, d.SerialNumber))
		default:
			ports = append(ports, PortInfo{Name: d.Name, Description: cmp.Or(d.Product, builtIn)})
		}
	}
	return ports, err
}
