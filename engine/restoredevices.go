package engine

import (
	"cmp"
	"fmt"
	"slices"

	"flipdeck/engine/backup"
	"flipdeck/engine/internal/keys"
	"flipdeck/storage"
	"flipdeck/storage/vault"
)

// restoredDevice is a device of a backup on its way into the site.
type restoredDevice struct {
	saved   backup.Device
	network *storage.Network
	wanted  bool // it is listed in the backup, as against removed

	key     storage.KeptKey
	pending vault.Sealed
	earlier []storage.KeptKey

	row    storage.Device // the site's, or a new one with the ID 0
	taken  bool           // the row has the backup's key
	placed bool           // the restore brings the row onto the map
}

// has reports whether the backup knows that the device has had a key.
func (d *restoredDevice) has(s vault.Sealed) bool {
	isKey := func(k storage.KeptKey) bool { return k.Key.Tag() == s.Tag() }
	holdsNow := isKey(d.key) || d.pending.Tag() == s.Tag()
	return s != "" && (holdsNow || slices.ContainsFunc(d.earlier, isKey))
}

func (d *restoredDevice) isAt(row storage.Device) bool {
	return row.Network == d.network.ID && row.Address == d.saved.Address
}

// placeDevices finds the site's row for each device of the backup, and then its address and its key. Rows are matched
// by key before any is by address, since devices may have moved.
func (r *restoring) placeDevices() error {
	if err := r.sealKeys(); err != nil {
		return err
	}
	claimed := map[int64]bool{}
	for _, match := range []func(*restoredDevice, map[int64]bool) (storage.Device, error){r.rowByKey, r.rowByAddress} {
		for _, d := range r.devices {
			if d.row.ID != 0 {
				continue
			}
			var err error
			d.row, err = match(d, claimed)
			if err != nil {
				return err
			}
			claimed[d.row.ID] = true
		}
	}
	for _, d := range r.devices {
		if err := r.place(d); err != nil {
			return fmt.Errorf("the backup's network %s: %w", d.network.Name, err)
		}
	}
	return nil
}

func (r *restoring) sealKeys() (err error) {
	byID := map[int64]*restoredDevice{}
	for _, d := range r.devices {
		byID[d.saved.ID] = d
		d.key = storage.KeptKey{Keyed: storage.Millis{Time: d.saved.Keyed}, Made: d.saved.KeyMade}
		d.key.Used = slices.Max(d.saved.Key.Used[:])
		d.key.Key, err = r.keys.Seal(d.saved.Key.Secret.Key)
		if err != nil {
			return err
		}
		if d.saved.Pending == nil {
			continue
		}
		d.pending, err = r.keys.Seal(d.saved.Pending.Secret.Key)
		if err != nil {
			return err
		}
	}
	for _, saved := range r.from.EarlierKeys {
		k := storage.KeptKey{Keyed: storage.Millis{Time: saved.Keyed}, Made: saved.Made, Used: saved.Used}
		k.Key, err = r.keys.Seal(saved.Secret.Key)
		if err != nil {
			return err
		}
		if d := byID[saved.Device]; d != nil {
			d.earlier = append(d.earlier, k)
		}
	}
	return nil
}

// rowByKey returns the row that has had the device's key, or that has one of its earlier ones, or else the zero row.
func (r *restoring) rowByKey(d *restoredDevice, claimed map[int64]bool) (storage.Device, error) {
	for _, s := range []vault.Sealed{d.key.Key, d.pending} {
		holders, err := r.holders(s.Tag())
		if err != nil {
			return storage.Device{}, err
		}
		if row, ok := d.holderInPlace(holders, claimed); ok {
			return row, nil
		}
		if h, ok := keys.Identify(holders); ok && !claimed[h.Device.ID] && r.savedOnce(s) {
			return h.Device, nil
		}
	}
	row, _ := find(r.config.devices, func(row storage.Device) bool {
		hasOneOfItsKeys := !row.Keyed.IsZero() && d.has(row.Key)
		if claimed[row.ID] || !hasOneOfItsKeys {
			return false
		}
		return row.KeyMade || r.savedOnce(row.Key)
	})
	return row, nil
}

// holderInPlace returns the holder of the device's key that is at its address. Only a listed device gets a listed row.
func (d *restoredDevice) holderInPlace(holders []keys.Holder, claimed map[int64]bool) (found storage.Device, ok bool) {
	for _, h := range holders {
		switch {
		case !d.isAt(h.Device), claimed[h.Device.ID]:
		case h.Device.Removed:
			found, ok = h.Device, true
		case d.wanted:
			return h.Device, true
		}
	}
	return found, ok
}

// savedOnce reports whether only one device of the backup has had a key.
func (r *restoring) savedOnce(s vault.Sealed) bool {
	has := func(d *restoredDevice) bool { return d.has(s) }
	return !slices.ContainsFunc(r.devices[slices.IndexFunc(r.devices, has)+1:], has)
}

// rowByAddress returns the row at the device's address, unless that is another's, or else the zero row.
// A removed device has left its address, so it gets only a removed row whose key cannot be compared with its own.
func (r *restoring) rowByAddress(d *restoredDevice, claimed map[int64]bool) (found storage.Device, _ error) {
	for _, row := range r.config.devices {
		if !d.isAt(row) || claimed[row.ID] {
			continue
		}
		_, locked := r.keys.Unseal(row.Key)
		switch {
		case d.wanted && !row.Removed:
			return row, nil
		case d.wanted, row.Removed && locked != nil:
			found = row
		}
	}
	return found, nil
}

