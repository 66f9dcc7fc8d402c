package alarmform

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"flipdeck/engine"
	"flipdeck/storage"
	"flipdeck/storage/record"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/forms"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

func conditionLabel(c storage.Condition) string {
	switch c {
	case storage.Above:
		return "A value is above a limit"
	case storage.Below:
		return "A value is below a limit"
	case storage.Equals:
		return "A signal is in a state"
	case storage.Silent:
		return "There is no answer"
	case storage.Lost:
		return "Events are lost"
	}
	return ""
}

// usualLags returns the delay and the deadband that a condition starts with.
func usualLags(c storage.Condition) (delay, deadband string) {
	switch c {
	case storage.Equals:
		return "5", "5"
	case storage.Silent:
		return "60", "10"
	case storage.Lost:
		return "0", "600"
	}
	return "5", "0"
}

// ruleEditor is the dialog of one rule.
type ruleEditor struct {
	desk                   *desk.Desk
	rule                   storage.Rule
	limit, delay, deadband *kit.Entry
}

// EditRule opens the dialog that changes an alarm rule, or adds it if it is new.
func EditRule(d *desk.Desk, r storage.Rule) {
	number := func(label string, n float64) *kit.Entry {
		return kit.NewEntry(label, strconv.FormatFloat(n, 'f', -1, 64), "")
	}
	e := &ruleEditor{
		desk:     d,
		rule:     r,
		limit:    number("Limit", r.Limit),
		delay:    number("Delay", r.Delay.Seconds()),
		deadband: number("Deadband", r.Deadband),
	}
	dialog := &kit.Dialog{Title: "Edit the alarm rule", Width: 560, Body: e.place}
	if r.ID == 0 {
		dialog.Title = "Add an alarm rule"
		e.rule.Condition = storage.Above
		e.limit.Text = ""
		e.delay.Text = "5"
		e.settle()
	}
	e.adoptUnit()
	dialog.Action("Save rule", func() (err error) {
		read := func(entry *kit.Entry) float64 {
			n, bad := strconv.ParseFloat(strings.TrimSpace(entry.Text), 64)
			if bad != nil {
				name := strings.ToLower(entry.Label)
				err = cmp.Or(err, fmt.Errorf("the %s must be a number, with a point for decimals", name))
			}
			return n
		}
		if e.numeric() && e.rule.Field != "" {
			e.rule.Limit = read(e.limit)
		}
		e.rule.Delay = time.Duration(min(read(e.delay), 1e9) * float64(time.Second))
		e.rule.Deadband = read(e.deadband)
		if err == nil {
			d.Submit(dialog, engine.SaveRule(e.rule), func() { d.Tell("The rule is saved. Settings lists all rules.") })
		}
		return err
	})
	dialog.Show(nil)
}

func (e *ruleEditor) numeric() bool { return e.rule.Condition.HasLimit() }

// signals returns those that the rule can be about: the ones of its profiles, and any others that its device has
// reported.
func (e *ruleEditor) signals() (all []engine.Reading) {
	_, device := e.desk.Find(e.rule.Device)
	for _, p := range e.desk.Profiles {
		isOfDevice := device != nil && slices.Contains(device.Uses, p)
		if p.Name == e.rule.Profile || isOfDevice {
			port := int(p.Port)
			if !engine.ProtocolNamed(p.Protocol).Ports {
				port = record.NoPort
			} else if device != nil && engine.IsOneDevice(e.desk.NetworkOf(device.Device)) {
				port = 0
			}
			for event, v := range p.Signals() {
				all = append(all, engine.Reading{Value: v, Port: port, Event: event})
			}
		}
	}
	if device != nil {
		for _, r := range device.Readings() {
			isSame := func(o engine.Reading) bool { return o.Event == r.Event && o.Name == r.Name }
			if !slices.ContainsFunc(all, isSame) {
				all = append(all, r)
			}
		}
	}
	shape := record.State
	if e.numeric() {
		shape = record.Number
	}
	return slices.DeleteFunc(all, func(r engine.Reading) bool { return r.Shape != shape })
}

func (e *ruleEditor) chosen(r engine.Reading) bool {
	return r.Event == e.rule.Event && r.Name == e.rule.Field && r.Port == e.rule.Port
}

func (e *ruleEditor) choose(r engine.Reading) {
	e.rule.Port = r.Port
	e.rule.Event = r.Event
	e.rule.Field = r.Name
	e.rule.Unit = r.Unit
	e.rule.State = ""
}

// settle makes the signal one that fits the condition and the devices.
func (e *ruleEditor) settle() {
	signals := e.signals()
	if !e.rule.Condition.OnSignal() {
		e.choose(engine.Reading{})
	} else if !slices.ContainsFunc(signals, e.chosen) {
		e.choose(append(signals, engine.Reading{})[0])
	} else {
		e.adoptUnit()
	}
}

