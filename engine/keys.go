package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"flipdeck/engine/profile"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage"
	"flipdeck/storage/record"
	"flipdeck/storage/vault"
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

// CannotRotate returns why a device with some profiles cannot be handed a key, or nil.
func CannotRotate(d storage.Device, profiles []*profile.Profile) error {
	switch {
	case len(profiles) == 0:
		return fmt.Errorf("%s has no profile, so Flipdeck does not know how to hand it a key: give it one first", d.Title())
	case !slices.ContainsFunc(profiles, func(p *profile.Profile) bool { return p.Commands.WithRole(profile.RoleSetKey) != nil }):
		return fmt.Errorf("the profile %s has no command with role = \"set-key\", so Flipdeck cannot hand %s a key: "+
			"add the role if the firmware has such a command, or set the key by the maker's own means and enter it", d.Profiles, d.Title())
	}
	return nil
}

// seal seals a key. The well-known one is no secret, and is stored as no key at all.
func (e *Engine) seal(key flipflop.Key) (vault.Sealed, error) {
	if key == flipflop.WellKnownKey() {
		return "", nil
	}
	return e.vault.Seal(key)
}

func (e *Engine) hasKey(d storage.Device, key flipflop.Key) bool {
	old, err := e.unseal(d.Key)
	return err == nil && old.Secret == key
}

// RotateKeys gives devices new random keys of their own. Each is stored as pending before it is sent,
// and handed over when its device next answers. A device whose handover is pending already keeps that key, and is
// sent it again even if it has refused it. A profile that does not fit stops it with a Misfit.
type RotateKeys struct{ Devices []int64 }

func (r RotateKeys) apply(e *Engine) error { return r.applyWith(e, false) }

func (r RotateKeys) applyWith(e *Engine, despiteFit bool) error {
	for _, id := range r.Devices {
		if err := e.checkRotation(id, despiteFit); err != nil {
			return err
		}
	}
	pending, err := e.makePending(r.Devices)
	if err == nil {
		e.askForHandovers(pending, despiteFit)
	}
	return err
}

func (e *Engine) checkRotation(id int64, despiteFit bool) error {
	d, err := e.config.device(id)
	if err != nil {
		return err
	}
	if n, _ := e.config.network(d.Network); !HasKeys(n) {
		return fmt.Errorf("%s has no key: only flip-flop on a serial line or a gateway has keys", d.Title())
	}
	profiles := e.config.profilesOf(d)
	if err := cmp.Or(e.config.locked[id], CannotRotate(d, profiles)); err != nil || despiteFit {
		return err
	}
	return e.checkFit(d, keyingProfiles(profiles)...)
}

// makePending stores a new key for each of some devices, and returns the devices.
func (e *Engine) makePending(ids []int64) (devices []storage.Device, _ error) {
	err := e.change(func(c storage.Change) error {
		for _, id := range ids {
			d, err := e.config.device(id)
			if err == nil && e.needsPendingKey(d) {
				err = e.givePendingKey(c, &d)
			}
			if err != nil {
				return err
			}
			devices = append(devices, d)
		}
		return nil
	})
	return devices, err
}

// needsPendingKey lets one that cannot be unsealed be replaced only once the device has shown that it never took it.
func (e *Engine) needsPendingKey(d storage.Device) bool {
	_, lost := e.unseal(d.PendingKey)
	return d.PendingKey == "" || lost != nil && e.board.answers(d.ID)
}

func (e *Engine) givePendingKey(c storage.Change, d *storage.Device) (err error) {
	d.PendingKey, err = e.seal(flipflop.NewKey())
	if err != nil {
		return err
	}
	return c.SaveDevice(d)
}

// confirmKeys makes pending keys current, for the devices that have answered under them.
// If that cannot be stored, both keys stay and it is tried again.
func (e *Engine) confirmKeys() {
	if len(e.taken) == 0 {
		return
	}
	err := e.change(func(c storage.Change) error {
		for _, d := range e.config.devices {
			if tag, ok := e.taken[d.ID]; ok && d.PendingKey.Tag() == tag {
				e.useProvenKey(&d, storage.KeptKey{Key: d.PendingKey, Made: true})
				if err := c.SaveDevice(&d); err != nil {
					return err
				}
			}
		}
		return nil
	})
	if err != nil {
		return
	}
	for id := range e.taken {
		if d, err := e.config.device(id); err == nil {
			e.board.log(keyStatus(d, "Replaced", ""))
		}
	}
	clear(e.taken)
}

