package engine

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/internal/annunciator"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// gapWarningFor is how long a device shows a warning after it has lost events.
const gapWarningFor = 10 * time.Minute

// snapshot returns a snapshot that has the configuration, and nothing of how things stand.
func (c config) snapshot() *Snapshot {
	s := &Snapshot{
		Taken:      time.Now(),
		Revision:   c.revision,
		Name:       c.name,
		Profiles:   c.profiles,
		BackedUp:   c.backedUp,
		Rotation:   c.rotation,
		Retention:  c.retention,
		Packing:    c.packing,
		Broken:     maps.Clone(c.broken),
		Protos:     c.protos,
		Rules:      c.rules,
		Reports:    c.reports,
		Forwarding: Forwarding{Broker: c.broker.Broker, HasPassword: len(c.broker.Sealed) > 0},
	}
	s.Notifications = c.notifications()
	uses := map[storage.ProfileNames][]*profile.Profile{}
	for _, n := range c.networks {
		if n.Removed {
			continue
		}
		devices := c.devicesOn(n.ID)
		network := Network{Network: n}
		network.Devices = slices.Grow(network.Devices, len(devices))
		for _, d := range devices {
			if _, ok := uses[d.Profiles]; !ok {
				uses[d.Profiles] = c.profilesOf(d)
			}
			device := Device{Device: d, Uses: uses[d.Profiles]}
			device.takeTicks(n, c.ticks)
			network.Devices = append(network.Devices, device)
		}
		s.Networks = append(s.Networks, network)
	}
	return s
}

func (e *Engine) snapshot() *Snapshot {
	s := e.config.snapshot()
	s.Events, s.StoreFault = e.site.Stored(), e.site.Fault()
	s.Master = e.keys.Vault.Place()
	s.Added, s.ClockDoubt = e.site.Added(), e.site.ClockDoubt()
	progress := e.upkeep.Progress()
	s.Decoding, s.Packer = Decoding(progress.Decoding), PackingWork(progress.Packing)
	s.Secrets = e.secrets.count()
	s.Forwarding.State = e.forwarding.State()
	s.Notifications.takeStatuses(e.notifying.Status)
	s.Notifications.Tested = e.notifying.Tested()
	if last := e.Latest(); last != nil && last.Events == s.Events && !e.changed {
		s.Size = last.Size
	} else {
		s.Size, _ = e.site.Size(context.Background()) // if the site cannot be read, StoreFault tells
	}
	for i := range s.Networks {
		n := &s.Networks[i]
		e.board.describeLine(n)
		n.Search, n.Update = e.searches.Progress(n.ID), e.updates.Progress(n.ID)
		for j := range n.Devices {
			e.describeDevice(s, n, &n.Devices[j])
		}
		n.describeDialect()
	}
	s.markAlarms(e.alarms.State())
	return s
}

func (e *Engine) describeDevice(s *Snapshot, n *Network, d *Device) {
	used := e.site.CountsUsed(d.Key.Tag(), d.Address)
	d.KeyUse = slices.Max(used[:])
	e.board.describe(d, n, s.Taken)
	e.describeRefusal(d)
	e.describeFit(d, n.Network, s.Taken)
	if d.Health == Offline && d.Reason == "" && n.InTelnetMode() {
		d.Reason = n.Caveat.Problem
	}
	if err := e.config.locked[d.ID]; err != nil {
		d.Health = NoKey
		s.KeyFault = err
	}
	if s.StoreFault != nil && d.Health != Paused {
		d.Health, d.Reason, d.Since = NotLogged, "", time.Time{}
	}
}

func (s *Snapshot) markAlarms(state annunciator.State) {
	s.Alarms, s.Shelved, s.Notices = state.Open, state.Shelved, state.Notices
	if len(s.Rules)+len(s.Alarms) == 0 {
		return
	}
	devices := s.devicesByID()
	s.markBroken(devices)
	for i, a := range slices.Backward(s.Alarms) {
		d := devices[a.Device]
		if d == nil || !a.Active() || d.hasAlarmAbove(a) {
			continue
		}
		d.Alarm = &s.Alarms[i]
		if d.Health.Answers() {
			d.Health, d.Reason, d.Since = Alarm, a.Text, a.Raised.Time
		}
	}
}

func (d *Device) hasAlarmAbove(a storage.Alarm) bool {
	return d.Alarm != nil && d.Alarm.Priority > a.Priority
}

func (b *board) describeLine(n *Network) {
	b.mu.Lock()
	defer b.mu.Unlock()
	l := entry(b.lines, n.ID)
	n.State, n.Since = l.state, l.since
	if !n.Paused {
		n.Fault, n.Caveat = l.fault, l.caveat
	}
}

func (b *board) describe(d *Device, n *Network, now time.Time) {
	b.mu.Lock()
	defer b.mu.Unlock()
	w := entry(b.devices, d.ID)
	d.Quality = w.tally.sum(now, tallySlots)
	d.Command, d.Logged, d.latest = w.command, w.logged, w.latest
	d.Detail = w.detail
	d.Overran = w.gap != nil && w.gap.Value(record.FieldLost) != "" && now.Sub(w.gap.Time) < time.Hour
	switch recent := w.tally.sum(now, 2); {
	case d.Paused || n.Paused:
		d.Health = Paused
	case n.Fault != nil:
		d.Health, d.Since = NoLink, n.Since
	case w.offline:
		d.Health, d.Since = Offline, w.firstMiss
		if excuser, ok := w.detail.(driver.Excuser); ok {
			d.Reason = excuser.WhyOffline()
		}
	case !w.heard:
		d.Health = Connecting
	case w.gap != nil && now.Sub(w.gap.Time) < gapWarningFor:
		d.Health, d.Reason, d.Since = Warning, w.gap.Summary(), w.gap.Time
	case w.detail != nil && w.detail.Warning() != "":
		d.Health, d.Reason = Warning, w.detail.Warning()
	case recent.Poor() && recent.Damaged >= recent.Unanswered:
		percent := min(100, 100*recent.Damaged/recent.Polls())
		d.Health, d.Reason = Warning, fmt.Sprintf("%d %% of frames damaged", percent)
	case recent.Poor():
		d.Health, d.Reason = Warning, fmt.Sprintf("%d %% of polls unanswered", 100*recent.Unanswered/recent.Polls())
	default:
		d.Health = Online
	}
}
