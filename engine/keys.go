package engine

import (
	"cmp"

	"flipdeck/engine/driver"
	"flipdeck/storage"
)

const (
	// CounterSize is how many frames a key lasts before its counter wraps and nonces repeat.
	CounterSize = 1 << 16
	// RotateAtUse is the count at which rotation by use replaces a key.
	RotateAtUse = CounterSize * 9 / 10
)

// KeyState is a device's key in a word or two.
type KeyState string

// The states of a key.
const (
	OwnKey       KeyState = "Own key"
	WellKnownKey KeyState = "Well-known key"
	DiscoveryKey KeyState = "Discovery key" // a pre-shared one, which other devices have too
	Pending      KeyState = "Handover pending"
)

// KeyStateOf returns the state of a device's key.
func KeyStateOf(d storage.Device) KeyState {
	switch {
	case d.PendingKey != "":
		return Pending
	case d.Key == "":
		return WellKnownKey
	case d.Keyed.IsZero():
		return DiscoveryKey
	}
	return OwnKey
}

// Shared reports whether other devices have the key too.
func (k KeyState) Shared() bool { return k == WellKnownKey || k == DiscoveryKey }

// RevealKey reads a device's key.
type RevealKey struct {
	Device int64
	Into   *driver.Secret
}

func (r RevealKey) apply(e *Engine) error {
	d, err := e.config.device(r.Device)
	if err != nil {
		return err
	}
	key, err := e.keys.Unseal(d.Key)
	*r.Into = key.Secret
	return err
}

// KeepMasterInFile copies the site's master keys from the keyring to files, which a service can read.
type KeepMasterInFile struct{}

func (KeepMasterInFile) apply(e *Engine) error {
	e.changed = true
	// Only master keys in use are moved, and none is until something has been unsealed.
	_, err := e.forwarding.Unsealed(e.config.broker)
	err = cmp.Or(err, e.checkDestinationsOpen())
	keptErr := e.askForMasters()
	return cmp.Or(e.keys.Vault.KeepInFile(), keptErr, err, e.keys.Vault.Withheld(), e.keys.CheckOpen(e.config.devices))
}
