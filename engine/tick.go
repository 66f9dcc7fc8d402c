package engine

import (
	"fmt"
	"time"

	"flipdeck/engine/internal/fitting"
	"flipdeck/engine/internal/ticks"
	"flipdeck/engine/profile"
	"flipdeck/storage"
)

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

func (d *Device) takeTicks(n storage.Network, all fitting.Ticks) {
	d.ticks = all[d.ID]
	for _, p := range d.Uses {
		if wrong := d.WrongTickOf(n, p); wrong != nil {
			d.WrongTick = wrong
		}
	}
}

// Measured implements driver.TickKeeper.
func (l *link) Measured(s storage.Stream, least, most time.Duration) {
	l.engine.inbox.post(func() { l.engine.ticks.Note(s, ticks.Range{Least: least, Most: most}) })
}

// profileAt returns the profile of a stream, or nil.
func (c config) profileAt(s storage.Stream) *profile.Profile {
	d, _ := c.device(s.Device)
	n, _ := c.network(d.Network)
	p, _ := find(c.profilesOf(d), func(p *profile.Profile) bool { return streamOf(n, d.ID, p) == s })
	return p
}
