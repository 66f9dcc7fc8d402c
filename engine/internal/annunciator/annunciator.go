// Package annunciator joins the alarms' state machine to a site: it feeds it, stores what comes of that, and lists the
// alarms for snapshots.
package annunciator

import (
	"context"
	"errors"
	"sync"
	"time"

	"flipdeck/engine/alarm"
	"flipdeck/engine/internal/alarming"
	"flipdeck/engine/internal/wall"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// Board is where the latest events of devices are shown.
type Board struct {
	Show   func(...record.Event)
	Latest func(device int64) []record.Event
}

// Post sends word of alarms to people.
type Post interface {
	Write([]alarm.Notice) []storage.Message
	Queued([]storage.Message)
}

// Annunciator runs the alarm rules. The lines pass all that devices report through it, so that an alarm is stored in
// one transaction with the event that raised it and the messages that tell of it, and a crash loses or keeps them all.
type Annunciator struct {
	writer *storage.Writer
	board  Board
	post   Post
	clock  wall.Clock

	mu       sync.Mutex // taken before the board's and the writer's
	machine  *alarming.Machine
	profiles map[storage.Stream]*profile.Profile // of the devices that have rules
	state    State
}

// New takes up the alarms as a site has them.
func New(site *storage.Site, b Board, post Post, clock wall.Clock) (*Annunciator, error) {
	latest, errAlarms := site.LatestAlarms(context.Background())
	waits, errWaits := site.Waits(context.Background())
	a := &Annunciator{writer: site.Writer, board: b, post: post, clock: clock, machine: alarming.New(latest, waits)}
	a.state.list(latest)
	return a, errors.Join(errAlarms, errWaits)
}

// State returns how the alarms stand.
func (a *Annunciator) State() State {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.state.listed != a.state.Notices.Count() {
		a.state.list(a.machine.Latest())
	}
	return a.state
}

// Do gives the machine some input, and stores what comes of it.
func (a *Annunciator) Do(input func(m *alarming.Machine, now time.Time)) {
	a.mu.Lock()
	defer a.mu.Unlock()
	input(a.machine, a.clock.Now())
	if changes := a.collect(); !changes.Empty() {
		a.writer.Take(storage.Arrivals{Alarms: changes})
		a.post.Queued(changes.Messages)
	}
}

// Between does something while no alarm is on its way to the writer.
func (a *Annunciator) Between(do func()) {
	a.mu.Lock()
	defer a.mu.Unlock()
	do()
}

func (a *Annunciator) collect() storage.AlarmChanges {
	changes, notices := a.machine.Take()
	a.state.Notices = a.state.Notices.With(notices...)
	a.board.Show(changes.Events...)
	if len(notices) > 0 {
		changes.Messages = a.post.Write(notices)
	}
	return changes
}

// Take stores and shows what a line has collected.
func (a *Annunciator) Take(in storage.Arrivals) {
	shown := in.Events
	in.Events, in.Cursor = a.clock.Dated(in.Events...), wall.Shifted(in.Cursor, a.clock.Lead())
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, e := range in.Events {
		e = a.underProfile(e)
		a.machine.See(&e, a.clock.Now())
	}
	a.board.Show(shown...)
	in.Alarms = a.collect()
	a.writer.Take(in)
	a.post.Queued(in.Alarms.Messages)
}

// underProfile returns an event as its profile explains it now. Rules speak of that, and it may have just changed.
func (a *Annunciator) underProfile(e record.Event) record.Event {
	p := a.profiles[storage.Stream{Device: e.Device, Port: e.Port}]
	if p != nil && isOutdated(e, p) {
		p.Explain(&e)
		e.Digest = p.Digest
	}
	return e
}

// isOutdated reports whether a device's event was decoded by what a profile has since replaced.
func isOutdated(e record.Event, p *profile.Profile) bool {
	return e.Kind.Reported() && e.Digest != p.Digest && p.Supersedes(e.Digest)
}

// Complete tells that a stream has no more events from before some time.
func (a *Annunciator) Complete(s storage.Stream, through time.Time) {
	through = through.Add(a.clock.Lead())
	a.Do(func(m *alarming.Machine, now time.Time) { m.Complete(s, through, now) })
}

// Sways reports whether an event would change how a rule stands.
func (a *Annunciator) Sways(e record.Event) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.machine.IsSwayedBy(&e)
}

// Configure gives the machine the devices that have rules, with their latest events under some profiles.
func (a *Annunciator) Configure(devices []alarming.Device, profiles map[storage.Stream]*profile.Profile) {
	a.Do(func(m *alarming.Machine, now time.Time) {
		a.profiles = profiles
		for i := range devices {
			devices[i].Latest = a.latest(devices[i].ID)
		}
		m.Configure(devices, now)
	})
}

// latest returns those of a device's latest events that its rules can speak of.
func (a *Annunciator) latest(device int64) (events []record.Event) {
	for _, e := range a.board.Latest(device) {
		e = a.underProfile(e)
		if p := a.profiles[storage.Stream{Device: device, Port: e.Port}]; p == nil || p.Digest == e.Digest {
			events = append(events, e)
		}
	}
	return events
}