// isFree reports whether no device has an address, in the site or after the restore.
func (r *restoring) isFree(n *storage.Network, address int) bool {
	restoredThere := func(d *restoredDevice) bool {
		listed := d.placed && !d.row.Removed
		return listed && d.network == n && d.row.Address == address
	}
	return r.config.deviceAt(n.ID, address).Removed && !slices.ContainsFunc(r.devices, restoredThere)
}

// place settles a device's row.
func (r *restoring) place(d *restoredDevice) (err error) {
	s := d.saved
	if d.row.ID == 0 {
		d.row = storage.Device{
			Address: s.Address, Name: s.Name, Location: s.Location,
			Profiles: storage.ProfileNames(s.Profile), Ports: s.Ports, Paused: s.Paused, Removed: true,
		}
	}
	d.taken, err = r.takesBackupKey(d)
	if err != nil {
		return err
	}
	if d.wanted && d.row.Removed {
		if err := r.list(d); err != nil {
			return err
		}
	}
	if d.taken {
		r.useBackupKey(d)
	}
	return nil
}

// list brings a removed or new device onto the map: where the site last had it, or else where the backup does.
func (r *restoring) list(d *restoredDevice) (err error) {
	addresses := []int{d.saved.Address}
	if d.row.ID != 0 && d.row.Network == d.network.ID && !d.backupIsLater() {
		addresses = []int{d.row.Address, d.saved.Address}
	}
	i := slices.IndexFunc(addresses, func(address int) bool { return r.isFree(d.network, address) })
	if i < 0 {
		r.done.Displaced++
		return nil
	}
	d.row.Address = addresses[i]
	d.row.Removed, d.row.Paused = false, d.saved.Paused
	d.placed = true
	d.row.Profiles = cmp.Or(r.trial.stillThere(d.row.Profiles), storage.ProfileNames(d.saved.Profile))
	d.row, err = r.trial.checkDevice(*d.network, d.row)
	return err
}

// backupIsLater reports whether the site's key for the device is one that the backup has as an earlier one.
func (d *restoredDevice) backupIsLater() bool {
	isRows := func(k storage.KeptKey) bool { return k.Key.Tag() == d.row.Key.Tag() }
	pendingInSite := d.row.PendingKey != "" && d.row.PendingKey.Tag() == d.key.Key.Tag()
	return slices.ContainsFunc(d.earlier, isRows) || pendingInSite
}

// takesBackupKey reports whether the backup's key is likelier to be the device's than the site's is. That is told from
// which of them knows of the other's key, and never from dates, since either clock may have been wrong.
// A wrong guess costs a few seconds: the other key is the first to be tried.
func (r *restoring) takesBackupKey(d *restoredDevice) (bool, error) {
	row := d.row
	current, locked := r.keys.Unseal(row.Key)
	switch {
	case row.ID == 0, locked != nil, current.Secret == d.saved.Key.Secret.Key:
		return true, nil
	case d.key.ForDiscovery(), r.board.answers(row.ID) && !row.Removed:
		return false, nil
	case row.Keyed.IsZero() || row.Key == "":
		return true, nil
	}
	holders, err := r.holders(d.key.Key.Tag())
	keptForRow := func(h keys.Holder) bool { return h.Device.ID == row.ID && h.Key.ID != 0 }
	siteIsLater := slices.ContainsFunc(holders, keptForRow)
	return !siteIsLater && (d.backupIsLater() || !row.KeyMade), err
}

func (r *restoring) useBackupKey(d *restoredDevice) {
	row := &d.row
	r.keys.CarryCounts(row.Key, d.key.Key, d.saved.Key, row.Address)
	keys.Use(row, d.key)
	row.Unverified = d.saved.Unverified
	lacksPending := row.PendingKey == "" || r.keys.IsLocked(row.PendingKey)
	if d.pending != "" && lacksPending {
		r.keys.CarryCounts(row.PendingKey, d.pending, *d.saved.Pending, row.Address)
		row.PendingKey = d.pending
	}
}

func (r *restoring) storeDevice(c storage.Change, d *restoredDevice) error {
	if d.placed || d.row.ID == 0 {
		d.row.Network = d.network.ID
	}
	kept := append(d.earlier, d.key)
	if err := r.claimKeys(c, d.row.ID, kept); err != nil {
		return err
	}
	if err := c.SaveDevice(&d.row); err != nil {
		return err
	}
	if d.pending != "" {
		kept = append(kept, storage.KeptKey{Key: d.pending, Made: true, Used: slices.Max(d.saved.Pending.Used[:])})
	}
	for _, k := range kept {
		if d.row.Holds(k.Key.Tag()) {
			continue
		}
		k.Device = d.row.ID
		if err := c.KeepKey(k); err != nil {
			return err
		}
	}
	r.count(d)
	return nil
}

// claimKeys notes which of a backup's entered keys are new to one of the site's rows. That may be another device's.
func (r *restoring) claimKeys(c storage.Change, id int64, kept []storage.KeptKey) error {
	row, exists := find(r.config.devices, func(row storage.Device) bool { return row.ID == id })
	if !exists {
		return nil
	}
	for _, k := range kept {
		if k.Made || k.ForDiscovery() || row.Holds(k.Key.Tag()) {
			continue
		}
		if err := c.ClaimKey(id, k.Key.Tag()); err != nil {
			return err
		}
	}
	return nil
}

func (r *restoring) count(d *restoredDevice) {
	if !d.wanted || d.row.Removed {
		return
	}
	if d.taken || d.placed {
		r.done.Devices = append(r.done.Devices, d.row.ID)
	}
	if !d.taken {
		r.done.Newer++
	} else if HasKeys(*d.network) {
		r.done.Keyed = append(r.done.Keyed, d.row.ID)
	}
}
