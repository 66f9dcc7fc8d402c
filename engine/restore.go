package engine

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"flipdeck/engine/backup"
	"flipdeck/engine/profile"
	"flipdeck/storage"
)

// Restore adds to the site what a backup has and the site lacks. What the site has already stays, and no key is lost:
// where the two differ, the one that is not taken for the device's is kept with its earlier ones.
type Restore struct {
	Backup *backup.Backup
	Into   *Restored
}

// Restored is what a Restore did.
type Restored struct {
	Devices []int64 // those that now come from the backup
	Keyed   []int64 // those of them that have keys
	Newer   int     // devices that keep the key that they have in the site, which is not the backup's
	// Displaced counts the devices that are left as removed ones, since others have their addresses now.
	Displaced int
	// RetentionLeft means that the backup's retention was not taken, since the site has history that it could delete.
	RetentionLeft bool

	// What else has come back.
	Networks, Profiles, Rules, Notes int
	Views, Schedules                 int // the schedules are paused
	Settings                         []Part
	Broker                           string // its URL
}

// restoring is a restore that is being worked out. Nothing is stored until all of it is known to fit.
type restoring struct {
	*Engine
	from     *backup.Backup
	done     Restored
	trial    config // with the backup's profiles
	stored   map[storage.Setting]string
	texts    config // with nothing but the backup's own texts of its profiles
	profiles []storage.Profile
	networks []*storage.Network
	named    map[string]*storage.Network // those that the backup lists, by its names for them
	devices  []*restoredDevice
	notes    []storage.Note // those that the site has
}

func (r Restore) apply(e *Engine) error {
	*r.Into = Restored{}
	plan := &restoring{Engine: e, from: r.Backup, trial: e.config, named: map[string]*storage.Network{}}
	if err := plan.workOut(); err != nil {
		return err
	}
	// The frame counters must be on disk before the keys that they belong to.
	if err := e.site.Flush(); err != nil {
		return err
	}
	e.keys.ForgetUse() // the backup may know of more use
	if err := e.change(plan.store); err != nil {
		return err
	}
	*r.Into = plan.done
	for _, l := range e.links {
		l.inbox.post(func() { l.driver.Wake(0) }) // silent devices may have more keys to try
	}
	err := e.restoreDestinations(r.Backup.Destinations, plan.stored[storage.Destinations] != "", r.Into)
	if err != nil || r.Backup.Broker == nil {
		return err
	}
	restored, err := e.restoreBroker(r.Backup.Broker.Whole(), plan.stored[storage.Broker] != "")
	if err != nil {
		return fmt.Errorf("all is restored but the broker: %w", err)
	}
	if restored {
		r.Into.Broker = e.config.broker.URL
	}
	return nil
}

func (r *restoring) workOut() error {
	var errs [3]error
	r.stored, errs[0] = r.site.Settings(context.Background())
	r.notes, errs[1] = r.site.Notes(context.Background())
	if r.from.Broker != nil {
		errs[2] = r.from.Broker.Whole().Check()
	}
	if err := errors.Join(errs[:]...); err != nil {
		return err
	}
	for _, d := range r.from.Destinations {
		if _, err := d.Checked(d.Secret); err != nil {
			return fmt.Errorf("the backup's destination for alarms: %w", err)
		}
	}
	for _, source := range r.from.Profiles {
		p, err := profile.Parse("the backup's profile", source)
		if err != nil {
			return err
		}
		r.texts.profiles = append(r.texts.profiles, p)
		if r.trial.profile(p.Name) == nil {
			r.trial.profiles = append(slices.Clip(r.trial.profiles), p)
			r.profiles = append(r.profiles, storage.Profile{Name: p.Name, Source: source})
			r.done.Profiles++
		}
	}
	for i, saved := range slices.Concat(r.from.Networks, r.from.RemovedNetworks) {
		if err := r.addNetwork(saved, i >= len(r.from.Networks)); err != nil {
			return fmt.Errorf("the backup's network %s: %w", saved.Name, err)
		}
	}
	return r.placeDevices()
}

// networkFor returns the site's network for one of the backup: the listed one of its name, or else the one that it
// has been renamed to, or else a removed one.
func (r *restoring) networkFor(saved backup.Network) (found storage.Network, ok bool) {
	for _, n := range r.config.networks {
		switch {
		case r.isRenamed(saved, n):
			found, ok = n, true
		case !strings.EqualFold(n.Name, saved.Name):
		case !n.Removed:
			return n, true
		case n.Protocol == saved.Protocol && (!ok || found.Removed):
			found, ok = n, true
		}
	}
	return found, ok
}

