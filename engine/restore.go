package engine

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"flipdeck/engine/backup"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/vault"
)

// BackUp writes a key backup, and records that it has. It returns how many devices the backup holds.
// The slow part runs on the caller's goroutine.
func BackUp(e Doer, path, passphrase string) (devices int, err error) {
	var b backup.Backup
	if err := e.Do(gather{path, &b}); err != nil {
		return 0, err
	}
	if err := backup.Write(path, passphrase, b); err != nil {
		return 0, err
	}
	return b.Devices(), e.Do(backedUp(b.Made))
}

type gather struct {
	path string
	into *backup.Backup
}

func (r gather) apply(e *Engine) error {
	b := backup.Backup{Made: time.Now(), Site: e.config.name}
	for _, p := range e.config.profiles {
		b.Profiles = append(b.Profiles, p.Source)
	}
	fault := e.site.CheckNotOwn(r.path)
	open := func(s vault.Sealed, address int) (k backup.Key) {
		key, err := e.unseal(s)
		if err != nil {
			fault = fmt.Errorf("a backup would be missing keys, since %w", err)
		}
		k.Secret.Key, k.Used = key.Secret, e.site.CountsUsed(s.Tag(), address)
		return k
	}
	for _, n := range e.config.networks {
		if n.Removed {
			continue
		}
		saved := backup.Network{
			Name: n.Name, Protocol: n.Protocol, Endpoint: n.Endpoint, Baud: n.Baud, Parity: n.Parity, StopBits: n.StopBits, RTS: n.RTS,
			Dialect: n.Dialect, FrameSize: n.FrameSize, Interval: n.Interval, Timeout: n.Timeout, Turnaround: n.Turnaround, Paused: n.Paused,
			DiscoveryKey: open(n.DiscoveryKey, 0),
		}
		for _, d := range e.config.devicesOn(n.ID) {
			device := backup.Device{
				Address: d.Address, Name: d.Name, Location: d.Location, Profile: string(d.Profiles), Ports: d.Ports, Paused: d.Paused,
				Unverified: d.Unverified, Key: open(d.Key, d.Address), Keyed: d.Keyed.Time, KeyMade: d.KeyMade,
			}
			if d.PendingKey != "" {
				device.Pending = new(open(d.PendingKey, d.Address))
			}
			saved.Devices = append(saved.Devices, device)
		}
		b.Networks = append(b.Networks, saved)
	}
	*r.into = b
	return fault
}

type backedUp time.Time

func (r backedUp) apply(e *Engine) error {
	return e.change(func(c storage.Change) error { return e.noteBackup(c, time.Time(r)) })
}

func (e *Engine) noteBackup(c storage.Change, made time.Time) error {
	if made.Before(e.config.backedUp) {
		return nil
	}
	return c.Set(storage.LastBackup, strconv.FormatInt(made.UnixMilli(), 10))
}

// Restore adds a backup's networks, devices and profiles to the site, and gives its devices their keys.
// What the site has already stays, and so does any key that is newer than the backup's.
type Restore struct {
	Backup *backup.Backup
	Into   *Restored
}

// Restored is what a Restore did.
type Restored struct {
	Devices []int64 // those that now come from the backup
	Keyed   []int64 // those of them that have keys
	Newer   int     // devices whose keys in the site are newer, and were kept
}

// restoring is a network and its devices as they will be stored.
type restoring struct {
	network storage.Network
	devices []storage.Device
}

