package engine

import (
	"context"

	"flipdeck/engine/driver"
	"flipdeck/storage/vault"
)

// keyWatch is what the engine remembers of keys besides the configuration.
type keyWatch struct {
	walks   map[int64]keyWalk // by device
	refused map[int64]refusal // by device, while it is offline
	// The use of the keys that lines have, by tag, and of those that they had at the configuration before.
	// It cannot change while a key is in use, so it is read once.
	used, usedBefore map[int64]int64
}

// refusal is a key that has answered at a device's address, and why it was not taken for the device's.
type refusal struct {
	tag int64
	why string
}

func newKeyWatch() keyWatch {
	return keyWatch{walks: map[int64]keyWalk{}, refused: map[int64]refusal{}, used: map[int64]int64{}}
}

func (w *keyWatch) forgetUnused() { w.usedBefore, w.used = w.used, map[int64]int64{} }

// describe gives an offline device the reason that is known.
func (w *keyWatch) describe(d *Device) {
	if d.Health == Offline {
		d.Reason = w.refused[d.ID].why
	} else if d.Health.Answers() {
		delete(w.refused, d.ID)
	}
}

// unsealForUse opens a key that frames will go under. One that a device has had before goes on from its use then.
func (e *Engine) unsealForUse(s vault.Sealed) (driver.Key, error) {
	key, err := e.unseal(s)
	if err != nil {
		return key, err
	}
	used, known := e.keys.usedBefore[key.Tag]
	if !known {
		if used, err = e.site.KeyUse(context.Background(), key.Tag); err != nil {
			return key, err
		}
	}
	key.Used, e.keys.used[key.Tag] = used, used
	return key, nil
}

// isOffline reports whether a device is being polled, and has stopped answering.
func (e *Engine) isOffline(device int64) bool {
	_, d := e.Latest().Find(device)
	return d != nil && (d.Health == Offline || d.Health == NoLink)
}
