package keys

import (
	"context"
	"slices"

	"flipdeck/engine/driver"
	"flipdeck/storage"
)

// A device with a key has no serial number, and its address can change. So it is known by its key: one that only it
// has had shows who it is, wherever it answers. A key that several have, as the discovery key is, shows nothing.
// A device that is only said to have a key, as by a stale list, gives way to one that has answered under it.

// Holder is a device, and its record of a key that it has or has had.
type Holder struct {
	Device storage.Device
	Key    storage.KeptKey
	Claims bool // it has never answered under the key
}

// Holders returns the devices that have had a key. Those that have it now come first, and then the latest to
// have had it.
func (r *Ring) Holders(tag int64, devices []storage.Device) (all []Holder, err error) {
	claimants, err := r.site.Claimants(context.Background(), tag)
	if err != nil {
		return nil, err
	}
	hasTag := func(k storage.KeptKey) bool { return k.Key.Tag() == tag }
	for _, d := range devices {
		own := d.Keys()
		if i := slices.IndexFunc(own, hasTag); i >= 0 {
			all = append(all, Holder{d, own[i], slices.Contains(claimants, d.ID)})
		}
	}
	kept, err := r.site.KeysTagged(context.Background(), tag)
	for _, k := range kept {
		i := slices.IndexFunc(devices, func(d storage.Device) bool { return d.ID == k.Device })
		if i >= 0 && !devices[i].Holds(tag) {
			all = append(all, Holder{devices[i], k, slices.Contains(claimants, k.Device)})
		}
	}
	return all, err
}

// Identify returns the device that a key stands for, if there is one. A key that Flipdeck made went to one device,
// however many rows have come to list it.
func Identify(holders []Holder) (Holder, bool) {
	if len(holders) == 0 || slices.ContainsFunc(holders, func(h Holder) bool { return h.Key.ForDiscovery() }) {
		return Holder{}, false
	}
	if proven := slices.DeleteFunc(slices.Clone(holders), func(h Holder) bool { return h.Claims }); len(proven) > 0 {
		holders = proven
	}
	return holders[0], len(holders) == 1 || holders[0].Key.Made
}

// IsPlaceholder reports whether a device's row has nothing that ties it to one box: no event, and no key made for it.
func (r *Ring) IsPlaceholder(d storage.Device) bool {
	for port := range driver.MostPorts {
		if _, known := r.site.Cursor(storage.Stream{Device: d.ID, Port: port}); known {
			return false
		}
	}
	return !d.KeyMade
}

// Use makes a key the device's own. Saving the device keeps the one that it had.
func Use(d *storage.Device, k storage.KeptKey) {
	d.Key, d.Keyed, d.KeyMade = k.Key, k.Keyed, k.Made
	d.Unverified = false
	if d.PendingKey.Tag() == k.Key.Tag() {
		d.PendingKey = ""
	}
}

// UseProven is Use for a key that the device has answered under.
func (r *Ring) UseProven(d *storage.Device, k storage.KeptKey) {
	if k.Made && k.Keyed.IsZero() {
		k.Keyed.Time = r.clock.Now()
	}
	Use(d, k)
}
