package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"flipdeck/engine/backup"
	"flipdeck/storage"
	"flipdeck/storage/vault"
)

const (
	// keysPerDevice is how many of a device's earlier keys a backup holds of each kind, made and entered.
	keysPerDevice = 100
	// keysPerBackup is how many it holds in all, which is about 25 MB. On a very large site each device gets fewer.
	keysPerBackup = 200_000
)

// savedSetting is a setting that a backup holds.
type savedSetting struct {
	name storage.Setting
	part Part
	off  string // the value that means the same as none
}

// Part is a part of a site's settings that a backup holds, in the user's words.
type Part string

// The parts.
const (
	PartRotation  Part = "automatic rotation"
	PartProtos    Part = "the folder of .proto files"
	PartRetention Part = "retention"
	PartPacking   Part = "packing"
)

func savedSettings() []savedSetting {
	return []savedSetting{
		{name: storage.RotateByUse, part: PartRotation, off: "false"},
		{name: storage.RotateDays, part: PartRotation, off: "0"},
		{name: storage.ProtoFolder, part: PartProtos},
		{name: storage.KeepDays, part: PartRetention, off: "0"},
		{name: storage.KeepMB, part: PartRetention, off: "0"},
		{name: storage.PackAfter, part: PartPacking},
	}
}

// Saved is what a backup holds, and what it leaves out.
type Saved struct {
	Devices int
	Older   int // earlier keys that there was no room for
	Sealed  int // earlier keys, keys of removed devices and passwords that cannot be unsealed on this computer
}

// BackUp is SaveBackup for a caller that only wants to know how many devices the backup holds.
func BackUp(e Doer, path, passphrase string) (devices int, err error) {
	saved, err := SaveBackup(e, path, passphrase)
	return saved.Devices, err
}

// SaveBackup writes a backup of the configuration and the keys, and records that it has.
// The slow part runs on the caller's goroutine.
func SaveBackup(e Doer, path, passphrase string) (Saved, error) {
	g := &gather{path: path}
	if err := e.Do(g); err != nil {
		return Saved{}, err
	}
	if err := backup.Write(path, passphrase, g.backup); err != nil {
		return Saved{}, err
	}
	g.saved.Devices = g.backup.Devices()
	return g.saved, e.Do(backedUp(g.backup.Made))
}

// gather makes a backup's content.
type gather struct {
	path    string
	backup  backup.Backup
	saved   Saved
	devices map[int64]bool // those that it holds
}

func (g *gather) apply(e *Engine) error {
	if err := e.site.CheckNotOwn(g.path); err != nil {
		return err
	}
	g.backup = backup.Backup{Made: e.wall.Now(), Site: e.config.name}
	g.devices = map[int64]bool{}
	for _, p := range e.config.profiles {
		g.backup.Profiles = append(g.backup.Profiles, p.Source)
	}
	for _, n := range e.config.networks {
		if err := g.network(e, n); err != nil {
			return fmt.Errorf("a backup would be missing keys, since %w", err)
		}
	}
	g.rules(e)
	g.broker(e)
	g.destinations(e)
	return errors.Join(g.settings(e), g.notes(e), g.views(e))
}

func (g *gather) rules(e *Engine) {
	g.backup.RuleNetworks = map[int64]string{}
	for _, rule := range e.config.rules {
		n, gone := e.config.network(rule.Network)
		lacksDevice := rule.Device != 0 && !g.devices[rule.Device]
		lacksNetwork := rule.Network != 0 && gone != nil
		if lacksDevice || lacksNetwork {
			continue
		}
		g.backup.Rules = append(g.backup.Rules, rule)
		if rule.Network != 0 {
			g.backup.RuleNetworks[n.ID] = n.Name
		}
	}
}

func (g *gather) network(e *Engine, n storage.Network) error {
	saved := savedNetwork(n)
	var err error
	saved.DiscoveryKey, err = e.savedKey(n.DiscoveryKey, 0)
	if err != nil && !n.Removed {
		return err
	}
	if err != nil {
		saved.DiscoveryKey, _ = e.savedKey("", 0)
		g.saved.Sealed++
	}
	for _, d := range e.config.devices {
		if d.Network != n.ID || d.Removed && len(d.Keys()) == 0 {
			continue
		}
		device, err := e.savedDevice(d)
		switch {
		case err != nil && d.Removed:
			g.saved.Sealed++
			continue
		case err != nil:
			return err
		case d.Removed:
			saved.Removed = append(saved.Removed, device)
		default:
			saved.Devices = append(saved.Devices, device)
		}
		g.devices[d.ID] = true
		if err := g.earlierKeys(e, d); err != nil {
			return err
		}
	}
	if !n.Removed {
		g.backup.Networks = append(g.backup.Networks, saved)
	} else if len(saved.Removed) > 0 {
		g.backup.RemovedNetworks = append(g.backup.RemovedNetworks, saved)
	}
	return nil
}

