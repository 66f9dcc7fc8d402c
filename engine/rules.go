package engine

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"flipdeck/engine/alarm"
	"flipdeck/engine/profile"
	"flipdeck/storage"
)

// SaveRule changes an alarm rule, or adds it if its ID is 0.
type SaveRule storage.Rule

func (r SaveRule) apply(e *Engine) error {
	rule := storage.Rule(r)
	if rule.ID != 0 && !e.config.hasRule(rule.ID) {
		return fmt.Errorf("the site has no rule %d", rule.ID)
	}
	if err := e.config.checkScope(rule); err != nil && !rule.Off {
		return err
	}
	if err := alarm.Check(rule); err != nil {
		return err
	}
	if s, ok := e.config.signalOf(rule); ok {
		rule.Unit = cmp.Or(rule.Unit, s.Unit)
		rule.State, _ = s.State(rule.State) // one that it does not have shows as broken
	}
	return e.change(func(c storage.Change) error { return c.SaveRule(&rule) })
}

// RemoveRule removes an alarm rule, which clears its alarms.
type RemoveRule struct{ ID int64 }

func (r RemoveRule) apply(e *Engine) error {
	return e.change(func(c storage.Change) error { return c.DeleteRule(r.ID) })
}

func (c config) hasRule(id int64) bool {
	return slices.ContainsFunc(c.rules, func(r storage.Rule) bool { return r.ID == id })
}

// checkScope returns an error if the device, network or profile that a rule is for is not in the site.
func (c config) checkScope(r storage.Rule) error {
	if r.Device != 0 {
		d, err := c.device(r.Device)
		if _, gone := c.network(d.Network); err != nil || gone != nil {
			return errors.New("its device has been removed")
		}
	}
	if _, err := c.network(r.Network); r.Network != 0 && err != nil {
		return errors.New("its network has been removed")
	}
	if r.Profile != "" && c.profile(r.Profile) == nil {
		return fmt.Errorf("the site has no profile called %q", r.Profile)
	}
	return nil
}

// alignPorts gives each rule on a profile's signal the port that the profile has. The first release left it behind.
func (c config) alignPorts() {
	for i, r := range c.rules {
		c.rules[i] = c.aligned(r)
	}
}

func (c config) aligned(r storage.Rule) storage.Rule {
	if p := c.profile(r.Profile); p != nil && r.Device == 0 && r.Condition.OnSignal() {
		r.Port = portOf(p)
	}
	return r
}

// portOf returns the port of a profile's signals, on a network that has ports.
func portOf(p *profile.Profile) int {
	return streamOf(storage.Network{Protocol: p.Protocol}, 0, p).Port
}

// profileOfRule returns the profile that explains a rule's signal, or nil.
func (c config) profileOfRule(r storage.Rule) *profile.Profile {
	if !r.Condition.OnSignal() {
		return nil
	}
	if r.Device == 0 {
		return c.profile(r.Profile)
	}
	d, _ := find(c.devices, func(d storage.Device) bool { return d.ID == r.Device })
	n, _ := find(c.networks, func(n storage.Network) bool { return n.ID == d.Network })
	p, _ := find(c.profilesOf(d), func(p *profile.Profile) bool { return streamOf(n, d.ID, p).Port == portAt(n, r) })
	return p
}

func (c config) signalOf(r storage.Rule) (profile.Signal, bool) {
	if p := c.profileOfRule(r); p != nil {
		return p.Signal(r.Event, r.Field)
	}
	return profile.Signal{}, false
}

// portAt returns the port that a rule's signal has on a network, since not every network has the ports of its profiles.
func portAt(n storage.Network, r storage.Rule) int {
	return streamOf(n, 0, &profile.Profile{Port: uint8(r.Port)}).Port
}

// rulesOf returns the rules that cover a device, with the ports that their signals have on its network.
func (c config) rulesOf(n storage.Network, d storage.Device) (rules []storage.Rule) {
	for _, r := range c.rules {
		if r.Covers(d) {
			r.Port = portAt(n, r)
			rules = append(rules, r)
		}
	}
	return rules
}
