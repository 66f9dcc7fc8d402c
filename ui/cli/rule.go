package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"flipdeck/engine"
	"flipdeck/engine/alarm"
	"flipdeck/storage"
	"flipdeck/storage/record"
	"flipdeck/ui/internal/words"
)

// ruleFlags are those that both add a rule and change one.
type ruleFlags struct {
	*pflag.FlagSet
	above, below                     float64
	state, delay, deadband, priority string
}

func newRuleFlags(f *pflag.FlagSet) *ruleFlags {
	r := &ruleFlags{FlagSet: f}
	f.Float64Var(&r.above, "above", 0, "raise an alarm when the value is above `X`")
	f.Float64Var(&r.below, "below", 0, "raise an alarm when the value is below `X`")
	f.StringVar(&r.state, "state", "", "raise an alarm when the signal is in the state `NAME`")
	f.StringVar(&r.delay, "delay", "0s", "for how `LONG` that must last")
	f.StringVar(&r.deadband, "deadband", "0",
		"by how `MUCH` a value must come back to clear it; with no limit, for how long the condition must be over")
	f.StringVar(&r.priority, "priority", "high", "low, high or urgent")
	return r
}

// given returns those of some flags that were given.
func (f *ruleFlags) given(names ...string) []string {
	return slices.DeleteFunc(names, func(name string) bool { return !f.Changed(name) })
}

// apply changes a rule as the flags that were given say. Its signal's field has no Shape if that is not known.
func (f *ruleFlags) apply(r *storage.Rule, field record.Field) (err error) {
	hadLimit := r.Condition.HasLimit()
	switch {
	case f.Changed("above"):
		r.Condition = storage.Above
		r.Limit = f.above
		r.State = ""
	case f.Changed("below"):
		r.Condition = storage.Below
		r.Limit = f.below
		r.State = ""
	case f.Changed("state"):
		r.Condition = storage.Equals
		r.Limit = 0
		r.State = spelled(f.state, field.States)
	}
	if hadLimit != r.Condition.HasLimit() {
		r.Deadband = 0 // it was in another unit
	}
	if f.Changed("delay") {
		r.Delay, err = parseLength(f.delay)
	}
	if f.Changed("deadband") && err == nil {
		r.Deadband, err = f.parseDeadband(r.Condition)
	}
	if f.Changed("priority") && err == nil {
		err = r.Priority.UnmarshalText([]byte(f.priority))
	}
	err = cmp.Or(err, alarm.Check(*r))
	if err != nil {
		return usage{err}
	}
	return nil
}

// spelled returns a name in the letter case that a list has it in.
func spelled(name string, known []string) string {
	i := slices.IndexFunc(known, func(k string) bool { return strings.EqualFold(k, name) })
	if i < 0 || slices.Contains(known, name) {
		return name
	}
	return known[i]
}

func parseLength(text string) (time.Duration, error) {
	if length, err := time.ParseDuration(text); err == nil {
		return length, nil
	}
	return words.ParseLength(text)
}

func (f *ruleFlags) parseDeadband(c storage.Condition) (float64, error) {
	n, err := strconv.ParseFloat(f.deadband, 64)
	switch {
	case err == nil:
		return n, nil
	case c.HasLimit():
		return 0, fmt.Errorf("the deadband of a limit is a number in the signal's unit, and %q is not", f.deadband)
	}
	length, err := parseLength(f.deadband)
	return length.Seconds(), err
}

// ruleSubject is the flags that say what a new rule is about.
type ruleSubject struct {
	signal, profile, field, network string
	address                         int
	silent, lost                    bool
}

func (s *ruleSubject) check(f *ruleFlags) error {
	onValue := !s.silent && !s.lost
	byProfile := s.profile != "" && s.field != ""
	namesOneSignal := (s.signal != "") != byProfile && len(f.given("signal", "profile", "field")) <= 2
	takesAddress := s.network != "" && s.profile == ""
	switch {
	case len(f.given("above", "below", "state", "silent", "lost")) != 1:
		return usagef("give one of --above, --below, --state, --silent and --lost")
	case onValue && !namesOneSignal:
		return usagef("give either --signal, or --profile and --field")
	case s.signal != "" && len(f.given("profile", "field", "network")) > 0:
		return usagef("--signal says all there is to say of what the rule is for")
	case !onValue && s.signal+s.field != "":
		return usagef("--silent and --lost are about whole devices: choose those with --network and --address")
	case f.Changed("address") && !takesAddress:
		return usagef("--address needs --network, and no --profile")
	}
	return nil
}

func (s *ruleSubject) rule(site *engine.Snapshot, hasAddress bool) (r storage.Rule, f record.Field, err error) {
	switch {
	case s.signal != "":
		return site.RuleOnSignal(s.signal)
	case s.silent:
		r = storage.Rule{Condition: storage.Silent, Profile: s.profile}
	case s.lost:
		r = storage.Rule{Condition: storage.Lost, Profile: s.profile}
	default:
		r, f, err = site.RuleOnField(s.profile, s.field)
	}
	if err != nil || s.network == "" {
		return r, f, err
	}
	n, err := site.Network(s.network)
	if err != nil {
		return r, f, err
	}
	if !hasAddress {
		r.Network = n.ID
		return r, f, nil
	}
	d, err := n.At(s.address)
	if err == nil {
		r.Device = d.ID
	}
	return r, f, err
}

