package line

import (
	"context"
	"time"

	"go.bug.st/serial"
	"golang.org/x/sys/unix"
)

var thisSystem system = linux{sysfs{root: "/sys", dev: "/dev"}}

type linux struct{ sysfs sysfs }

func (l linux) ports(context.Context) ([]PortInfo, error) { return l.sysfs.ports() }

func (l linux) open(name string, mode *serial.Mode) (device, error) {
	t, err := openTTY(name, mode)
	if err != nil {
		return nil, err
	}
	if l.sysfs.latency(name) > quickLatency {
		t.askForLowLatency()
	}
	return t, nil
}

func (l linux) latency(p PortInfo) (time.Duration, string) {
	return l.sysfs.lowerLatency(p.Name), l.sysfs.latencyAdvice(p.Name)
}

func (linux) limitResending(socket uintptr, limit time.Duration) error {
	return unix.SetsockoptInt(int(socket), unix.IPPROTO_TCP, unix.TCP_USER_TIMEOUT, int(limit.Milliseconds()))
}
