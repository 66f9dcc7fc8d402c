package engine

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"flipdeck/engine/driver"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// A flip-flop device has no serial number, and its address can change. So it is known by its key: one that only it
// has had shows who it is, wherever it answers. A key that several have, as the discovery key is, shows nothing.
// A device that is only said to have a key, as by a stale list, gives way to one that has answered under it.

// holder is a device, and its record of a key that it has or has had.
type holder struct {
	device storage.Device
	key    storage.KeptKey
	claims bool // it has never answered under the key
}

// holders returns the devices that have had a key. Those that have it now come first, and then the latest to
// have had it.
func (e *Engine) holders(tag int64) (all []holder, err error) {
	claimants, err := e.site.Claimants(context.Background(), tag)
	if err != nil {
		return nil, err
	}
	for _, d := range e.config.devices {
		if k, ok := find(d.Keys(), func(k storage.KeptKey) bool { return k.Key.Tag() == tag }); ok {
			all = append(all, holder{d, k, slices.Contains(claimants, d.ID)})
		}
	}
	kept, err := e.site.KeysTagged(context.Background(), tag)
	for _, k := range kept {
		d, ok := find(e.config.devices, func(d storage.Device) bool { return d.ID == k.Device })
		if ok && !d.Holds(tag) {
			all = append(all, holder{d, k, slices.Contains(claimants, d.ID)})
		}
	}
	return all, err
}

// identify returns the device that a key stands for, if there is one. A key that Flipdeck made went to one device,
// however many rows have come to list it.
func identify(holders []holder) (holder, bool) {
	if len(holders) == 0 || slices.ContainsFunc(holders, func(h holder) bool { return h.key.ForDiscovery() }) {
		return holder{}, false
	}
	if proven := slices.DeleteFunc(slices.Clone(holders), func(h holder) bool { return h.claims }); len(proven) > 0 {
		holders = proven
	}
	return holders[0], len(holders) == 1 || holders[0].key.Made
}

// hasMoved reports whether it is this device that has answered under the key, at an address that is not its own.
func (e *Engine) hasMoved(h holder) bool {
	certain := h.key.Made && h.device.Holds(h.key.Key.Tag())
	return certain || h.device.Removed || e.isOffline(h.device.ID)
}

// isPlaceholder reports whether a device's row has nothing that ties it to one box: no event, and no key made for it.
func (e *Engine) isPlaceholder(d storage.Device) bool {
	for port := range flipflop.Ports {
		if _, known := e.site.Cursor(storage.Stream{Device: d.ID, Port: port}); known {
			return false
		}
	}
	return !d.KeyMade
}

// useKey makes a key the device's own. Saving the device keeps the one that it had.
func useKey(d *storage.Device, k storage.KeptKey) {
	d.Key, d.Keyed, d.KeyMade, d.Unverified = k.Key, k.Keyed, k.Made, false
	if d.PendingKey.Tag() == k.Key.Tag() {
		d.PendingKey = ""
	}
}

// useProvenKey is useKey for a key that the device has answered under.
func (e *Engine) useProvenKey(d *storage.Device, k storage.KeptKey) {
	if k.Made && k.Keyed.IsZero() {
		k.Keyed.Time = e.wall.Now()
	}
	useKey(d, k)
}

// answeredUnder settles who has answered under another key, at the address of a device that was silent.
func (e *Engine) answeredUnder(id int64, address int, key driver.Key) error {
	d, err := e.config.device(id)
	if err != nil || d.Address != address || d.Holds(key.Tag) {
		return err
	}
	holders, err := e.holders(key.Tag)
	if err != nil {
		return err
	}
	n, _ := e.config.network(d.Network)
	own, isOwn := find(holders, func(h holder) bool { return h.device.ID == id })
	owner, identified := identify(holders)
	switch {
	case key.Tag == n.DiscoveryKey.Tag(), len(holders) == 0, holders[0].key.ForDiscovery():
		e.refuseKey(d, key.Tag, "something at its address answers under a discovery key, as any new device would: "+
			"if it is this device, enter that key")
		return nil
	case isOwn:
		return e.takeKey(d, own.key, "it answers under a key that it had before")
	case identified && e.hasMoved(owner):
		return e.move(owner, d)
	case e.isPlaceholder(d):
		return e.takeKey(d, holders[0].key, "it answers under a key that was kept for "+holders[0].device.Title())
	}
	e.refuseKey(d, key.Tag, "another device is at its address, with a key that was kept for "+
		holders[0].device.Title()+": remove this one, and search")
	return nil
}

func keyStatus(d storage.Device, state, reason string) record.Event {
	return record.NewStatus(d.Network, d.ID, "Key", state, reason)
}

// refuseKey tells, once, why a key that has answered is not taken for the device's.
func (e *Engine) refuseKey(d storage.Device, tag int64, why string) {
	if last, told := e.keys.refused[d.ID]; told && last.tag == tag {
		return
	}
	e.keys.refused[d.ID], e.changed = refusal{tag, why}, true
	e.board.log(keyStatus(d, "Not taken", why))
}

func (e *Engine) takeKey(d storage.Device, k storage.KeptKey, why string) error {
	e.useProvenKey(&d, k)
	if err := e.change(func(c storage.Change) error { return c.SaveDevice(&d) }); err != nil {
		return err
	}
	e.board.log(keyStatus(d, "Recovered", why))
	return nil
}

// relocated returns a device at the address where it has answered under a key, and the event that tells of it.
func (e *Engine) relocated(h holder, network int64, address int) (storage.Device, record.Event) {
	d := h.device
	why := fmt.Sprintf("it answers under its key at address %d, and was last at address %d", address, d.Address)
	d.Network, d.Address, d.Removed = network, address, false
	d.Profiles = e.config.stillThere(d.Profiles)
	e.useProvenKey(&d, h.key)
	return d, record.NewStatus(network, d.ID, "Key", "Recognised", why)
}

// stillThere leaves out the profiles that have been removed, as those of a removed device can be.
func (c config) stillThere(names storage.ProfileNames) (left storage.ProfileNames) {
	for _, p := range c.profilesOf(storage.Device{Profiles: names}) {
		if left != "" {
			left += "+"
		}
		left += storage.ProfileNames(p.Name)
	}
	return left
}

// move lists a device at the address of another, where it has answered. The other takes the address that this frees,
// since the two may have changed places. If none is freed, or it was only a placeholder, it is removed.
func (e *Engine) move(h holder, other storage.Device) error {
	d, told := e.relocated(h, other.Network, other.Address)
	placeholder := e.isPlaceholder(other)
	if placeholder {
		d.Name, d.Location = cmp.Or(other.Name, d.Name), cmp.Or(other.Location, d.Location)
		d.Profiles = cmp.Or(d.Profiles, other.Profiles)
	}
	swap := !placeholder && !h.device.Removed && h.device.Network == other.Network
	e.commands.cancel(func(c *command) bool { return c.Stream.Device == d.ID })
	err := e.change(func(c storage.Change) error {
		if err := e.removeDevice(c, other); err != nil {
			return err
		}
		if err := c.SaveDevice(&d); err != nil || !swap {
			return err
		}
		other.Address = h.device.Address
		return c.SaveDevice(&other)
	})
	if err != nil {
		return err
	}
	why := fmt.Sprintf("%s answers at address %d, so this one is removed", d.Title(), d.Address)
	if swap {
		why = fmt.Sprintf("%s answers at address %d, so this one is looked for at %d",
			d.Title(), d.Address, other.Address)
	}
	e.board.log(told, keyStatus(other, "Displaced", why))
	return nil
}
