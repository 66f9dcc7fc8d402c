package engine

import (
	"strings"

	"flipdeck/engine/driver"
	"flipdeck/storage"
)

// reconcile starts, stops and reconfigures lines until they match the configuration.
func (e *Engine) reconcile() {
	e.assignChores()
	e.reconcileForwarding()
	e.reconcileNotifying()
	e.lookForSecrets()
	e.followHandovers()
	e.reconcileReporting()
	e.config.locked = map[int64]error{}
	e.changed = true
	for _, n := range e.config.networks {
		e.reconcileLine(n)
	}
}

func (e *Engine) reconcileLine(n storage.Network) {
	settings := settingsBeside(e.sweeps[n.ID].over(n), e.config.networks)
	wanted := !n.Removed && !n.Paused && e.options.Scope.hasNetwork(n)
	l := e.links[n.ID]
	if l.isRunning() {
		goesOn := wanted && l.follow(settings)
		if !goesOn {
			l.stop()
		}
	}
	if !wanted {
		return
	}
	if !l.isRunning() {
		l = e.startLink(settings, l)
		e.links[n.ID] = l
	}
	devices := e.devicesToPoll(n)
	l.inbox.post(func() {
		l.configure(devices)
		e.board.pollsOnly(n.ID, devices, "")
	})
}

// devicesToPoll leaves out those whose keys cannot be unsealed, and notes them as locked.
func (e *Engine) devicesToPoll(n storage.Network) (devices []driver.Device) {
	for _, d := range e.config.devicesOn(n.ID) {
		if d.Paused || !e.options.Scope.hasAddress(d.Address) {
			continue
		}
		device, err := e.driverDevice(d)
		if err != nil {
			e.config.locked[d.ID] = err
			continue
		}
		devices = append(devices, device)
	}
	return devices
}

func (s Scope) hasNetwork(n storage.Network) bool {
	return !s.Nothing && (s.Network == "" || strings.EqualFold(s.Network, n.Name))
}

func (s Scope) hasAddress(address int) bool { return s.Address == 0 || s.Address == address }

func (e *Engine) driverDevice(d storage.Device) (device driver.Device, err error) {
	device = driver.Device{ID: d.ID, Address: d.Address, Profiles: e.config.profilesOf(d), Ports: d.Ports}
	device.Ticks = e.config.ticks.Lengths(d.ID)
	device.Schema = e.config.protos.Schema
	device.OwnSchema = e.config.protos.Folder != "" && e.config.protos.Err == nil
	device.SchemaOrigin = e.config.protos.origin
	device.Key, err = e.keys.UnsealForUse(d.Key)
	if err != nil || d.PendingKey == "" {
		return device, err
	}
	// If the pending key cannot be unsealed, the device may still answer under the old one.
	if pending, err := e.keys.UnsealForUse(d.PendingKey); err == nil {
		device.Pending = &pending
	}
	return device, nil
}