func (r Restore) apply(e *Engine) error {
	*r.Into = Restored{}
	trial := e.config
	var profiles []storage.Profile
	for _, source := range r.Backup.Profiles {
		p, err := profile.Parse("the backup's profile", source)
		if err != nil {
			return err
		}
		if trial.profile(p.Name) == nil {
			trial.profiles, profiles = append(slices.Clip(trial.profiles), p), append(profiles, storage.Profile{Name: p.Name, Source: source})
		}
	}
	var plan []restoring
	for _, saved := range r.Backup.Networks {
		next, err := r.plan(e, trial, saved)
		if err != nil {
			return fmt.Errorf("the backup's network %s: %w", saved.Name, err)
		}
		plan = append(plan, next)
	}
	// The frame counters must be on disk before the keys that they belong to.
	if err := e.site.Flush(); err != nil {
		return err
	}
	return e.change(func(c storage.Change) error {
		errs := []error{e.noteBackup(c, r.Backup.Made)}
		if len(e.config.networks) == 0 {
			errs = append(errs, c.Set(storage.SiteName, r.Backup.Site))
		}
		for _, p := range profiles {
			errs = append(errs, c.SaveProfile(p))
		}
		for _, next := range plan {
			errs = append(errs, c.SaveNetwork(&next.network))
			for _, d := range next.devices {
				d.Network = next.network.ID
				errs = append(errs, c.SaveDevice(&d))
				r.Into.Devices = append(r.Into.Devices, d.ID)
				if HasKeys(next.network) {
					r.Into.Keyed = append(r.Into.Keyed, d.ID)
				}
			}
		}
		return errors.Join(errs...)
	})
}

func (r Restore) plan(e *Engine, trial config, saved backup.Network) (next restoring, err error) {
	n, listed := find(trial.networks, func(n storage.Network) bool { return !n.Removed && strings.EqualFold(n.Name, saved.Name) })
	if !listed {
		_, portInUse := find(trial.networks, func(n storage.Network) bool { return !n.Removed && n.Endpoint == saved.Endpoint })
		n = storage.Network{
			Name: saved.Name, Protocol: saved.Protocol, Endpoint: saved.Endpoint, Baud: saved.Baud, Parity: saved.Parity, StopBits: saved.StopBits,
			RTS: saved.RTS, Dialect: saved.Dialect, FrameSize: saved.FrameSize, Interval: saved.Interval, Timeout: saved.Timeout,
			Turnaround: saved.Turnaround, Paused: saved.Paused || portInUse,
		}
		if err := CheckNetwork(n); err != nil {
			return next, err
		}
	}
	if _, locked := e.unseal(n.DiscoveryKey); locked != nil || n.DiscoveryKey == "" {
		if n.DiscoveryKey, err = e.reseal(n.DiscoveryKey, saved.DiscoveryKey, 0); err != nil {
			return next, err
		}
	}
	next.network = n
	for _, s := range saved.Devices {
		d := trial.deviceAt(n.ID, s.Address)
		if d.Removed {
			d = storage.Device{Address: s.Address, Name: s.Name, Location: s.Location, Profiles: storage.ProfileNames(s.Profile), Ports: s.Ports, Paused: s.Paused}
		}
		if d.Key != "" && d.Keyed.After(s.Keyed) && !e.hasKey(d, s.Key.Secret.Key) {
			r.Into.Newer++
			continue
		}
		if d, err = trial.checkDevice(n, d); err == nil {
			err = e.restoreKeys(&d, s)
		}
		if err != nil {
			return next, err
		}
		next.devices = append(next.devices, d)
	}
	return next, nil
}

func (e *Engine) restoreKeys(d *storage.Device, saved backup.Device) (err error) {
	d.Keyed, d.KeyMade, d.Unverified = storage.Millis{Time: saved.Keyed}, saved.KeyMade, saved.Unverified
	if d.Key, err = e.reseal(d.Key, saved.Key, d.Address); err != nil || saved.Pending == nil {
		return err
	}
	if _, locked := e.unseal(d.PendingKey); d.PendingKey == "" || locked != nil {
		d.PendingKey, err = e.reseal(d.PendingKey, *saved.Pending, d.Address)
	}
	return err
}

// reseal seals a key from a backup in place of another, and moves its counters past all the use that either knows of.
func (e *Engine) reseal(old vault.Sealed, key backup.Key, address int) (vault.Sealed, error) {
	sealed, err := e.seal(key.Secret.Key)
	if err != nil {
		return "", err
	}
	for port, used := range e.site.CountsUsed(old.Tag(), address) {
		if old == "" {
			used = 0 // the well-known key's use says nothing of this one's
		}
		if used = max(used, key.Used[port]); used > 0 {
			e.site.Counter(storage.CounterID{KeyTag: sealed.Tag(), Address: address, Port: port}).SkipTo(used)
		}
	}
	return sealed, nil
}
