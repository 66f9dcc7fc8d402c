package engine

import (
	"time"

	"flipdeck/engine/driver"
)

const watchFor = 3 * time.Second

// Watch has a device's Detail kept up to date for the next few seconds.
type Watch struct{ Device int64 }

func (r Watch) apply(e *Engine) error {
	if d, err := e.config.device(r.Device); err == nil && e.links[d.Network] != nil {
		l, until := e.links[d.Network], time.Now().Add(watchFor)
		if watcher, ok := l.driver.(driver.Watcher); ok {
			l.inbox.post(func() { watcher.Watch(d.ID, until) })
		}
	}
	return nil
}

// Inspect has a part of a device kept in its Detail for the next few seconds. Its protocol says how parts are named.
type Inspect struct {
	Device int64
	Part   string
}

func (r Inspect) apply(e *Engine) error {
	if d, err := e.config.device(r.Device); err == nil && e.links[d.Network] != nil {
		l, until := e.links[d.Network], time.Now().Add(watchFor)
		if inspector, ok := l.driver.(driver.Inspector); ok {
			l.inbox.post(func() { inspector.Inspect(d.ID, r.Part, until) })
		}
	}
	return nil
}