// isRenamed reports whether a listed network, whose name the backup does not have, is on the line of one that it has.
func (r *restoring) isRenamed(saved backup.Network, n storage.Network) bool {
	hasName := func(other backup.Network) bool { return strings.EqualFold(other.Name, n.Name) }
	sameLine := isSameLine(n, restoredNetwork(saved)) && n.Protocol == saved.Protocol
	listedInBoth := !n.Removed && slices.ContainsFunc(r.from.Networks, func(other backup.Network) bool {
		return other.Name == saved.Name
	})
	return sameLine && listedInBoth && !slices.ContainsFunc(r.from.Networks, hasName)
}

func restoredNetwork(n backup.Network) storage.Network {
	return storage.Network{
		Name: n.Name, Protocol: n.Protocol, Endpoint: n.Endpoint, Adapter: n.Adapter,
		Baud: n.Baud, Parity: n.Parity, StopBits: n.StopBits, RTS: n.RTS,
		Dialect: n.Dialect, FrameSize: n.FrameSize, OldWrites: n.OldWrites, Options: storage.NetworkOptions(n.Options),
		Interval: n.Interval, Timeout: n.Timeout, Turnaround: n.Turnaround, Paused: n.Paused,
	}
}

func (r *restoring) portInUse(saved storage.Network) bool {
	uses := func(n storage.Network) bool { return !n.Removed && isSameLine(n, saved) }
	return slices.ContainsFunc(r.config.networks, uses)
}

func (r *restoring) addNetwork(saved backup.Network, removed bool) (err error) {
	n, known := r.networkFor(saved)
	comesBack := n.Removed && !removed
	if !known || comesBack {
		id, discoveryKey := n.ID, n.DiscoveryKey
		n = restoredNetwork(saved)
		n.ID, n.DiscoveryKey, n.Removed = id, discoveryKey, removed
		n.Paused = n.Paused || r.portInUse(n)
		if err := CheckNetwork(n); err != nil {
			return err
		}
		if !removed {
			r.done.Networks++
		}
	}
	if r.keys.IsLocked(n.DiscoveryKey) || n.DiscoveryKey == "" {
		old := n.DiscoveryKey
		n.DiscoveryKey, err = r.keys.Seal(saved.DiscoveryKey.Secret.Key)
		if err != nil {
			return err
		}
		r.keys.CarryCounts(old, n.DiscoveryKey, saved.DiscoveryKey, 0)
	}
	target, twice := find(r.networks, func(other *storage.Network) bool { return known && other.ID == n.ID })
	if !twice {
		target = &n
		r.networks = append(r.networks, target)
	}
	if !removed {
		r.named[saved.Name] = target
	}
	for i, d := range slices.Concat(saved.Devices, saved.Removed) {
		r.devices = append(r.devices, &restoredDevice{saved: d, network: target, wanted: i < len(saved.Devices)})
	}
	return nil
}

func (r *restoring) store(c storage.Change) error {
	var errs []error
	if made := r.from.Made; made.After(r.config.backedUp) && !made.After(r.wall.Now()) {
		errs = append(errs, noteBackup(c, made))
	}
	if len(r.config.networks) == 0 {
		errs = append(errs, c.Set(storage.SiteName, r.from.Site))
	}
	for _, p := range r.profiles {
		errs = append(errs, c.SaveProfile(p))
	}
	for _, n := range r.networks {
		errs = append(errs, c.SaveNetwork(n))
	}
	for _, d := range r.devices {
		errs = append(errs, r.storeDevice(c, d))
	}
	errs = append(errs, r.storeRules(c))
	errs = append(errs, r.storeSettings(c))
	errs = append(errs, r.storeNotes(c))
	errs = append(errs, r.storeViews(c))
	return errors.Join(errs...)
}

func (r *restoring) storeSettings(c storage.Change) error {
	hasHistory := len(r.config.networks) > 0 && r.site.Stored() > 0
	for _, s := range savedSettings() {
		value, saved := r.from.Settings[s.name]
		if _, set := r.stored[s.name]; set || !saved || value == s.off {
			continue
		}
		if s.part == PartRetention && hasHistory {
			r.done.RetentionLeft = true
			continue
		}
		if err := c.Set(s.name, value); err != nil {
			return err
		}
		if !slices.Contains(r.done.Settings, s.part) {
			r.done.Settings = append(r.done.Settings, s.part)
		}
	}
	return nil
}

func (r *restoring) storeNotes(c storage.Change) error {
	for _, note := range r.from.Notes {
		isSame := func(n storage.Note) bool { return n.Text == note.Text && n.Time.Equal(note.Time) }
		if slices.ContainsFunc(r.notes, isSame) {
			continue
		}
		if err := c.SaveNote(storage.Note{Time: storage.Millis{Time: note.Time}, Text: note.Text}); err != nil {
			return err
		}
		r.done.Notes++
	}
	return nil
}
