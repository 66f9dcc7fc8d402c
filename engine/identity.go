package engine

import (
	"cmp"
	"fmt"

	"flipdeck/engine/driver"
	"flipdeck/engine/internal/keys"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// hasMoved reports whether it is this device that has answered under the key, at an address that is not its own.
func (e *Engine) hasMoved(h keys.Holder) bool {
	certain := h.Key.Made && h.Device.Holds(h.Key.Key.Tag())
	return certain || h.Device.Removed || e.isOffline(h.Device.ID)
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
	own, isOwn := find(holders, func(h keys.Holder) bool { return h.Device.ID == id })
	owner, identified := keys.Identify(holders)
	switch {
	case key.Tag == n.DiscoveryKey.Tag(), len(holders) == 0, holders[0].Key.ForDiscovery():
		e.refuseKey(d, key.Tag, "something at its address answers under a discovery key, as any new device would: "+
			"if it is this device, enter that key")
		return nil
	case isOwn:
		return e.takeKey(d, own.Key, "it answers under a key that it had before")
	case identified && e.hasMoved(owner):
		return e.move(owner, d)
	case e.keys.IsPlaceholder(d):
		return e.takeKey(d, holders[0].Key, "it answers under a key that was kept for "+holders[0].Device.Title())
	}
	e.refuseKey(d, key.Tag, "another device is at its address, with a key that was kept for "+
		holders[0].Device.Title()+": remove this one, and search")
	return nil
}

func keyStatus(d storage.Device, state, reason string) record.Event {
	return record.NewStatus(d.Network, d.ID, "Key", state, reason)
}

// refuseKey tells, once, why a key that has answered is not taken for the device's.
func (e *Engine) refuseKey(d storage.Device, tag int64, why string) {
	isNews := e.keyFinder.Refuse(d.ID, tag, why)
	if isNews {
		e.changed = true
		e.board.log(keyStatus(d, "Not taken", why))
	}
}

// describeRefusal gives an offline device the reason that is known.
func (e *Engine) describeRefusal(d *Device) {
	if d.Health == Offline {
		d.Reason = cmp.Or(e.keyFinder.Refusal(d.ID), d.Reason)
	} else if d.Health.Answers() {
		e.keyFinder.ForgetRefusal(d.ID)
	}
}

func (e *Engine) takeKey(d storage.Device, k storage.KeptKey, why string) error {
	e.keys.UseProven(&d, k)
	if err := e.change(func(c storage.Change) error { return c.SaveDevice(&d) }); err != nil {
		return err
	}
	e.board.log(keyStatus(d, "Recovered", why))
	return nil
}

// relocated returns a device at the address where it has answered under a key, and the event that tells of it.
func (e *Engine) relocated(h keys.Holder, network int64, address int) (storage.Device, record.Event) {
	d := h.Device
	why := fmt.Sprintf("it answers under its key at address %d, and was last at address %d", address, d.Address)
	d.Network, d.Address, d.Removed = network, address, false
	d.Profiles = e.config.stillThere(d.Profiles)
	e.keys.UseProven(&d, h.Key)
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
func (e *Engine) move(h keys.Holder, other storage.Device) error {
	d, told := e.relocated(h, other.Network, other.Address)
	placeholder := e.keys.IsPlaceholder(other)
	if placeholder {
		d.Name, d.Location = cmp.Or(other.Name, d.Name), cmp.Or(other.Location, d.Location)
		d.Profiles = cmp.Or(d.Profiles, other.Profiles)
	}
	swap := !placeholder && !h.Device.Removed && h.Device.Network == other.Network
	e.commands.cancel(func(c *command) bool { return c.Stream.Device == d.ID })
	err := e.change(func(c storage.Change) error {
		if err := e.removeDevice(c, other); err != nil {
			return err
		}
		if err := c.SaveDevice(&d); err != nil || !swap {
			return err
		}
		other.Address = h.Device.Address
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

// holders returns the devices, removed ones too, that have had a key.
func (e *Engine) holders(tag int64) ([]keys.Holder, error) {
	return e.keys.Holders(tag, e.config.devices)
}

// isOffline reports whether a device is being polled, and has stopped answering.
func (e *Engine) isOffline(device int64) bool {
	_, d := e.Latest().Find(device)
	if d == nil {
		return false
	}
	return d.Health == Offline || d.Health == NoLink || e.board.hasOnlyMissed(device)
}

// hasOnlyMissed reports whether a device has answered none of several polls since its line opened. A search that
// begins then can be over before it counts as offline.
func (b *board) hasOnlyMissed(device int64) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	w := b.devices[device]
	return w != nil && !w.heard && w.misses >= offlineMisses
}
