package engine

import (
	"encoding/json"
	"fmt"
	"maps"
	"time"

	"flipdeck/engine/internal/ticks"
	"flipdeck/engine/profile"
	"flipdeck/storage"
)

// saveTicksEvery gathers the measurements of a line's devices into few changes.
const saveTicksEvery = time.Second

// measuredTick is the tick that a stream is taken to have, and what that was measured to lie between.
type measuredTick struct {
	Tick time.Duration
	ticks.Range
}

// measuredTicks is by device and then by port. It is replaced, and never changed.
type measuredTicks map[int64]map[int]measuredTick

func ticksOf(stored string) (all measuredTicks) {
	if json.Unmarshal([]byte(stored), &all) != nil {
		return nil // they are measured again
	}
	for _, ports := range all {
		maps.DeleteFunc(ports, func(_ int, m measuredTick) bool { return m.Tick <= 0 })
	}
	return all
}

func (all measuredTicks) with(s storage.Stream, m measuredTick) measuredTicks {
	next, ports := measuredTicks{}, map[int]measuredTick{}
	maps.Copy(next, all)
	maps.Copy(ports, all[s.Device])
	ports[s.Port], next[s.Device] = m, ports
	return next
}

func (all measuredTicks) save(c storage.Change) error {
	text, _ := json.Marshal(all) // it holds only numbers
	return c.Set(storage.Ticks, string(text))
}

// lengths returns the ticks of a device's ports.
func (all measuredTicks) lengths(device int64) map[int]time.Duration {
	lengths := map[int]time.Duration{}
	for port, m := range all[device] {
		lengths[port] = m.Tick
	}
	return lengths
}

// WrongTick is a profile whose tick is not the one that a device has been measured to have.
type WrongTick struct {
	Profile  *profile.Profile
	Measured time.Duration
}

// Reason says what is wrong.
func (w *WrongTick) Reason() string {
	return fmt.Sprintf("Its times are wrong: its tick is %v, and the profile %s says %v",
		w.Measured, w.Profile.Name, w.Profile.Tick)
}

// MeasuredTick returns the tick that a port of the device has been measured to have, or 0.
func (d *Device) MeasuredTick(port int) time.Duration { return d.ticks[port].Tick }

// WrongTickOf returns how a profile's tick disagrees with the device's, or nil.
func (d *Device) WrongTickOf(n storage.Network, p *profile.Profile) *WrongTick {
	m := d.ticks[PortFor(n, p)]
	if !m.Contradicts(p.Tick) {
		return nil
	}
	return &WrongTick{p, m.Tick}
}

func (d *Device) takeTicks(n storage.Network, all measuredTicks) {
	d.ticks = all[d.ID]
	for _, p := range d.Uses {
		if wrong := d.WrongTickOf(n, p); wrong != nil {
			d.WrongTick = wrong
		}
	}
}

// tickWatch is the measurements that have yet to be stored.
type tickWatch struct {
	fresh map[storage.Stream]ticks.Range
	saved time.Time
}

// Measured implements driver.TickKeeper.
func (l *link) Measured(s storage.Stream, least, most time.Duration) {
	w := &l.engine.ticks
	l.engine.inbox.post(func() {
		if w.fresh == nil {
			w.fresh = map[storage.Stream]ticks.Range{}
		}
		w.fresh[s] = ticks.Range{Least: least, Most: most}
	})
}

// saveTicks stores the measurements that say something new. History with no profile is then dated again.
func (e *Engine) saveTicks() {
	all, isNews := e.config.ticks, false
	for s, measured := range e.ticks.fresh {
		if e.config.isNewTick(s, measured) {
			all, isNews = all.with(s, measuredTick{measured.Roundest(), measured}), true
		}
	}
	e.ticks.saved = time.Now()
	if !isNews || e.change(all.save) == nil {
		clear(e.ticks.fresh)
	}
}

func (e *Engine) saveTicksIfDue(now time.Time) {
	if len(e.ticks.fresh) > 0 && now.Sub(e.ticks.saved) >= saveTicksEvery {
		e.saveTicks()
	}
}

// isNewTick reports whether a measurement differs from the stored one, or settles a doubt about a profile.
func (c config) isNewTick(s storage.Stream, measured ticks.Range) bool {
	stored, isStored := c.ticks[s.Device][s.Port]
	if !isStored || !measured.Allows(stored.Tick) {
		return true
	}
	p := c.profileAt(s)
	return p != nil && measured.Contradicts(p.Tick) && !stored.Contradicts(p.Tick)
}

// profileAt returns the profile of a stream, or nil.
func (c config) profileAt(s storage.Stream) *profile.Profile {
	d, _ := c.device(s.Device)
	n, _ := c.network(d.Network)
	p, _ := find(c.profilesOf(d), func(p *profile.Profile) bool { return streamOf(n, d.ID, p) == s })
	return p
}