func (a *app) ruleAdd() *cobra.Command {
	var subject ruleSubject
	var flags *ruleFlags
	c := leaf("add", "Add an alarm rule, and print its ID", cobra.NoArgs, func([]string) error {
		if err := subject.check(flags); err != nil {
			return err
		}
		return a.edit(func(e engine.Site) error {
			r, field, err := subject.rule(e.Latest(), flags.Changed("address"))
			if err != nil {
				return err
			}
			r, err = a.saveRule(e, r, field, flags)
			if err != nil {
				return err
			}
			_, err = fmt.Fprintln(a.Stdout, r.ID)
			return err
		})
	})
	flags = newRuleFlags(c.Flags())
	flags.StringVar(&subject.signal, "signal", "", "the `SIGNAL`, as NETWORK/ADDRESS/Event.field")
	flags.StringVar(&subject.profile, "profile", "", "for all devices with the profile `NAME`")
	flags.StringVar(&subject.field, "field", "", "with --profile, the `FIELD`, as Event.field")
	flags.BoolVar(&subject.silent, "silent", false, "raise an alarm when a device does not answer")
	flags.BoolVar(&subject.lost, "lost", false, "raise an alarm when events are lost")
	flags.StringVar(&subject.network, "network", "", "only for the network `NAME`")
	flags.IntVar(&subject.address, "address", 0, "and only for the device at this address")
	return c
}

// saveRule saves a rule as the flags have it, and returns it as it is stored.
func (a *app) saveRule(e engine.Site, r storage.Rule, field record.Field, flags *ruleFlags) (storage.Rule, error) {
	if err := flags.apply(&r, field); err != nil {
		return r, err
	}
	if why := alarm.Misfit(r, field); field.Shape != "" && why != "" {
		return r, errors.New(why)
	}
	if err := e.Do(engine.SaveRule(r)); err != nil {
		return r, err
	}
	s := e.Latest()
	if r.ID == 0 {
		r = s.Rules[len(s.Rules)-1]
	}
	a.say("Saved rule %d. %s: %s.", r.ID, words.RuleScope(s, r), alarm.Text(r))
	isUnheardOf := field.Shape == "" && flags.Changed("signal")
	if s.Broken[r.ID] == "" && isUnheardOf {
		a.say("The device has not reported that signal so far: check its spelling.")
	}
	return r, nil
}

// tellBroken names the rules that a command has broken, or has saved and left broken.
func (a *app) tellBroken(before, after *engine.Snapshot) {
	for _, r := range after.Rules {
		wasToldBefore := before.Broken[r.ID] != "" && slices.Contains(before.Rules, r)
		if why := after.Broken[r.ID]; why != "" && !wasToldBefore {
			a.say("Rule %d, %s, is now broken: %s.", r.ID, alarm.Text(r), why)
		}
	}
}

func findRule(s *engine.Snapshot, text string) (storage.Rule, error) {
	id, err := parseID(text)
	if err != nil {
		return storage.Rule{}, err
	}
	i := slices.IndexFunc(s.Rules, func(r storage.Rule) bool { return r.ID == id })
	if i < 0 {
		return storage.Rule{}, fmt.Errorf("the site has no rule %d: “flipdeck rule list” shows those that it has", id)
	}
	return s.Rules[i], nil
}

func parseID(text string) (int64, error) {
	id, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		return 0, usagef("%q is not an ID, which is a number", text)
	}
	return id, nil
}

func (a *app) ruleSet() *cobra.Command {
	var flags *ruleFlags
	var on, off bool
	c := leaf("set ID", "Change an alarm rule, or turn it on or off", cobra.ExactArgs(1), func(args []string) error {
		conditions := flags.given("above", "below", "state")
		isOnAndOff := on && off
		if isOnAndOff || len(conditions) > 1 {
			return usagef("give only one of --on and --off, and of --above, --below and --state")
		}
		return a.editExisting(func(e engine.Site) error {
			r, err := findRule(e.Latest(), args[0])
			if err != nil {
				return err
			}
			var field record.Field
			if len(conditions) > 0 {
				field, err = fieldOfRule(e.Latest(), r)
				if err != nil {
					return err
				}
				r.Unit = field.Unit
			}
			if on || off {
				r.Off = off
			}
			_, err = a.saveRule(e, r, field, flags)
			return err
		})
	})
	flags = newRuleFlags(c.Flags())
	flags.BoolVar(&on, "on", false, "turn it on")
	flags.BoolVar(&off, "off", false, "turn it off, which clears its alarms")
	return c
}

// fieldOfRule returns a rule's signal as it is now, which may be in another unit than when the rule was made.
func fieldOfRule(s *engine.Snapshot, r storage.Rule) (f record.Field, err error) {
	switch {
	case !r.Condition.OnSignal():
		err = usagef("rule %d is not about a value", r.ID)
	case r.Device == 0:
		_, f, err = s.RuleOnField(r.Profile, r.Event+"."+r.Field)
	default:
		_, f, err = s.RuleOnSignal(signalOfRule(s, r))
	}
	return f, err
}

func (a *app) ruleRemove() *cobra.Command {
	const summary = "Remove an alarm rule, and clear its alarms"
	return leaf("remove ID", summary, cobra.ExactArgs(1), func(args []string) error {
		return a.editExisting(func(e engine.Site) error {
			r, err := findRule(e.Latest(), args[0])
			if err != nil {
				return err
			}
			if err := e.Do(engine.RemoveRule{ID: r.ID}); err != nil {
				return err
			}
			a.say("Removed rule %d: %s.", r.ID, alarm.Text(r))
			return nil
		})
	})
}
