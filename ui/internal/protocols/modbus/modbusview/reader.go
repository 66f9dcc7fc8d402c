package modbusview

import (
	"context"
	"sync/atomic"
	"time"

	"flipdeck/engine"
	modbusdriver "flipdeck/engine/driver/modbus"
	"flipdeck/ui/internal/desk"
)

// reader keeps the engine reading a range. It asks from a goroutine of its own, so that a slow window cannot let the
// request lapse.
type reader struct {
	wanted atomic.Pointer[modbusdriver.Range]
	wake   chan struct{}
	fault  error // of the last request; it is the window's
}

// start asks each second, and has the window drawn as often, until it is stopped.
func (r *reader) start(d *desk.Desk, device int64, first modbusdriver.Range) (stop func()) {
	wake := make(chan struct{}, 1)
	r.wake, r.fault = wake, nil
	r.wanted.Store(&first)
	site := d.Engine()
	return d.Go(func(ctx context.Context) func() {
		for {
			err := site.Do(engine.Inspect{Device: device, Part: r.wanted.Load().Part()})
			d.Post(func() { r.fault = err })
			select {
			case <-time.After(time.Second):
			case <-wake:
			case <-ctx.Done():
				return nil
			}
		}
	})
}

// hurry has the wanted range asked for at once.
func (r *reader) hurry() {
	select {
	case r.wake <- struct{}{}:
	default:
	}
}
