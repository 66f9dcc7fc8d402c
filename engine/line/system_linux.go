package line

import (
	"context"
	"time"

	"go.bug.st/serial"
	"golang.org/x/sys/unix"
)

var thisSystem system = linux{sysfs{root: "/sys", dev: "/dev"}}

type linux struct{ sysfs sysfs }

func (l linux) ports(context.Context) ([]PortInfo, error) {
	ports, err := l.sysfs.ports()
	for i := range ports {
		ports[i].Since = presentSince(ports[i].Name)
	}
	return ports, err
}

// presentSince returns when a port's file was made, or last had its owner or mode changed.
func presentSince(name string) time.Time {
	var file unix.Stat_t
	var uptime unix.Timespec
	if unix.Lstat(name, &file) != nil || unix.ClockGettime(unix.CLOCK_BOOTTIME, &uptime) != nil {
		return time.Time{}
	}
	changed := time.Unix(file.Ctim.Unix())
	// A computer with no battery for its clock dates its first files long ago.
	if started := time.Now().Add(-time.Duration(uptime.Nano())); changed.Before(started) {
		return started
	}
	return changed
}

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
