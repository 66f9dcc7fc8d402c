//go:build !linux && !windows && !darwin

package line

import (
	"context"
	"time"

	"go.bug.st/serial"
)

var thisSystem system = otherSystem{}

// otherSystem has only what the library gives.
type otherSystem struct{}

func (otherSystem) ports(context.Context) ([]PortInfo, error)   { return enumerate() }
func (otherSystem) latency(PortInfo) (time.Duration, string)    { return 0, "" }
func (otherSystem) limitResending(uintptr, time.Duration) error { return nil }

func (otherSystem) open(name string, mode *serial.Mode) (device, error) {
	return openWithLibrary(name, mode)
}
