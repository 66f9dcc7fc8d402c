package engine

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"flipdeck/engine/internal/fitting"
	"flipdeck/engine/internal/forwarding"
	"flipdeck/engine/internal/keys"
	"flipdeck/engine/internal/notifying"
	"flipdeck/engine/internal/upkeep"
	"flipdeck/engine/profile"
	"flipdeck/storage"
)

// config is the site's configuration as last committed. Reloading replaces its slices and never changes them.
type config struct {
	revision  int
	name      string
	master    string
	backedUp  time.Time
	rotation  Rotation
	retention Retention
	packing   Packing
	redo      upkeep.Redo
	ticks     fitting.Ticks
	protos    Protos
	broker    forwarding.Stored
	reports   Reports
	rules     []storage.Rule
	broken    map[int64]string  // why some of them can match nothing
	networks  []storage.Network // removed ones too
	devices   []storage.Device  // removed ones too
	profiles  []*profile.Profile
	locked    map[int64]error // the devices whose keys cannot be unsealed, and why

	destinations []notifying.Stored
	muted        bool
}

func (e *Engine) reload() error {
	next, settings, err := loadConfig(context.Background(), e.site.Reader, e.config)
	if err != nil {
		return err
	}
	if e.handovers == nil {
		e.handovers = keys.LoadHandovers(e.site, settings[storage.Handovers])
		e.heldDeeds = parseHeldDeeds(settings[heldDeeds])
	}
	e.config = next
	e.notifying.Configure(next.notifyingPlan())
	e.changed = true
	return e.recall()
}

// loadConfig reads the revision after another, and takes over from that whatever has not changed and is slow to make.
func loadConfig(
	ctx context.Context, site *storage.Reader, old config,
) (next config, settings map[storage.Setting]string, err error) {
	next = config{revision: old.revision + 1, locked: old.locked}
	var errs [7]error
	var sources []storage.Profile
	settings, errs[0] = site.Settings(ctx)
	next.networks, errs[1] = site.Networks(ctx)
	next.devices, errs[2] = site.Devices(ctx)
	sources, errs[3] = site.Profiles(ctx)
	next.rules, errs[4] = site.Rules(ctx)
	errs[5] = json.Unmarshal([]byte(cmp.Or(settings[storage.Broker], "{}")), &next.broker)
	next.destinations, errs[6] = notifying.Parse(settings[storage.Destinations])
	if err := cmp.Or(errs[:]...); err != nil {
		return next, nil, err
	}
	number := func(name storage.Setting) int64 {
		n, _ := strconv.ParseInt(settings[name], 10, 64) // 0 where it has never been set
		return n
	}
	if ms := number(storage.LastBackup); ms != 0 {
		next.backedUp = time.UnixMilli(ms)
	}
	next.muted = settings[storage.Muted] != ""
	next.master = settings[storage.MasterKey]
	next.rotation = Rotation{settings[storage.RotateByUse] == "true", int(number(storage.RotateDays))}
	next.retention = Retention{int(number(storage.KeepDays)), int(number(storage.KeepMB))}
	next.packing = packingOf(settings[storage.PackAfter])
	next.redo = upkeep.RedoOf(settings[storage.DecodeAgain])
	next.ticks = fitting.TicksOf(settings[storage.Ticks])
	if err := next.checkSound(); err != nil {
		return next, nil, err
	}
	fileName := strings.TrimSuffix(filepath.Base(site.Path()), storage.Extension)
	next.name = cmp.Or(settings[storage.SiteName], fileName)
	next.protos = old.protos
	if next.protos.Schema == nil || next.protos.Folder != settings[storage.ProtoFolder] {
		next.protos = loadProtos(settings[storage.ProtoFolder])
	}
	for _, source := range sources {
		p := old.profile(source.Name)
		if p == nil || p.Source != source.Source {
			p, err = profile.Parse("stored profile "+source.Name, source.Source)
			if err != nil {
				return next, nil, err
			}
		}
		next.profiles = append(next.profiles, p)
	}
	next.reports = loadReports(ctx, site)
	next.alignPorts()
	next.broken = next.brokenRules()
	return next, settings, nil
}

// checkSound refuses what only a damaged site can hold, and no line could be run with.
func (c config) checkSound() error {
	for _, n := range c.networks {
		badFrameSize := n.FrameSize < 0 || n.FrameSize > ProtocolOf(n).Pads
		cannotRun := n.Baud <= 0 || ProtocolOf(n).New == nil || badFrameSize
		if !n.Removed && cannotRun {
			return fmt.Errorf("%w (the settings of the network %s)", storage.ErrDamaged, n.Name)
		}
	}
	for _, d := range c.devices {
		if d.Address < 0 || d.Address > math.MaxUint8 {
			return fmt.Errorf("%w (the address of %s)", storage.ErrDamaged, d.Title())
		}
	}
	return nil
}

// sameAs reports whether two revisions have the same networks, devices, profiles and rules.
func (c config) sameAs(o config) bool {
	return slices.Equal(c.networks, o.networks) && slices.Equal(c.devices, o.devices) &&
		slices.Equal(c.profiles, o.profiles) && slices.Equal(c.rules, o.rules)
}

func find[T any](list []T, match func(T) bool) (item T, ok bool) {
	if i := slices.IndexFunc(list, match); i >= 0 {
		return list[i], true
	}
	return item, false
}

func (c config) profile(name string) *profile.Profile {
	p, _ := find(c.profiles, func(p *profile.Profile) bool { return strings.EqualFold(p.Name, name) })
	return p
}

func (c config) profilesOf(d storage.Device) (profiles []*profile.Profile) {
	for _, name := range d.Profiles.List() {
		if p := c.profile(name); p != nil {
			profiles = append(profiles, p)
		}
	}
	return profiles
}

func (c config) network(id int64) (storage.Network, error) {
	n, ok := find(c.networks, func(n storage.Network) bool { return n.ID == id && !n.Removed })
	if !ok {
		return n, errors.New("that network is no longer in the site")
	}
	return n, nil
}

func (c config) device(id int64) (storage.Device, error) {
	d, ok := find(c.devices, func(d storage.Device) bool { return d.ID == id && !d.Removed })
	if !ok {
		return d, errors.New("that device is no longer in the site")
	}
	return d, nil
}

// devicesOn returns the devices of a network, by address.
func (c config) devicesOn(network int64) (devices []storage.Device) {
	for _, d := range c.devices {
		if d.Network == network && !d.Removed {
			devices = append(devices, d)
		}
	}
	return devices
}

// checkName trims a name that a user has typed, and refuses what cannot be shown on one line.
func checkName(what, name string) (string, error) {
	const longest = 100
	name = strings.TrimSpace(name)
	switch {
	case len([]rune(name)) > longest:
		return "", fmt.Errorf("the %s is longer than %d characters", what, longest)
	case strings.ContainsFunc(name, func(r rune) bool { return r < ' ' }):
		return "", fmt.Errorf("the %s holds a line break or another control character", what)
	}
	return name, nil
}

// RenameSite sets the name that the window shows.
type RenameSite struct{ Name string }

func (r RenameSite) apply(e *Engine) error {
	name, err := checkName("name", r.Name)
	if err != nil {
		return err
	}
	return e.change(func(c storage.Change) error { return c.Set(storage.SiteName, name) })
}
