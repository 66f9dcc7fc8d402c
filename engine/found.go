package engine

import (
	"cmp"

	"flipdeck/engine/driver"
	"flipdeck/engine/internal/discovery"
	"flipdeck/engine/internal/keys"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// addFound lists the devices that a search has found.
func (e *Engine) addFound(network int64, s *discovery.Search) error {
	if err := e.keepIfAnswered(network, s.Progress); err != nil {
		return err
	}
	n, err := e.config.network(network)
	if err != nil || len(s.Progress.Found()) == 0 {
		return err
	}
	var devices []storage.Device
	var news []record.Event
	placed := map[int64]bool{}
	for _, address := range s.Progress.Found() {
		if !e.config.deviceAt(n.ID, address).Removed {
			continue // entered by hand meanwhile
		}
		d, told, err := e.foundAt(n, address, s, placed)
		if err != nil {
			return err
		}
		d.Profiles = cmp.Or(e.config.stillThere(d.Profiles), s.Profiles)
		if named := profile.ForVersion(e.config.profiles, s.Progress.Addresses[address].Version); named != nil {
			d.Profiles = cmp.Or(d.Profiles, storage.ProfileNames(named.Name))
		}
		d.Ports = s.Progress.Addresses[address].Ports
		devices = append(devices, d)
		news = append(news, told...)
		placed[d.ID] = true
	}
	err = e.change(func(c storage.Change) error {
		for _, d := range devices {
			if err := e.saveDevice(c, n, &d); err != nil {
				return err
			}
		}
		return nil
	})
	if err == nil {
		e.board.log(news...)
	}
	return err
}

// foundAt returns the device that a search has found at an address: one that the site has had, or else a new one.
func (e *Engine) foundAt(
	n storage.Network, address int, s *discovery.Search, placed map[int64]bool,
) (storage.Device, []record.Event, error) {
	if !HasKeys(n) {
		return e.config.deviceAt(n.ID, address), nil, nil
	}
	// Here addresses are random, so one that a removed device once had says nothing of who has it now.
	f := s.Progress.Addresses[address]
	d := storage.Device{Network: n.ID, Address: address, Key: n.DiscoveryKey}
	d.Unverified = f.Standing == driver.Unverified
	if !f.Recognised {
		return d, nil, nil
	}
	holders, err := e.holders(f.KeyTag)
	if err != nil || len(holders) == 0 {
		return d, nil, err
	}
	owner, identified := keys.Identify(holders)
	hasMoved := identified && e.hasMoved(owner)
	onlyHere := !placed[owner.Device.ID] && s.AnsweredOnce(f.KeyTag)
	if hasMoved && onlyHere {
		d, told := e.relocated(owner, n.ID, address)
		return d, []record.Event{told}, nil
	}
	e.keys.UseProven(&d, holders[0].Key)
	return d, nil, nil
}
