package engine

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"flipdeck/engine/devicelist"
	"flipdeck/engine/profile"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage"
)

// SaveDevice changes a device, or adds it if its ID is 0. One that is added where another was removed takes over its history and key.
type SaveDevice struct {
	ID       int64
	Network  int64
	Address  int
	Name     string
	Location string
	Profiles storage.ProfileNames
	Key      *flipflop.Key // nil keeps the key that it has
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
	return e.change(func(c storage.Change) error {
		for _, r := range list {
			n, err := e.config.network(r.Network)
			if err != nil {
				return err
			}
			d := e.config.deviceAt(n.ID, r.Address)
			if d.ID != 0 && !d.Removed && d.ID != r.ID {
				return fmt.Errorf("%s already has address %d on %s", d.Title(), d.Address, n.Name)
			}
			if r.ID != 0 {
				if d, err = e.config.device(r.ID); err != nil {
					return err
				}
			}
			d.Address, d.Name, d.Location, d.Profiles, d.Paused = r.Address, r.Name, r.Location, r.Profiles, r.Paused
			if err := e.saveDevice(c, n, d, r.Key); err != nil {
				return err
			}
		}
		return nil
	})
}

// deviceAt returns the device at an address, or else the last one removed from there, or else a new one.
func (c config) deviceAt(network int64, address int) storage.Device {
	n, _ := c.network(network)
	found := storage.Device{Network: network, Address: address, Key: n.DiscoveryKey, Removed: true}
	for _, d := range c.devices {
		if d.Network == network && d.Address == address && found.Removed {
			found = d
		}
	}
	return found
}

func (e *Engine) saveDevice(c storage.Change, n storage.Network, d storage.Device, key *flipflop.Key) (err error) {
	if d, err = e.config.checkDevice(n, d); err != nil {
		return err
	}
	if key != nil && !HasKeys(n) {
		return fmt.Errorf("%s has no keys, so leave the key of %s empty", n.Name, d.Title())
	} else if key != nil {
		if err := e.setKey(&d, *key); err != nil {
			return err
		}
	}
	d.Removed = false
	return c.SaveDevice(&d)
}

var errCrowded = errors.New("every node answers address 0, so that is only for a node that is alone on its line")

// checkDevice returns a device with its names tidied, or what is wrong with it.
func (c config) checkDevice(n storage.Network, d storage.Device) (_ storage.Device, err error) {
	var errs [3]error
	d.Name, errs[0] = checkName("name", d.Name)
	d.Location, errs[1] = checkName("location", d.Location)
	d.Profiles, errs[2] = c.checkProfiles(n, d.Profiles)
	_, crowded := find(c.devicesOn(n.ID), func(o storage.Device) bool { return o.ID != d.ID && o.Address*d.Address == 0 })
	switch p := ProtocolOf(n); {
	case p.OneDevice && d.Address != 1:
		return d, fmt.Errorf("%s is a single device, at address 1", n.Name)
	case d.Address < p.First || d.Address > p.Last:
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
			return "", fmt.Errorf("the profile %s is for %s, and %s speaks %s", p.Name, ProtocolNamed(p.Protocol).Title, n.Name, ProtocolOf(n).Title)
		}
		if other, clash := find(chosen, func(o *profile.Profile) bool { return o.Port == p.Port || !HasKeys(n) }); clash && !HasKeys(n) {
			return "", fmt.Errorf("a device on %s has one profile: choose %s or %s", n.Name, other.Name, p.Name)
		} else if clash {
			return "", fmt.Errorf("the profiles %s and %s would share a port: a device has one profile for each port", other.Name, p.Name)
		}
		chosen, spelled = append(chosen, p), append(spelled, p.Name)
	}
	return storage.ProfileNames(strings.Join(spelled, "+")), nil
}

// ImportDevices adds the rows of a device list to a network. A row for an address that is listed already updates that device,
// and its empty cells change nothing.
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
	devices := make([]storage.Device, len(r.List.Rows))
	var faults []error
	for i, row := range r.List.Rows {
		d := e.config.deviceAt(n.ID, row.Address)
		d.Name, d.Location = cmp.Or(row.Name, d.Name), cmp.Or(row.Location, d.Location)
		d.Profiles = cmp.Or(storage.ProfileNames(row.Profiles), d.Profiles)
		if devices[i], err = e.config.checkDevice(n, d); err == nil && row.Address == 0 && len(devices) > 1 {
			err = errCrowded
		}
		if err != nil {
			faults = append(faults, r.List.Fault(row.Line, err))
		} else if row.Key != nil && d.KeyMade && !d.Removed && !e.hasKey(d, *row.Key) {
			faults = append(faults, r.List.Fault(row.Line, errors.New(
				"this is not the key that Flipdeck has since given the device, and importing it would lose that one: empty the key's cell")))
		}
	}
	if len(faults) > 0 || r.DryRun {
		return errors.Join(faults...)
	}
	return e.change(func(c storage.Change) error {
		for i, d := range devices {
			if err := e.saveDevice(c, n, d, r.List.Rows[i].Key); err != nil {
				return err
			}
		}
		return nil
	})
}

// RemoveDevice removes a device. Its history stays, and so does its sealed key, in case it is added again.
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
