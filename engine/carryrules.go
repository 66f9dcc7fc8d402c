package engine

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"flipdeck/engine/alarm"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// RulesError is the refusal of a profile that would break some alarm rules, or change what they mean.
type RulesError struct{ Reasons []string }

func (e *RulesError) Error() string { return strings.Join(e.Reasons, "\n") }

// RuleEffects is what saving a profile would do to the alarm rules.
type RuleEffects struct {
	Carried int      // how many would follow what it renames
	AtRisk  []string // the reasons of its RulesError
}

// ForeseeRules finds what saving a profile would do to the alarm rules, and saves nothing.
type ForeseeRules struct {
	Profile *profile.Profile
	Into    *RuleEffects
}

func (r ForeseeRules) apply(e *Engine) error {
	carried, err := e.config.carryRules(e.config.profile(r.Profile.Name), r.Profile)
	*r.Into = RuleEffects{Carried: len(carried)}
	if refusal, ok := errors.AsType[*RulesError](err); ok {
		r.Into.AtRisk = refusal.Reasons
	}
	return nil
}

// carryRules returns the rules that have to change with a profile, to go on watching the same bytes. Its error is a
// RulesError, which names those that cannot.
func (c config) carryRules(old, next *profile.Profile) (carried []storage.Rule, err error) {
	var reasons []string
	for _, r := range c.rules {
		if old == nil || c.profileOfRule(r) != old {
			continue
		}
		moved, why := carry(r, old, next)
		if why != "" && !r.Off && c.checkScope(r) == nil {
			reasons = append(reasons, fmt.Sprintf("rule %d, %s: %s", r.ID, alarm.Text(r), why))
		}
		if moved != r {
			carried = append(carried, moved)
		}
	}
	if len(reasons) > 0 {
		err = &RulesError{reasons}
	}
	return carried, err
}

// carry returns a rule as it reads under the next text of its profile, and what a user should know of that, or "".
func carry(r storage.Rule, old, next *profile.Profile) (_ storage.Rule, doubt string) {
	if r.Port == int(old.Port) && ProtocolNamed(next.Protocol).Ports {
		r.Port = int(next.Port)
	}
	was, ok := old.Signal(r.Event, r.Field)
	if !ok || misfit(r, was) != "" {
		return r, "" // it is broken already, and the next text may mend it
	}
	is, ok := next.Successor(was, old)
	if !ok {
		return r, fmt.Sprintf("the new text has no %s.%s", r.Event, r.Field)
	}
	r.Event, r.Field, r.State = is.Event, is.Name, carriedState(r.State, was, is)
	switch {
	case misfit(r, is) != "":
		return r, "in the new text, " + misfit(r, is)
	case isRescaled(was, is):
		return r, fmt.Sprintf("the new text scales %s differently, so the rule would fire at another reading", is.Name)
	}
	return r, ""
}

func isRescaled(was, is profile.Signal) bool {
	eitherIsNumber := is.Shape == record.Number || was.Shape == record.Number
	return eitherIsNumber && (is.Unit != was.Unit || !is.IsScaledAs(was))
}

// carriedState returns the state that has taken the place of another, or else that one.
func carriedState(state string, was, is profile.Signal) string {
	if slices.Contains(is.States, state) {
		return state
	}
	next, ok := is.State(was.StateNumber(state))
	i := slices.Index(was.States, state)
	keepsItsPlace := i >= 0 && len(is.States) == len(was.States)
	if (!ok || next == state) && keepsItsPlace {
		next, ok = is.States[i], true
	}
	if !ok || slices.Contains(was.States, next) {
		return state
	}
	return next
}
