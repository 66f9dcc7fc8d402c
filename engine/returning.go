package engine

import (
	"slices"

	"flipdeck/engine/driver"
	"flipdeck/engine/internal/keys"
	"flipdeck/storage"
)

// addition is an address that a request lists, with the key that is given for it or nil.
type addition struct {
	network int64
	address int
	key     *driver.Secret
}

// rowsFor returns the device that each addition is: the one that is listed at its address, or else a removed one
// that has had its key, or else one removed from its address, or else a new one.
func (e *Engine) rowsFor(additions []addition) ([]storage.Device, error) {
	rows := make([]storage.Device, len(additions))
	taken, recognised := map[int64]bool{}, make([]bool, len(additions))
	for i, a := range additions {
		rows[i] = e.likeliestAt(a.network, a.address)
		if !rows[i].Removed || a.key == nil {
			continue
		}
		d, ok, err := e.removedWithKey(a, isGivenOnce(*a.key, additions))
		if err != nil {
			return nil, err
		}
		if ok && !taken[d.ID] {
			d.Network, d.Address = a.network, a.address
			rows[i] = d
			taken[d.ID], recognised[i] = true, true
		}
	}
	for i, a := range additions {
		if !recognised[i] && taken[rows[i].ID] {
			rows[i] = e.config.newDevice(a.network, a.address)
		}
		if rows[i].Removed {
			rows[i].Profiles = e.config.stillThere(rows[i].Profiles)
		}
	}
	return rows, nil
}

// likeliestAt is deviceAt, except that a removed row which stood for no box gives way to one that did.
func (e *Engine) likeliestAt(network int64, address int) storage.Device {
	found := e.config.deviceAt(network, address)
	for _, d := range slices.Backward(e.config.devices) {
		isThere := d.Network == network && d.Address == address
		givesWay := isThere && found.Removed && e.keys.IsPlaceholder(found)
		if givesWay && !e.keys.IsPlaceholder(d) {
			return d
		}
	}
	return found
}

func isGivenOnce(key driver.Secret, additions []addition) bool {
	hasKey := func(a addition) bool { return a.key != nil && *a.key == key }
	return !slices.ContainsFunc(additions[slices.IndexFunc(additions, hasKey)+1:], hasKey)
}

// removedWithKey returns the removed device that has had an addition's key: at that address, or as the only one.
// One that has answered under the key comes before one that a list has only given it.
func (e *Engine) removedWithKey(a addition, givenOnce bool) (storage.Device, bool, error) {
	if e.config.master == "" {
		return storage.Device{}, false, nil // there are no keys yet, and a mere check must not make a master key
	}
	sealed, err := e.keys.Seal(*a.key)
	if err != nil {
		return storage.Device{}, false, err
	}
	holders, err := e.holders(sealed.Tag())
	wasHere := func(h keys.Holder) bool {
		return h.Device.Removed && h.Device.Network == a.network && h.Device.Address == a.address
	}
	if h, ok := find(holders, func(h keys.Holder) bool { return wasHere(h) && !h.Claims }); ok {
		return h.Device, true, err
	}
	owner, identified := keys.Identify(holders)
	ownerReturns := identified && givenOnce && owner.Device.Removed
	if h, ok := find(holders, wasHere); ok && (!ownerReturns || owner.Claims) {
		return h.Device, true, err
	}
	return owner.Device, ownerReturns, err
}