// Rotation says when keys are replaced without being asked. The zero Rotation is never.
type Rotation struct {
	ByUse bool // at RotateAtUse
	Days  int
}

func (r Rotation) apply(e *Engine) error {
	if r.Days < 0 || r.Days > 3650 {
		return errors.New("keys can be rotated every 1 to 3650 days")
	}
	return e.change(func(c storage.Change) error {
		return errors.Join(c.Set(storage.RotateByUse, strconv.FormatBool(r.ByUse)), c.Set(storage.RotateDays, strconv.Itoa(r.Days)))
	})
}

// Due reports whether a device's key is due to be replaced.
func (r Rotation) Due(d *Device, now time.Time) bool {
	age := now.Sub(d.Keyed.Time).Abs() // a key that a wrong clock dated years ahead must not wait for that day
	worn, old := r.ByUse && d.KeyUse >= RotateAtUse, r.Days > 0 && age >= time.Duration(r.Days)*24*time.Hour
	return KeyStateOf(d.Device) == OwnKey && (worn || old)
}

func (e *Engine) rotateDue() {
	s := e.Latest()
	if s.Rotation == (Rotation{}) || e.options.Scope != (Scope{}) {
		return
	}
	var due []int64
	now := e.wall.Now()
	for _, n := range s.Networks {
		for _, d := range n.Devices {
			isDue := HasKeys(n.Network) && s.Rotation.Due(&d, now)
			if isDue && d.Health.Answers() && e.checkRotation(d.ID, false) == nil {
				due = append(due, d.ID)
			}
		}
	}
	if len(due) > 0 {
		_, _ = e.makePending(due) // they stay due, and a site that cannot be written says so
	}
}

// RevealKey reads a device's key.
type RevealKey struct {
	Device int64
	Into   *flipflop.Key
}

func (r RevealKey) apply(e *Engine) error {
	d, err := e.config.device(r.Device)
	if err != nil {
		return err
	}
	key, err := e.unseal(d.Key)
	*r.Into = key.Secret
	return err
}

// KeepMasterInFile copies the site's master keys from the keyring to files, which a service can read.
type KeepMasterInFile struct{}

func (KeepMasterInFile) apply(e *Engine) error {
	e.changed = true
	// Only master keys in use are moved, and none is until something has been unsealed.
	_, err := e.forwarding.Unsealed(e.config.broker)
	keptErr := e.askForMasters()
	return cmp.Or(e.vault.KeepInFile(), keptErr, err, e.vault.Withheld(), e.checkKeysOpen())
}

// checkKeysOpen returns why some listed device's key cannot be unsealed, whether or not it is being polled.
func (e *Engine) checkKeysOpen() error {
	for _, d := range e.config.devices {
		if _, err := e.unseal(d.Key); err != nil && !d.Removed {
			return err
		}
	}
	return nil
}

// ReplaceDevice has a new device take over the name, location, profiles and history of an old one, which is removed.
type ReplaceDevice struct{ Old, New int64 }

func (r ReplaceDevice) apply(e *Engine) error {
	old, oldErr := e.config.device(r.Old)
	heir, heirErr := e.config.device(r.New)
	if err := cmp.Or(oldErr, heirErr); err != nil {
		return err
	}
	if old.ID == heir.ID || old.Network != heir.Network {
		return errors.New("a device can be replaced only by another one on the same network")
	}
	heir.Name, heir.Location, heir.Profiles = old.Name, old.Location, cmp.Or(old.Profiles, heir.Profiles)
	_ = e.site.Flush() // the old device's last events may be waiting; the change tells of a fault
	farewell, err := e.board.farewell(context.Background(), e.site.Reader, old)
	if err != nil {
		return err
	}
	e.board.update(heir.ID, func(w *watch) { w.recalled = false })
	err = e.change(func(c storage.Change) error {
		return errors.Join(c.Log(farewell...), e.removeDevice(c, old), c.SaveDevice(&heir),
			c.MoveHistory(old.ID, heir.ID))
	})
	if err == nil {
		how := fmt.Sprintf("address %d took over from address %d", heir.Address, old.Address)
		e.board.log(record.NewStatus(heir.Network, heir.ID, record.NameDevice, record.DeviceReplaced, how))
	}
	return err
}