// adoptUnit has the limit be in the unit that the signal has now. The old number would mean something else there.
func (e *ruleEditor) adoptUnit() {
	signals := e.signals()
	if i := slices.IndexFunc(signals, e.chosen); i >= 0 && e.rule.Unit != signals[i].Unit {
		if e.rule.Unit != "" {
			e.limit.Display("")
		}
		e.rule.Unit = signals[i].Unit
	}
}

func (e *ruleEditor) scopes() []kit.Item {
	item := func(scope storage.Rule, detail string) kit.Item {
		r := &e.rule
		checked := scope == storage.Rule{Device: r.Device, Profile: r.Profile, Network: r.Network}
		return kit.Item{Label: words.RuleScope(e.desk.Snapshot, scope), Detail: detail, Checked: checked, Do: func() {
			r.Device = scope.Device
			r.Profile = scope.Profile
			r.Network = scope.Network
			e.settle()
		}}
	}
	var items []kit.Item
	if !e.rule.Condition.OnSignal() {
		items = append(items, item(storage.Rule{}, ""), kit.Item{})
	}
	for _, n := range e.desk.Networks {
		if !e.rule.Condition.OnSignal() {
			items = append(items, item(storage.Rule{Network: n.ID}, ""))
		}
		for _, d := range n.Devices {
			items = append(items, item(storage.Rule{Device: d.ID}, fmt.Sprintf("%s #%d", n.Name, d.Address)))
		}
		items = append(items, kit.Item{})
	}
	for _, p := range e.desk.Profiles {
		items = append(items, item(storage.Rule{Profile: p.Name}, ""))
	}
	return items
}

func (e *ruleEditor) conditions() (items []kit.Item) {
	for _, c := range []storage.Condition{storage.Above, storage.Below, storage.Equals, storage.Silent, storage.Lost} {
		items = append(items, kit.Item{Label: conditionLabel(c), Checked: c == e.rule.Condition, Do: func() {
			e.rule.Condition = c
			delay, deadband := usualLags(c)
			e.delay.Display(delay)
			e.deadband.Display(deadband)
			e.settle()
		}})
	}
	return items
}

func (e *ruleEditor) place(f *kit.Form) {
	r := &e.rule
	scope := words.RuleScope(e.desk.Snapshot, e.rule)
	isEverywhere := r.Device == 0 && r.Profile == ""
	if r.Condition.OnSignal() && isEverywhere {
		scope = ""
	}
	if why := e.desk.Broken[r.ID]; why != "" {
		f.Notice(kit.Banner{Tone: kit.Caution, Title: "As saved, it can match nothing: " + why + "."})
	}
	f.Columns(
		func(f *kit.Form) {
			const label = "Raise an alarm when"
			f.Dropdown(label, f.Labelled(label), conditionLabel(r.Condition), e.conditions)
		},
		func(f *kit.Form) { f.Dropdown("Device", f.Labelled("Device"), scope, e.scopes) })
	unit := "s"
	hint := "It is raised once that has lasted for the delay, and clears once it has been over for the deadband."
	if r.Condition.OnSignal() {
		e.placeSignal(f)
	}
	if e.numeric() {
		unit = r.Unit
		hint = "It is raised once the value has been beyond the limit for the delay, " +
			"and clears when it has come back by the deadband."
	}
	f.Columns(forms.WithUnit(e.delay, "s"), forms.WithUnit(e.deadband, unit), e.placePriority)
	f.Hint(hint)
}

func (e *ruleEditor) placePriority(f *kit.Form) {
	f.Dropdown("Priority", f.Labelled("Priority"), words.Priority(e.rule.Priority), func() (items []kit.Item) {
		for _, p := range storage.Priorities() {
			choose := func() { e.rule.Priority = p }
			items = append(items, kit.Item{Label: words.Priority(p), Checked: p == e.rule.Priority, Do: choose})
		}
		return items
	})
}

func (e *ruleEditor) placeSignal(f *kit.Form) {
	r := &e.rule
	signals := e.signals()
	label := func(event, field string) string {
		field = words.Label(field)
		if event == "" || event == field {
			return field
		}
		return event + " · " + field
	}
	second := forms.WithUnit(e.limit, r.Unit)
	if !e.numeric() {
		var states []string
		if i := slices.IndexFunc(signals, e.chosen); i >= 0 {
			states = signals[i].States
		}
		word := record.Field{Name: r.Field, States: states}.WordState
		choose := func(state string) { r.State = state }
		second = func(f *kit.Form) { f.SelectWorded("State", f.Labelled("State"), r.State, states, word, choose) }
	}
	f.Columns(func(f *kit.Form) {
		f.Dropdown("Signal", f.Labelled("Signal"), label(r.Event, r.Field), func() (items []kit.Item) {
			for _, s := range signals {
				items = append(items, kit.Item{
					Label:   label(s.Event, s.Name),
					Detail:  s.Unit,
					Checked: e.chosen(s),
					Do:      func() { e.choose(s) },
				})
			}
			if items == nil {
				return []kit.Item{{Label: "Choose a device or a profile that has such a signal."}}
			}
			return items
		})
	}, second)
}
