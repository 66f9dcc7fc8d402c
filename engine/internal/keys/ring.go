// Package keys looks after the keys of a site's devices: sealing them, how far each has been used, who has had one,
// which to try on a silent device, and handing over new ones. It changes the configuration only through a
// storage.Change that it is given.
package keys

import (
	"context"
	"errors"
	"math"
	"slices"

	"flipdeck/engine/backup"
	"flipdeck/engine/driver"
	"flipdeck/engine/internal/wall"
	"flipdeck/storage"
	"flipdeck/storage/vault"
)

// Ring seals and opens a site's keys. It is for one goroutine.
type Ring struct {
	Vault *vault.Vault

	site   *storage.Site
	clock  wall.Clock
	floors map[int64]int64 // by tag: what floor has read
}

// NewRing returns the Ring of a site.
func NewRing(v *vault.Vault, site *storage.Site, clock wall.Clock) *Ring {
	return &Ring{Vault: v, site: site, clock: clock, floors: map[int64]int64{}}
}

// Seal seals a key. The well-known one is no secret, and is stored as no key at all.
func (r *Ring) Seal(key driver.Secret) (vault.Sealed, error) {
	if key == driver.WellKnownSecret() {
		return "", nil
	}
	return r.Vault.Seal(key)
}

// Unseal opens a key. No key at all stands for the well-known one.
func (r *Ring) Unseal(s vault.Sealed) (driver.Key, error) {
	if s == "" {
		return driver.Key{Secret: driver.WellKnownSecret()}, nil
	}
	secret, err := r.Vault.Open(s)
	return driver.Key{Secret: secret, Tag: s.Tag()}, err
}

// UnsealForUse opens a key that frames will go under. One that a device has had before goes on from its use then.
func (r *Ring) UnsealForUse(s vault.Sealed) (driver.Key, error) {
	key, err := r.Unseal(s)
	if err != nil {
		return key, err
	}
	key.Used, err = r.floor(key.Tag)
	return key, err
}

// floor returns the count from which a key goes on, since counters that it had in earlier runs may be deleted.
// It is read once: the writer remembers the counters of this run exactly, and what it stores for them is rounded up,
// which would use up a key that is tried every hour within days.
func (r *Ring) floor(tag int64) (int64, error) {
	if floor, known := r.floors[tag]; known {
		return floor, nil
	}
	floor, err := r.site.KeyUse(context.Background(), tag)
	if err == nil {
		r.floors[tag] = floor
	}
	return floor, err
}

// useAt returns the count from which a key goes on at an address.
func (r *Ring) useAt(tag int64, address int) (int64, error) {
	counted := r.site.CountsUsed(tag, address)
	floor, err := r.floor(tag)
	return max(slices.Max(counted[:]), floor), err
}

// Latest returns up to n of a device's kept keys of each kind: those made for it, and those that were entered.
func (r *Ring) Latest(device int64, n int) (made, entered []storage.KeptKey, err error) {
	made, madeErr := r.site.MadeKeys(context.Background(), device, math.MaxInt64, n)
	entered, enteredErr := r.site.EnteredKeys(context.Background(), device, n)
	return made, entered, errors.Join(madeErr, enteredErr)
}

// CarryCounts moves the counters of a key from a backup past all the use that is known of it. The key that it
// replaces may be the same one under a master key that is lost.
func (r *Ring) CarryCounts(old, sealed vault.Sealed, saved backup.Key, address int) {
	_, locked := r.Unseal(old)
	for port, used := range r.site.CountsUsed(old.Tag(), address) {
		if locked == nil {
			used = 0
		}
		used = max(used, saved.Used[port])
		if used > 0 {
			r.site.Counter(storage.CounterID{KeyTag: sealed.Tag(), Address: address, Port: port}).SkipTo(used)
		}
	}
}

// IsKeyOf reports whether a key is the one that a device has now.
func (r *Ring) IsKeyOf(d storage.Device, key driver.Secret) bool {
	old, err := r.Unseal(d.Key)
	return err == nil && old.Secret == key
}

// CheckOpen returns why some listed device's key cannot be unsealed, whether or not it is being polled.
func (r *Ring) CheckOpen(devices []storage.Device) error {
	for _, d := range devices {
		if _, err := r.Unseal(d.Key); err != nil && !d.Removed {
			return err
		}
	}
	return nil
}

// IsLocked reports whether a key cannot be unsealed.
func (r *Ring) IsLocked(s vault.Sealed) bool {
	_, err := r.Unseal(s)
	return err != nil
}

// ForgetUse has the use of each key read from the site again.
func (r *Ring) ForgetUse() { clear(r.floors) }

// AskForMasters has the vault look for the master key of the kept keys, of some devices' keys, and of other secrets.
func (r *Ring) AskForMasters(devices []storage.Device, others []vault.Sealed) error {
	kept, err := r.site.KeyOfEachMaster(context.Background())
	for _, d := range devices {
		kept = append(kept, d.Keys()...)
	}
	for _, k := range kept {
		r.Vault.AskFor(k.Key)
	}
	for _, sealed := range others {
		r.Vault.AskFor(sealed)
	}
	return err
}
