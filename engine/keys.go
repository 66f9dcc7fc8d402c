package engine

import (
	"time"

	"flipdeck/protocol/flipflop"
	"flipdeck/storage"
)

// setKey records the key that a device is said to have now.
func (e *Engine) setKey(d *storage.Device, key flipflop.Key) (err error) {
	if old, err := e.unseal(d.Key); err == nil && old.Secret == key {
		return nil
	}
	d.Key, d.PendingKey, d.Keyed = "", "", storage.Millis{Time: time.Now()}
	if key != flipflop.WellKnownKey() {
		d.Key, err = e.vault.Seal(key)
	}
	return err
}

// keyTaken drops a device's old key, now that it has answered under the pending one.
// If that cannot be stored, both keys stay, and the next start finishes the handover.
func (e *Engine) keyTaken(device, tag int64) {
	d, err := e.config.device(device)
	if err != nil || d.PendingKey.Tag() != tag {
		return
	}
	d.Key, d.PendingKey, d.Keyed = d.PendingKey, "", storage.Millis{Time: time.Now()}
	_ = e.change(func(c storage.Change) error { return c.SaveDevice(&d) })
}
