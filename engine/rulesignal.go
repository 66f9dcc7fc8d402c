package engine

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// RuleOnSignal returns a rule that is on a signal, written NETWORK/ADDRESS/Event.field, and says nothing else yet. The
// signal need have no events. Its field has no Shape if nothing is known of it.
func (s *Snapshot) RuleOnSignal(name string) (r storage.Rule, f record.Field, err error) {
	parts := strings.SplitN(name, "/", 3)
	if len(parts) < 3 || !strings.Contains(parts[2], ".") {
		return r, f, fmt.Errorf("%q is not a signal: write it as NETWORK/ADDRESS/Event.field", name)
	}
	n, err := s.Network(parts[0])
	if err != nil {
		return r, f, err
	}
	d, profiles, err := n.atPort(parts[1])
	switch {
	case err != nil:
		return r, f, err
	case !ProtocolOf(n.Network).Profiles:
		r, f = d.ruleOnReading(parts[2])
		return r, f, nil
	case len(profiles) == 0:
		return r, f, fmt.Errorf("%s has no profile there, so it has no signals: give it one first", d.Title())
	}
	r, f, err = ruleOnField(profiles, parts[2])
	r.Device, r.Port = d.ID, portAt(n.Network, r)
	return r, f, err
}

// RuleOnField is RuleOnSignal for all the devices of a profile, and a field written Event.field.
func (s *Snapshot) RuleOnField(profileName, field string) (r storage.Rule, f record.Field, err error) {
	p := config{profiles: s.Profiles}.profile(profileName)
	if p == nil {
		return r, f, fmt.Errorf("the site has no profile called %q", profileName)
	}
	r, f, err = ruleOnField([]*profile.Profile{p}, field)
	r.Profile = p.Name
	return r, f, err
}

// atPort returns the device at ADDRESS or ADDRESS.PORT, and its profiles there.
func (n *Network) atPort(text string) (*Device, []*profile.Profile, error) {
	addressText, port, hasPort := strings.Cut(text, ".")
	address, err := strconv.Atoi(addressText)
	if err != nil {
		return nil, nil, fmt.Errorf("%q is not an address", text)
	}
	d, err := n.At(address)
	if err != nil {
		return nil, nil, err
	}
	isElsewhere := func(p *profile.Profile) bool {
		return hasPort && port != strconv.Itoa(streamOf(n.Network, d.ID, p).Port)
	}
	return d, slices.DeleteFunc(slices.Clone(d.Uses), isElsewhere), nil
}

func (d *Device) ruleOnReading(name string) (storage.Rule, record.Field) {
	r := storage.Rule{Device: d.ID, Port: record.NoPort}
	for _, reading := range d.Readings() {
		if reading.Event+"."+reading.Name == name {
			r.Event, r.Field, r.Unit = reading.Event, reading.Name, reading.Unit
			return r, reading.Field
		}
	}
	r.Event, r.Field, _ = strings.Cut(name, ".")
	return r, record.Field{}
}

func ruleOnField(profiles []*profile.Profile, name string) (r storage.Rule, f record.Field, err error) {
	event, field, _ := strings.Cut(name, ".")
	var others []string
	for _, p := range profiles {
		s, ok := p.Signal(event, field)
		switch {
		case ok && r.Event != "":
			return r, f, fmt.Errorf("two ports have %s: write the address as ADDRESS.PORT", name)
		case ok:
			r, f = storage.Rule{Port: portOf(p), Event: s.Event, Field: s.Name, Unit: s.Unit}, s.Field
		}
		for event, v := range p.Signals() {
			others = append(others, event+"."+v.Name)
		}
	}
	if r.Event == "" {
		const mostListed = 12
		return r, f, fmt.Errorf("there is no signal %s: the profile has %s", name,
			strings.Join(others[:min(len(others), mostListed)], ", "))
	}
	return r, f, nil
}
