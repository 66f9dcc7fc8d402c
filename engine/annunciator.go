package engine

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"flipdeck/engine/alarm"
	"flipdeck/engine/internal/alarming"
	"flipdeck/engine/internal/wall"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// annunciator runs the alarm rules. The lines pass all that devices report through it, so that an alarm is stored in
// one transaction with the event that raised it, and a crash loses or keeps both.
type annunciator struct {
	writer *storage.Writer
	board  *board
	wall   wall.Clock

	mu       sync.Mutex // taken before the board's and the writer's
	machine  *alarming.Machine
	profiles map[storage.Stream]*profile.Profile // of the devices that have rules
	state    alarmState
}

// alarmState is what a snapshot says of alarms.
type alarmState struct {
	open, shelved []storage.Alarm
	notices       alarm.Notices
	listed        int // the count of notices when the alarms were listed
}

// list takes the last alarm of each key.
func (a *alarmState) list(latest []storage.Alarm) {
	a.open, a.shelved, a.listed = nil, nil, a.notices.Count()
	slices.SortFunc(latest, func(a, b storage.Alarm) int { return int(b.ID - a.ID) })
	for _, one := range latest {
		switch {
		case one.IsShelved():
			a.shelved = append(a.shelved, one)
		case one.Open():
			a.open = append(a.open, one)
		}
	}
}

func newAnnunciator(site *storage.Site, b *board, wall wall.Clock) (*annunciator, error) {
	latest, errAlarms := site.LatestAlarms(context.Background())
	waits, errWaits := site.Waits(context.Background())
	a := &annunciator{writer: site.Writer, board: b, wall: wall, machine: alarming.New(latest, waits)}
	a.state.list(latest)
	return a, errors.Join(errAlarms, errWaits)
}

func (a *annunciator) snapshot() alarmState {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.state.listed != a.state.notices.Count() {
		a.state.list(a.machine.Latest())
	}
	return a.state
}

// do gives the machine some input, and stores what comes of it.
func (a *annunciator) do(input func(m *alarming.Machine, now time.Time)) {
	a.mu.Lock()
	defer a.mu.Unlock()
	input(a.machine, a.wall.Now())
	if changes := a.collect(); !changes.Empty() {
		a.writer.Take(storage.Arrivals{Alarms: changes})
	}
}

func (a *annunciator) collect() storage.AlarmChanges {
	changes, notices := a.machine.Take()
	a.state.notices = a.state.notices.With(notices...)
	a.board.show(changes.Events...)
	return changes
}

// take stores and shows what a line has collected.
func (a *annunciator) take(in storage.Arrivals) {
	shown := in.Events
	in.Events, in.Cursor = a.wall.Dated(in.Events...), wall.Shifted(in.Cursor, a.wall.Lead())
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, e := range in.Events {
		e = a.underProfile(e)
		a.machine.See(&e, a.wall.Now())
	}
	a.board.show(shown...)
	in.Alarms = a.collect()
	a.writer.Take(in)
}

// underProfile returns an event as its profile explains it now. Rules speak of that, and it may have just changed.
func (a *annunciator) underProfile(e record.Event) record.Event {
	p := a.profiles[storage.Stream{Device: e.Device, Port: e.Port}]
	if p != nil && e.Kind.Reported() && e.Digest != p.Digest && p.Supersedes(e.Digest) {
		p.Explain(&e)
		e.Digest = p.Digest
	}
	return e
}

// complete tells that a stream has no more events from before some time.
func (a *annunciator) complete(s storage.Stream, through time.Time) {
	through = through.Add(a.wall.Lead())
	a.do(func(m *alarming.Machine, now time.Time) { m.Complete(s, through, now) })
}

// configure gives the machine the rules and the devices.
func (a *annunciator) configure(c config) {
	a.do(func(m *alarming.Machine, now time.Time) {
		a.profiles = map[storage.Stream]*profile.Profile{}
		var devices []alarming.Device
		for _, d := range c.devices {
			n, err := c.network(d.Network)
			hasRule := slices.ContainsFunc(c.rules, func(r storage.Rule) bool { return r.Covers(d) })
			if err == nil && !d.Removed && hasRule {
				devices = append(devices, a.device(c, n, d))
			}
		}
		m.Configure(devices, now)
	})
}

func (a *annunciator) device(c config, n storage.Network, d storage.Device) alarming.Device {
	device := alarming.Device{ID: d.ID, Network: d.Network, Paused: d.Paused || n.Paused}
	for _, p := range c.profilesOf(d) {
		a.profiles[streamOf(n, d.ID, p)] = p
	}
	for _, r := range c.rules {
		if r.Covers(d) {
			r.Port = portAt(n, r)
			device.Rules = append(device.Rules, r)
		}
	}
	for _, e := range a.board.latest(d.ID) {
		e = a.underProfile(e)
		if p := a.profiles[storage.Stream{Device: d.ID, Port: e.Port}]; p == nil || p.Digest == e.Digest {
			device.Latest = append(device.Latest, e)
		}
	}
	return device
}

// portAt returns the port that a rule's signal has on a network, since not every network has the ports of its profiles.
func portAt(n storage.Network, r storage.Rule) int {
	return streamOf(n, 0, &profile.Profile{Port: uint8(r.Port)}).Port
}
