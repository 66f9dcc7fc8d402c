package engine

import (
	"fmt"
	"slices"
	"strings"

	"flipdeck/engine/alarm"
	"flipdeck/engine/driver"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// brokenRules returns why each rule that is on can match nothing, as far as the configuration tells.
func (c config) brokenRules() map[int64]string {
	broken := map[int64]string{}
	for _, r := range c.rules {
		if why := c.whyBroken(r); why != "" && !r.Off {
			broken[r.ID] = why
		}
	}
	return broken
}

func (c config) whyBroken(r storage.Rule) string {
	if err := c.checkScope(r); err != nil {
		return err.Error()
	}
	covers := func(d storage.Device) bool { return !d.Removed && r.IsFor(d) }
	if r.Profile != "" && !slices.ContainsFunc(c.devices, covers) {
		return "no device has the profile " + r.Profile
	}
	if r.Condition == storage.Lost {
		return c.whyNoLoss(covers)
	}
	if !r.Condition.OnSignal() {
		return ""
	}
	p := c.profileOfRule(r)
	if p == nil {
		return c.whyNoProfile(r)
	}
	s, ok := p.Signal(r.Event, r.Field)
	if !ok {
		return fmt.Sprintf("the profile %s has no %s.%s", p.Name, r.Event, r.Field)
	}
	return misfit(r, s)
}

// misfit is alarm.Misfit for a signal whose profile tells which numbers are states of their own.
func misfit(r storage.Rule, s profile.Signal) string {
	if state, ok := s.State(r.State); r.Condition == storage.Equals && (!ok || state != r.State) {
		return fmt.Sprintf("%s has no state %s: it has %s", s.Name, r.State, strings.Join(s.States, ", "))
	}
	return alarm.Misfit(r, s.Field)
}

// whyNoLoss returns why none of some devices can lose events, or "" if one can, or there are none yet.
func (c config) whyNoLoss(covers func(storage.Device) bool) (why string) {
	for _, d := range c.devices {
		if !covers(d) {
			continue
		}
		n, _ := c.network(d.Network)
		p := ProtocolOf(n)
		if p.Gaps {
			return ""
		}
		why = fmt.Sprintf("a %s device keeps no events, so it loses none", p.Title)
	}
	return why
}

func (c config) whyNoProfile(r storage.Rule) string {
	d, _ := c.device(r.Device)
	if n, _ := c.network(d.Network); !ProtocolOf(n).Profiles {
		return "" // its device says what its signals are
	}
	return fmt.Sprintf("no profile of its device has %s.%s", r.Event, r.Field)
}

// markBroken adds the rules that can match nothing by what their devices report.
func (s *Snapshot) markBroken(devices map[int64]*Device) {
	add := func(r storage.Rule, why string) {
		if why != "" && s.Broken[r.ID] == "" {
			s.Broken[r.ID] = why
		}
	}
	for _, r := range s.Rules {
		if r.Off || !r.Condition.OnSignal() {
			continue
		}
		if d := devices[r.Device]; d != nil {
			add(r, d.whyUnmatched(r))
		} else if r.Device == 0 {
			add(r, s.whyUnmatchedAtAny(r))
		}
	}
}

// takeBroken adds the rules that the process that runs the site has found to be broken.
func (s *Snapshot) takeBroken(found map[int64]string) {
	for _, r := range s.Rules {
		why := found[r.ID]
		isNews := why != "" && s.Broken[r.ID] == ""
		if isNews && !r.Off && !s.Abandoned {
			s.Broken[r.ID] = why
		}
	}
}

func (s *Snapshot) devicesByID() map[int64]*Device {
	devices := map[int64]*Device{}
	for _, n := range s.Networks {
		for i := range n.Devices {
			devices[n.Devices[i].ID] = &n.Devices[i]
		}
	}
	return devices
}

func (s *Snapshot) whyUnmatchedAtAny(r storage.Rule) string {
	for _, n := range s.Networks {
		for i := range n.Devices {
			if !r.IsFor(n.Devices[i].Device) {
				continue
			}
			if why := n.Devices[i].whyUnmatched(r); why != "" {
				return why
			}
		}
	}
	return ""
}

// whyUnmatched returns why a rule on a signal cannot judge what the device last reported, or "".
func (d *Device) whyUnmatched(r storage.Rule) string {
	i := slices.IndexFunc(d.latest, func(e record.Event) bool {
		return e.Name == r.Event && (e.Port == r.Port || len(d.Uses) < 2)
	})
	ranker, describesItself := d.Detail.(driver.Ranker)
	switch {
	case i >= 0 && d.latest[i].Undecoded() && d.explains(&d.latest[i]):
		return fmt.Sprintf("the last %s of %s could not be decoded", r.Event, d.Title())
	case !describesItself || len(d.latest) == 0:
		return ""
	case ranker.Rank(r.Event) < 0:
		return fmt.Sprintf("%s has no %s", d.Title(), r.Event)
	case i < 0:
		return ""
	}
	v, ok := find(d.latest[i].Values, func(v record.Value) bool { return v.Name == r.Field })
	if !ok {
		return fmt.Sprintf("%s has no field %s", r.Event, r.Field)
	}
	return alarm.Misfit(r, v.Field)
}

// explains reports whether an event was decoded as the device's would be now.
func (d *Device) explains(e *record.Event) bool {
	decodedIt := func(p *profile.Profile) bool { return p.Digest == e.Digest }
	return len(d.Uses) == 0 || slices.ContainsFunc(d.Uses, decodedIt)
}
