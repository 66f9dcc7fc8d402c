package engine

import (
	"slices"
	"sync"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/internal/wall"
	"flipdeck/engine/line"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// A device is offline once it has missed this many polls in a row, over at least this long. Noise alone does neither.
const (
	offlineMisses = driver.OfflineMisses
	offlineAfter  = 3 * time.Second
)

// maxLatest is how many kinds of event are remembered for a device. One with no profile can have any number, and a
// controller has one for each block.
const maxLatest = 128

// board is what is known of lines and devices right now. Lines write to it, and the engine reads it for snapshots.
type board struct {
	writer *storage.Writer
	wall   wall.Clock

	heardBefore map[int64]int64 // when each device last answered in earlier runs; it does not change once lines run

	mu      sync.Mutex
	lines   map[int64]*lineWatch
	devices map[int64]*watch
	streams map[storage.Stream]*progress
	changed bool
}

type lineWatch struct {
	state    line.State
	fault    *line.Fault
	caveat   line.Caveat
	since    time.Time // when it opened, or first failed
	logged   line.State
	answered time.Time // when any of its devices last did
}

type watch struct {
	network   int64
	heard     bool // since the line opened
	offline   bool
	away      bool // the last that was logged of it began an outage
	unpolled  bool // and that was that it is not asked
	resumes   bool // it has history, by which it is being asked again when its line opens
	answered  time.Time
	answers   int64
	misses    int // in a row
	firstMiss time.Time
	tally     tally
	latest    []record.Event // the last of each kind of event that it reports; replaced, never changed
	gap       *record.Event
	command   *record.Event
	detail    driver.Detail
	logged    int64 // goes up with each event
	recalled  bool
}

func newBoard(writer *storage.Writer) *board {
	return &board{
		writer:  writer,
		lines:   map[int64]*lineWatch{},
		devices: map[int64]*watch{},
		streams: map[storage.Stream]*progress{},
	}
}

func entry[T any](m map[int64]*T, id int64) *T {
	if m[id] == nil {
		m[id] = new(T)
	}
	return m[id]
}

func (b *board) update(device int64, change func(*watch)) {
	b.mu.Lock()
	defer b.mu.Unlock()
	change(entry(b.devices, device))
	b.changed = true
}

// answers reports whether a device is answering polls.
func (b *board) answers(device int64) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	w := entry(b.devices, device)
	return w.heard && !w.offline
}

func (b *board) detail(device int64) driver.Detail {
	b.mu.Lock()
	defer b.mu.Unlock()
	return entry(b.devices, device).detail
}

func (b *board) latest(device int64) []record.Event {
	b.mu.Lock()
	defer b.mu.Unlock()
	return entry(b.devices, device).latest
}

func (b *board) takeChanged() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	changed := b.changed
	b.changed = false
	return changed
}

func (b *board) store(events ...record.Event) { b.writer.Add(b.wall.Dated(events...)...) }

// log stores and shows what Flipdeck has to say itself.
func (b *board) log(events ...record.Event) {
	b.store(events...)
	b.show(events...)
}

func (b *board) show(events ...record.Event) {
	for _, e := range events {
		b.update(e.Device, func(w *watch) { w.show(e) })
	}
}

func (w *watch) show(e record.Event) {
	w.logged++
	switch {
	case e.Kind == record.Gap:
		w.gap = &e
	case e.Kind == record.Command:
		w.command = &e
	case e.Kind.Reported():
		// Events of an earlier profile for this port no longer say anything about the present.
		isReplaced := func(o record.Event) bool {
			sameKind := o.Name == e.Name && o.Kind == e.Kind
			return o.Port == e.Port && (sameKind || o.Digest != e.Digest)
		}
		w.latest = append(slices.DeleteFunc(slices.Clone(w.latest), isReplaced), e)
		w.latest = w.latest[max(0, len(w.latest)-maxLatest):]
	}
}

func lasts(s line.State) bool {
	return s == line.Open || s == line.Failed || s == line.Stopped || s == line.Error
}

// lineIs records a line's state. Only states that last are logged, so a night of retries is one entry.
func (b *board) lineIs(network int64, state line.State, fault *line.Fault) {
	b.lineWas(network, state, fault, time.Now())
}

// lineWas is lineIs for a state that began earlier.
func (b *board) lineWas(network int64, state line.State, fault *line.Fault, since time.Time) {
	b.mu.Lock()
	defer b.mu.Unlock()
	l := entry(b.lines, network)
	l.state, l.fault = state, fault
	b.changed = true
	if state == l.logged || !lasts(state) {
		return
	}
	reason := ""
	if state == line.Failed {
		reason = fault.Problem
	}
	l.logged, l.since = state, since
	status := record.NewStatus(network, 0, record.NameLine, state.String(), reason)
	status.Time = since
	b.store(status)
	for _, w := range b.devices {
		if w.network == network && !w.offline {
			w.heard, w.misses = false, 0
		}
	}
}

func (b *board) polled(network, device int64, p driver.Poll) {
	b.mu.Lock()
	defer b.mu.Unlock()
	w, now := entry(b.devices, device), time.Now()
	w.network = network
	w.tally.count(now, p)
	if !p.Answered {
		if w.unpolled && w.offline { // it is asked again, and is still silent
			w.unpolled = false
			b.logStatus(w, record.NewStatus(network, device, record.NameDevice, "Offline", "no answer"))
		}
		goneOffline := w.noteMiss(now)
		if goneOffline {
			w.unpolled = false
			status := record.NewStatus(network, device, record.NameDevice, "Offline", "no answer")
			b.logStatus(w, status.Since(w.firstMiss))
		}
		return
	}
	isBack := w.offline || w.away
	b.changed = b.changed || !w.heard
	w.noteAnswer(now)
	entry(b.lines, network).answered = now
	if isBack {
		b.logStatus(w, record.NewStatus(network, device, record.NameDevice, record.DeviceOnline, ""))
	}
}

// logStatus stores a device's status. The board is locked.
func (b *board) logStatus(w *watch, status record.Event) {
	b.store(status)
	w.logged++
	b.changed = true
}

func (w *watch) noteAnswer(now time.Time) {
	if !w.offline {
		w.tally.countMisses(now, w.misses) // those of an outage say nothing of the line's quality
	}
	w.heard, w.offline, w.away = true, false, false
	w.unpolled = false
	w.answered = now
	w.answers++
	w.misses = 0
}

// noteMiss reports whether this is the miss that takes the device offline.
func (w *watch) noteMiss(now time.Time) (goneOffline bool) {
	w.misses++
	if w.misses == 1 {
		w.firstMiss = now
		return false
	}
	silentForLong := w.misses >= offlineMisses && now.Sub(w.firstMiss) >= offlineAfter
	if w.offline || !silentForLong {
		return false
	}
	w.offline = true
	return true
}
