package keys

import (
	"flipdeck/engine/driver"
	"flipdeck/storage"
)

// MakePending stores a new random key as pending for a device, unless it has one. One that cannot be unsealed is
// replaced only once the device has shown, by answering, that it never took it.
func (r *Ring) MakePending(c storage.Change, d *storage.Device, answers func(device int64) bool) (err error) {
	needsKey := d.PendingKey == "" || r.IsLocked(d.PendingKey) && answers(d.ID)
	if !needsKey {
		return nil
	}
	d.PendingKey, err = r.Seal(driver.NewSecret())
	if err != nil {
		return err
	}
	return c.SaveDevice(d)
}

// Confirm stores a device's pending key as its own.
func (r *Ring) Confirm(c storage.Change, d storage.Device) error {
	r.UseProven(&d, storage.KeptKey{Key: d.PendingKey, Made: true})
	return c.SaveDevice(&d)
}