func savedNetwork(n storage.Network) backup.Network {
	return backup.Network{
		Name: n.Name, Protocol: n.Protocol, Endpoint: n.Endpoint, Adapter: n.Adapter,
		Baud: n.Baud, Parity: n.Parity, StopBits: n.StopBits, RTS: n.RTS,
		Dialect: n.Dialect, FrameSize: n.FrameSize, OldWrites: n.OldWrites, Options: string(n.Options),
		Interval: n.Interval, Timeout: n.Timeout, Turnaround: n.Turnaround, Paused: n.Paused,
	}
}

func (e *Engine) savedDevice(d storage.Device) (saved backup.Device, err error) {
	saved = backup.Device{
		ID: d.ID, Address: d.Address, Name: d.Name, Location: d.Location,
		Profile: string(d.Profiles), Ports: d.Ports, Paused: d.Paused,
		Unverified: d.Unverified, Keyed: d.Keyed.Time, KeyMade: d.KeyMade,
	}
	saved.Key, err = e.savedKey(d.Key, d.Address)
	if err != nil || d.PendingKey == "" {
		return saved, err
	}
	pending, err := e.savedKey(d.PendingKey, d.Address)
	saved.Pending = &pending
	return saved, err
}

func (e *Engine) savedKey(s vault.Sealed, address int) (saved backup.Key, err error) {
	key, err := e.keys.UnsealForUse(s)
	saved.Secret.Key = key.Secret
	for port, used := range e.site.CountsUsed(s.Tag(), address) {
		saved.Used[port] = max(used, key.Used)
	}
	return saved, err
}

func (g *gather) earlierKeys(e *Engine, d storage.Device) error {
	share := min(keysPerDevice, keysPerBackup/2/len(e.config.devices))
	made, entered, err := e.keys.Latest(d.ID, share)
	left, countErr := e.site.CountEarlierKeys(context.Background(), d)
	if err := errors.Join(err, countErr); err != nil {
		return err
	}
	for _, k := range slices.Backward(slices.Concat(made, entered)) {
		if d.Holds(k.Key.Tag()) {
			continue
		}
		left--
		key, err := e.keys.Unseal(k.Key)
		if err != nil {
			g.saved.Sealed++
			continue
		}
		counted := e.site.CountsUsed(key.Tag, d.Address)
		g.backup.EarlierKeys = append(g.backup.EarlierKeys, backup.EarlierKey{
			Device: d.ID,
			Secret: backup.Secret{Key: key.Secret},
			Keyed:  k.Keyed.Time,
			Made:   k.Made,
			Used:   max(k.Used, slices.Max(counted[:])),
		})
	}
	g.saved.Older += left
	return nil
}

func (g *gather) broker(e *Engine) {
	if e.config.broker.URL == "" {
		return
	}
	b, err := e.forwarding.Unsealed(e.config.broker)
	if err != nil {
		g.saved.Sealed++
	}
	g.backup.Broker = &backup.Broker{Broker: e.config.broker.Broker, Password: b.Password, Key: b.Key}
}

func (g *gather) settings(e *Engine) error {
	stored, err := e.site.Settings(context.Background())
	g.backup.Settings = map[storage.Setting]string{}
	for _, s := range savedSettings() {
		if value, ok := stored[s.name]; ok {
			g.backup.Settings[s.name] = value
		}
	}
	return err
}

func (g *gather) notes(e *Engine) error {
	notes, err := e.site.Notes(context.Background())
	for _, n := range notes {
		g.backup.Notes = append(g.backup.Notes, backup.Note{Time: n.Time.Time, Text: n.Text})
	}
	return err
}

// backedUp records a backup that has just been written.
type backedUp time.Time

func (r backedUp) apply(e *Engine) error {
	return e.change(func(c storage.Change) error {
		// A key that a wrong clock dated ahead would count as newer than every backup until then.
		for _, d := range e.config.devices {
			if !d.Keyed.After(e.wall.Now()) {
				continue
			}
			d.Keyed.Time = time.Time(r)
			if err := c.SaveDevice(&d); err != nil {
				return err
			}
		}
		return noteBackup(c, time.Time(r))
	})
}

func noteBackup(c storage.Change, made time.Time) error {
	return c.Set(storage.LastBackup, strconv.FormatInt(made.UnixMilli(), 10))
}
