package engine

import (
	"fmt"
	"slices"
	"strings"

	"flipdeck/engine/profile"
	"flipdeck/storage"
)

// SaveProfile adds a profile, or replaces the one of the same name. Alarm rules follow what it renames. If it would
// break one, or change what one means, it is refused with a RulesError.
type SaveProfile struct{ Profile *profile.Profile }

func (r SaveProfile) apply(e *Engine) error { return r.save(e, false) }

// SaveProfileDespiteRules is SaveProfile once the user has seen its RulesError. A rule that it breaks shows as broken.
type SaveProfileDespiteRules SaveProfile

func (r SaveProfileDespiteRules) apply(e *Engine) error { return SaveProfile(r).save(e, true) }

func (r SaveProfile) save(e *Engine, despiteRules bool) error {
	old, trial := e.config.profile(r.Profile.Name), e.config
	trial.profiles = append([]*profile.Profile{r.Profile}, trial.profiles...)
	for _, d := range e.config.users(old) {
		n, err := e.config.network(d.Network)
		if err == nil {
			_, err = trial.checkProfiles(n, d.Profiles)
		}
		if err != nil {
			return fmt.Errorf("%s uses this profile, and then %w", d.Title(), err)
		}
	}
	carried, err := e.config.carryRules(old, r.Profile)
	if err != nil && !despiteRules {
		return err
	}
	return e.change(func(c storage.Change) error {
		for _, rule := range carried {
			if err := c.SaveRule(&rule); err != nil {
				return err
			}
		}
		if old != nil {
			if err := c.DeleteProfile(old.Name); err != nil {
				return err
			}
		}
		if err := e.config.redo.Resumed().Save(c); err != nil {
			return err
		}
		return c.SaveProfile(storage.Profile{Name: r.Profile.Name, Source: r.Profile.Source})
	})
}

// RemoveProfile removes a profile that no device uses.
type RemoveProfile struct{ Name string }

func (r RemoveProfile) apply(e *Engine) error {
	if users := e.config.users(e.config.profile(r.Name)); len(users) > 0 {
		return fmt.Errorf("%s still uses the profile %s: give it another first", users[0].Title(), r.Name)
	}
	isForIt := func(rule storage.Rule) bool { return strings.EqualFold(rule.Profile, r.Name) }
	if slices.ContainsFunc(e.config.rules, isForIt) {
		return fmt.Errorf("an alarm rule is for the profile %s: remove that first", r.Name)
	}
	return e.change(func(c storage.Change) error { return c.DeleteProfile(r.Name) })
}

func (c config) users(p *profile.Profile) (devices []storage.Device) {
	for _, d := range c.devices {
		if !d.Removed && slices.Contains(c.profilesOf(d), p) {
			devices = append(devices, d)
		}
	}
	return devices
}
