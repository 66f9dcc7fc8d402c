package engine

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"flipdeck/engine/devicelist"
	"flipdeck/engine/driver"
	"flipdeck/engine/internal/keys"
	"flipdeck/engine/profile"
	"flipdeck/storage"
)

// SaveDevice changes a device, or adds it if its ID is 0. One that is added with the key of a removed device,
// or else at its address, is that device again, with its history and keys.
type SaveDevice struct {
	ID       int64
	Network  int64
	Address  int
	Name     string
	Location string
	Profiles storage.ProfileNames
	Key      *driver.Secret // nil keeps the key that it has
	Paused   bool
}

// Edit returns the request that would save a device as it is.
func Edit(d storage.Device) SaveDevice {
	return SaveDevice{d.ID, d.Network, d.Address, d.Name, d.Location, d.Profiles, nil, d.Paused}
}

func (r SaveDevice) apply(e *Engine) error { return SaveDevices{r}.apply(e) }

// SaveDevices saves several devices at once.
type SaveDevices []SaveDevice

func (list SaveDevices) apply(e *Engine) error {
	devices, err := list.rows(e)
	if err != nil {
		return err
	}
	for i, r := range list {
		d := &devices[i]
		d.Address, d.Name, d.Location, d.Profiles, d.Paused = r.Address, r.Name, r.Location, r.Profiles, r.Paused
	}
	return e.change(func(c storage.Change) error {
		for i, r := range list {
			n, _ := e.config.network(r.Network)
			if err := e.saveWithKey(c, n, devices[i], r.Key); err != nil {
				return err
			}
		}
		return nil
	})
}

// rows returns the device that each request is for, as it is stored.
func (list SaveDevices) rows(e *Engine) ([]storage.Device, error) {
	devices := make([]storage.Device, len(list))
	var additions []addition
	var places []int
	for i, r := range list {
		n, err := e.config.network(r.Network)
		if err != nil {
			return nil, err
		}
		if d := e.config.deviceAt(n.ID, r.Address); !d.Removed && d.ID != r.ID {
			return nil, fmt.Errorf("%s already has address %d on %s", d.Title(), d.Address, n.Name)
		}
		if r.ID == 0 {
			additions = append(additions, addition{n.ID, r.Address, r.Key})
			places = append(places, i)
			continue
		}
		devices[i], err = e.config.device(r.ID)
		if err != nil {
			return nil, err
		}
	}
	added, err := e.rowsFor(additions)
	for i, d := range added {
		devices[places[i]] = d
	}
	return devices, err
}

// newDevice returns a device that has yet to be listed.
func (c config) newDevice(network int64, address int) storage.Device {
	n, _ := c.network(network)
	return storage.Device{Network: network, Address: address, Key: n.DiscoveryKey, Removed: true}
}

// deviceAt returns the device at an address, or else the last one removed from there, or else a new one.
func (c config) deviceAt(network int64, address int) storage.Device {
	found := c.newDevice(network, address)
	for _, d := range c.devices {
		if d.Network == network && d.Address == address && found.Removed {
			found = d
		}
	}
	return found
}

func (e *Engine) saveDevice(c storage.Change, n storage.Network, d *storage.Device) (err error) {
	*d, err = e.config.checkDevice(n, *d)
	if err != nil {
		return err
	}
	d.Removed = false
	return c.SaveDevice(d)
}

// saveWithKey saves a device with the key that it is said to have now, if one is given. A pending key stays, since
// the device may have taken it.
func (e *Engine) saveWithKey(c storage.Change, n storage.Network, d storage.Device, key *driver.Secret) error {
	if key != nil && !HasKeys(n) {
		return fmt.Errorf("%s has no keys, so leave the key of %s empty", n.Name, d.Title())
	}
	if key == nil || e.keys.IsKeyOf(d, *key) {
		return e.saveDevice(c, n, &d)
	}
	sealed, err := e.keys.Seal(*key)
	if err != nil {
		return err
	}
	given := storage.KeptKey{Device: d.ID, Key: sealed, Keyed: storage.Millis{Time: e.wall.Now()}}
	if sealed.Tag() == n.DiscoveryKey.Tag() {
		given.Keyed = storage.Millis{}
	}
	outranked := e.outranksGivenKey(d)
	if !outranked {
		keys.Use(&d, given)
	}
	if err := e.saveDevice(c, n, &d); err != nil {
		return err
	}
	if err := c.ClaimKey(d.ID, sealed.Tag()); err != nil || !outranked {
		return err
	}
	return c.KeepKey(given)
}

// outranksGivenKey reports whether a device that comes back has a key that Flipdeck made. Nobody else has a copy
// of that, so whatever key comes with the device is likely an older one.
func (e *Engine) outranksGivenKey(d storage.Device) bool {
	locked := e.keys.IsLocked(d.Key)
	return d.Removed && d.KeyMade && !locked
}

