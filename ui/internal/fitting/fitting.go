// Package fitting matches profiles with devices, for the commands and the window alike.
package fitting

import (
	"cmp"
	"fmt"
	"slices"

	"flipdeck/engine"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/ui/internal/words"
)

// Match is how a profile stands with some devices.
type Match struct {
	Profile           *profile.Profile
	Events, Explained int
	Fits, Misfits     int          // devices; one with no events is neither
	Stop              profile.Stop // the commonest, at the first device that has any
	WrongTick         *engine.WrongTick
	heard             bool // some of the devices have events, from whichever port
}

// Judge matches a profile with the latest events of some devices on a network.
func Judge(p *profile.Profile, n storage.Network, devices ...*engine.Device) Match {
	m := Match{Profile: p}
	for _, d := range devices {
		m.Include(n, d)
	}
	return m
}

// Include matches the profile with one more device.
func (m *Match) Include(n storage.Network, d *engine.Device) {
	m.heard = m.heard || len(d.PortsHeard()) > 0
	m.Add(d.FitOf(n, m.Profile))
	m.WrongTick = cmp.Or(m.WrongTick, d.WrongTickOf(n, m.Profile))
}

// OtherPort reports whether the devices have events, and none from the profile's port.
func (m Match) OtherPort() bool { return m.heard && m.Events == 0 }

// Add counts one device's fit.
func (m *Match) Add(fit profile.Fit) {
	m.Events += fit.Events
	m.Explained += fit.Explained
	takesThisStop := m.Stop == profile.Stop{} || fit.Poor && m.Misfits == 0
	if len(fit.Stops) > 0 && takesThisStop {
		m.Stop = fit.Stops[0].Stop
	}
	if fit.Poor {
		m.Misfits++
	} else if fit.Explained > 0 {
		m.Fits++
	}
}

// IsGood reports whether the profile fits each device that has events, and there is one.
func (m Match) IsGood() bool { return m.Fits > 0 && m.Misfits == 0 }

// IsBad reports whether the events of some device speak against the profile.
func (m Match) IsBad() bool { return m.Misfits > 0 || m.OtherPort() }

func (m Match) share() float64 { return float64(m.Explained) / float64(max(m.Events, 1)) }

// standing is lower for the better kinds of match.
func (m Match) standing() int {
	switch {
	case m.IsGood() && m.WrongTick == nil:
		return 0
	case m.IsGood():
		return 1
	case m.Events == 0 && !m.OtherPort():
		return 2
	}
	return 3
}

// Rank returns those of some profiles that a network's devices can have, best first.
func Rank(profiles []*profile.Profile, n storage.Network, devices ...*engine.Device) (ranked []Match) {
	for _, p := range profiles {
		if p.Protocol == n.Protocol {
			ranked = append(ranked, Judge(p, n, devices...))
		}
	}
	slices.SortStableFunc(ranked, func(a, b Match) int {
		return cmp.Or(a.standing()-b.standing(), cmp.Compare(b.share(), a.share()))
	})
	return ranked
}

// Best returns the profile to suggest for a device, or nil. If one of its own does not fit, that is for the same port.
func Best(profiles []*profile.Profile, n storage.Network, d *engine.Device) *profile.Profile {
	if d.Misfit != nil {
		port := engine.PortFor(n, d.Misfit.Profile)
		isElsewhere := func(p *profile.Profile) bool { return engine.PortFor(n, p) != port }
		profiles = slices.DeleteFunc(slices.Clone(profiles), isElsewhere)
	}
	if ranked := Rank(profiles, n, d); len(ranked) > 0 && ranked[0].IsGood() {
		return ranked[0].Profile
	}
	return nil
}

// Verdict returns the match in a few words, or "" if there are no events to go by.
func (m Match) Verdict() string {
	switch {
	case m.OtherPort():
		return fmt.Sprintf("no events from its port %d", m.Profile.Port)
	case m.Events == 0:
		return ""
	case m.Misfits > 0 && m.Fits > 0:
		return fmt.Sprintf("fits only %d of %s", m.Fits, words.Count(m.Fits+m.Misfits, "device"))
	case m.Misfits > 0:
		return "does not fit"
	case m.WrongTick != nil:
		return "fits, but its tick is wrong"
	case m.Explained < m.Events:
		return fmt.Sprintf("explains %d %% of the events", int(100*m.share()))
	}
	return "fits"
}
