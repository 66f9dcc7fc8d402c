package engine

import (
	"fmt"
	"slices"

	"flipdeck/engine/alarm"
	"flipdeck/engine/profile"
	"flipdeck/storage"
)

// sameRule reports whether two rules differ only in their ID, their priority and whether they are on.
func sameRule(a, b storage.Rule) bool {
	a.ID, a.Priority, a.Off = b.ID, b.Priority, b.Off
	return a == b
}

func (r *restoring) storeRules(c storage.Change) error {
	for _, saved := range r.from.Rules {
		rule, ok := r.inSite(saved)
		if !ok || slices.ContainsFunc(r.config.rules, func(other storage.Rule) bool { return sameRule(rule, other) }) {
			continue
		}
		if err := alarm.Check(rule); err != nil {
			return fmt.Errorf("an alarm rule of the backup: %w", err)
		}
		rule.ID = 0
		if err := c.SaveRule(&rule); err != nil {
			return err
		}
		r.done.Rules++
	}
	return nil
}

// inSite returns a rule of the backup as the site would have it, unless it is for something that the backup lacks.
func (r *restoring) inSite(rule storage.Rule) (_ storage.Rule, ok bool) {
	text := r.texts.profile(rule.Profile)
	if rule.Device != 0 {
		d, ok := find(r.devices, func(d *restoredDevice) bool { return d.saved.ID == rule.Device })
		if !ok {
			return rule, false
		}
		rule.Device = d.row.ID
		texts := r.texts.profilesOf(storage.Device{Profiles: storage.ProfileNames(d.saved.Profile)})
		text, _ = find(texts, func(p *profile.Profile) bool {
			return streamOf(*d.network, 0, p).Port == portAt(*d.network, rule)
		})
	}
	if rule.Network != 0 {
		n := r.named[r.from.RuleNetworks[rule.Network]]
		if n == nil {
			return rule, false
		}
		rule.Network = n.ID
	}
	if text != nil && rule.Condition.OnSignal() {
		rule, _ = carry(rule, text, r.trial.profile(text.Name)) // the site keeps its own text
	}
	return r.trial.aligned(rule), true
}
