package line

import (
	"context"
	"time"

	"go.bug.st/serial"
	"golang.org/x/sys/windows"
)

var thisSystem system = windowsSystem{}

type windowsSystem struct{}

func (windowsSystem) ports(context.Context) ([]PortInfo, error) {
	ports, err := enumerate()
	if err != nil {
		return nil, err
	}
	known := devicePorts()
	for i := range ports {
		if p := &ports[i]; p.isUSB() {
			p.Socket, p.Channel = placeOfLocationPath(known[p.Name].locationPath)
		}
	}
	return ports, nil
}

func (windowsSystem) open(name string, mode *serial.Mode) (device, error) {
	return openWithLibrary(name, mode)
}

// latency only reads the timer, since changing it takes an administrator.
func (windowsSystem) latency(p PortInfo) (time.Duration, string) {
	return devicePorts()[p.Name].latency, "In Device Manager, open the properties of " + p.Name +
		", then Port Settings and Advanced. Set Latency Timer to 1, and plug the adapter in again."
}

func (windowsSystem) limitResending(socket uintptr, limit time.Duration) error {
	return windows.SetsockoptInt(windows.Handle(socket), windows.IPPROTO_TCP, windows.TCP_MAXRT, int(limit.Seconds()))
}
