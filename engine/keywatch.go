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
	floors  map[int64]int64   // by tag: what keyFloor has read
}

// refusal is a key that has answered at a device's address, and why it was not taken for the device's.
type refusal struct {
	tag int64
	why string
}

func newKeyWatch() keyWatch {
	return keyWatch{walks: map[int64]keyWalk{}, refused: map[int64]refusal{}, floors: map[int64]int64{}}
}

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
	key.Used, err = e.keyFloor(key.Tag)
	return key, err
}

// keyFloor returns the count from which a key goes on, since counters that it had in earlier runs may be deleted.
// It is read once: the writer remembers the counters of this run exactly, and what it stores for them is rounded up,
// which would use up a key that is tried every hour within days.
func (e *Engine) keyFloor(tag int64) (int64, error) {
	if floor, known := e.keys.floors[tag]; known {
		return floor, nil
	}
	floor, err := e.site.KeyUse(context.Background(), tag)
	if err == nil {
		e.keys.floors[tag] = floor
	}
	return floor, err
}

// isOffline reports whether a device is being polled, and has stopped answering.
func (e *Engine) isOffline(device int64) bool {
	_, d := e.Latest().Find(device)
	return d != nil && (d.Health == Offline || d.Health == NoLink || e.board.hasOnlyMissed(device))
}

// hasOnlyMissed reports whether a device has answered none of several polls since its line opened. A search that
// begins then can be over before it counts as offline.
func (b *board) hasOnlyMissed(device int64) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	w := b.devices[device]
	return w != nil && !w.heard && w.misses >= offlineMisses
}
