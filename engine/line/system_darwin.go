package line

import (
	"context"
	"os/exec"
	"slices"
	"time"

	"go.bug.st/serial"
	"golang.org/x/sys/unix"
)

var thisSystem system = macOS{}

type macOS struct{}

func (macOS) ports(ctx context.Context) ([]PortInfo, error) {
	ports, err := enumerate()
	if err != nil || !slices.ContainsFunc(ports, PortInfo.isUSB) {
		return ports, err
	}
	tree, err := exec.CommandContext(ctx, "/usr/sbin/ioreg", "-r", "-c", "IOUSBHostDevice", "-l", "-w", "0").Output()
	if err == nil { // without it, twins are known by their names
		placeByRegistry(ports, string(tree))
	}
	return ports, ctx.Err()
}

func (macOS) open(name string, mode *serial.Mode) (device, error) { return openWithLibrary(name, mode) }

// latency returns the chip's own setting, since macOS does not tell.
func (macOS) latency(PortInfo) (time.Duration, string) {
	return 16 * time.Millisecond,
		"macOS has no setting for it. If polling is too slow, use an adapter with another chip."
}

func (macOS) limitResending(socket uintptr, limit time.Duration) error {
	return unix.SetsockoptInt(int(socket), unix.IPPROTO_TCP, unix.TCP_RXT_CONNDROPTIME, int(limit.Seconds()))
}