// isOutdated reports whether a list's key for a listed device is from before Flipdeck gave it one.
func (e *Engine) isOutdated(key *driver.Secret, d storage.Device) bool {
	hasMadeKey := d.KeyMade && !d.Removed
	return key != nil && hasMadeKey && !e.keys.IsKeyOf(d, *key)
}

var errOutdatedKey = errors.New("this is not the key that Flipdeck has since given the device, " +
	"and importing it would lose touch with the device for a while: empty the key's cell")

var errCrowded = errors.New("every node answers address 0, so that is only for a node that is alone on its line")

// checkDevice returns a device with its names tidied, or what is wrong with it.
func (c config) checkDevice(n storage.Network, d storage.Device) (_ storage.Device, err error) {
	var errs [3]error
	d.Name, errs[0] = checkName("name", d.Name)
	d.Location, errs[1] = checkName("location", d.Location)
	d.Profiles, errs[2] = c.checkProfiles(n, d.Profiles)
	crowds := func(o storage.Device) bool { return o.ID != d.ID && (o.Address == 0 || d.Address == 0) }
	crowded := slices.ContainsFunc(c.devicesOn(n.ID), crowds)
	switch p := ProtocolOf(n); {
	case p.OneDevice && d.Address != 1:
		return d, fmt.Errorf("%s is a single device, at address 1", n.Name)
	case !hasAddress(p, d.Address):
		return d, fmt.Errorf("there is no address %d in %s: use %d to %d", d.Address, p.Title, p.First, p.Last)
	case crowded:
		return d, errCrowded
	}
	return d, cmp.Or(errs[:]...)
}

func (c config) checkProfiles(n storage.Network, names storage.ProfileNames) (storage.ProfileNames, error) {
	var chosen []*profile.Profile
	var spelled []string
	for _, name := range names.List() {
		p := c.profile(name)
		if p == nil {
			return "", fmt.Errorf("the site has no profile called %q: add the profile first", name)
		}
		if p.Protocol != n.Protocol {
			return "", fmt.Errorf("the profile %s is for %s, and %s speaks %s",
				p.Name, ProtocolNamed(p.Protocol).Title, n.Name, ProtocolOf(n).Title)
		}
		other, clash := find(chosen, func(o *profile.Profile) bool { return o.Port == p.Port || !HasKeys(n) })
		if clash && !HasKeys(n) {
			return "", fmt.Errorf("a device on %s has one profile: choose %s or %s", n.Name, other.Name, p.Name)
		}
		if clash {
			return "", fmt.Errorf("the profiles %s and %s would share a port: a device has one profile for each port",
				other.Name, p.Name)
		}
		chosen = append(chosen, p)
		spelled = append(spelled, p.Name)
	}
	return storage.ProfileNames(strings.Join(spelled, "+")), nil
}

// ImportDevices adds the rows of a device list to a network. A row for an address that is listed already updates that
// device, and its empty cells change nothing.
type ImportDevices struct {
	Network int64
	List    devicelist.List
	DryRun  bool // only check
}

func (r ImportDevices) apply(e *Engine) error {
	n, err := e.config.network(r.Network)
	if err != nil {
		return err
	}
	var additions []addition
	for _, row := range r.List.Rows {
		additions = append(additions, addition{n.ID, row.Address, row.Key})
	}
	devices, err := e.rowsFor(additions)
	if err != nil {
		return err
	}
	var faults []error
	for i, row := range r.List.Rows {
		d := devices[i]
		d.Name, d.Location = cmp.Or(row.Name, d.Name), cmp.Or(row.Location, d.Location)
		d.Profiles = cmp.Or(storage.ProfileNames(row.Profiles), d.Profiles)
		devices[i], err = e.config.checkDevice(n, d)
		if err == nil && row.Address == 0 && len(devices) > 1 {
			err = errCrowded
		}
		if err != nil {
			faults = append(faults, r.List.Fault(row.Line, err))
		} else if e.isOutdated(row.Key, d) {
			faults = append(faults, r.List.Fault(row.Line, errOutdatedKey))
		}
	}
	if len(faults) > 0 || r.DryRun {
		return errors.Join(faults...)
	}
	return e.change(func(c storage.Change) error {
		for i, d := range devices {
			if err := e.saveWithKey(c, n, d, r.List.Rows[i].Key); err != nil {
				return err
			}
		}
		return nil
	})
}

// RemoveDevice removes a device. Its history and its keys stay, in case it comes back.
type RemoveDevice struct{ ID int64 }

func (r RemoveDevice) apply(e *Engine) error {
	d, err := e.config.device(r.ID)
	if err != nil {
		return err
	}
	return e.change(func(c storage.Change) error { return e.removeDevice(c, d) })
}

func (e *Engine) removeDevice(c storage.Change, d storage.Device) error {
	e.commands.cancel(func(c *command) bool { return c.Stream.Device == d.ID })
	d.Removed, d.Paused = true, false
	return c.SaveDevice(&d)
}
