package storage

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"flipdeck/storage/record"
)

// Signal is one chartable field of one device. For an event with nothing else to chart,
// it is the event itself, and its Field has no name.
type Signal struct {
	Name   string // NETWORK/ADDRESS/Event.field
	Device Device
	Port   int
	Event  string
	Field  record.Field
	Series []*Series // more than one if the profile has changed
	// Namesake says that another event of the device has a field of this name, and OnPorts that another port has an
	// event of this name.
	Namesake, OnPorts bool
}

// Holds reports whether each of the signal's values stands until the next: a state, a polled reading, or a number that
// its profile says so of.
func (s Signal) Holds() bool { return len(s.Series) > 0 && holds(s.Series[0].Kind, &s.Field) }

// Polled reports whether the signal exists only while it is asked for. Other events wait in their device through an
// outage.
func (s Signal) Polled() bool {
	return len(s.Series) > 0 && (s.Series[0].Kind == record.Ephemeral || s.Series[0].Kind == record.Reading)
}

// Covers reports whether a series holds events of the signal's name, kind and origin, whatever their fields.
func (s Signal) Covers(series *Series) bool {
	return slices.ContainsFunc(s.Series, func(own *Series) bool {
		sameStream := own.Device == series.Device && own.Port == series.Port
		return sameStream && own.Kind == series.Kind && own.Name == series.Name
	})
}

// TellsOfGaps reports whether a series holds the gaps in the signal.
func (s Signal) TellsOfGaps(series *Series) bool {
	own := s.Series[0]
	return series.Kind == record.Gap && series.Device == own.Device && series.Port == own.Port
}

// tellsOfPredecessors reports whether a series says when the devices that the signal's has replaced were last heard.
func (s Signal) tellsOfPredecessors(series *Series) bool {
	return series.Kind == record.Status && series.Name == record.NamePredecessor && series.Device == s.Series[0].Device
}

// TellsOfOutages reports whether a series tells when the signal's device could not be heard: it holds the states of the
// device or its line, or the times that the computer slept.
func (s Signal) TellsOfOutages(series *Series) bool {
	own := s.Series[0]
	switch {
	case series.Kind != record.Status:
		return false
	case series.Name == record.NameDevice, series.Name == record.NamePredecessor:
		return series.Device == own.Device
	}
	return series.Network == own.Network && (series.Name == record.NameLine || series.Name == record.NameClock)
}

// DependsOn reports whether a series holds the signal's events, or tells of its gaps or outages.
func (s *Signal) DependsOn(series *Series) bool {
	if series.Network != s.Series[0].Network {
		return false
	}
	return s.Covers(series) || s.TellsOfGaps(series) || s.TellsOfOutages(series)
}

// Decimals returns how many decimals the device gave in the signal's last value, or 0 if that is not at hand.
func (s Signal) Decimals() int {
	for _, series := range slices.Backward(s.Series) {
		item := storedValue(series.latest.Vals, series.positionOf(s.Field))
		if _, isNumber := parseNumber(item); isNumber && !strings.ContainsAny(item, "eE") {
			_, fraction, _ := strings.Cut(item, ".")
			return len(fraction)
		}
	}
	return 0
}

// ByUnit returns a signal for each unit and shape that its field has had, with the present one first.
func (s Signal) ByUnit() []Signal {
	parts := []Signal{s}
	parts[0].Series = nil
	for _, series := range s.Series {
		for _, f := range series.Charted() {
			if f.Name != s.Field.Name {
				continue
			}
			i := slices.IndexFunc(parts, func(part Signal) bool { return part.Field.Like(f) })
			if i < 0 {
				i = len(parts)
				parts = append(parts, s)
				parts[i].Field = record.Field{}
				parts[i].Series = nil
			}
			if i > 0 {
				f.States = withStates(f.States, parts[i].Field.States)
				parts[i].Field = f
			}
			parts[i].Series = append(parts[i].Series, series)
		}
	}
	return parts
}

// withStates returns some states, followed by those of the others that they lack.
func withStates(states, others []string) []string {
	for _, state := range others {
		if !slices.Contains(states, state) {
			states = append(slices.Clip(states), state)
		}
	}
	return states
}

// signalKey tells signals apart. With some of it left out, it stands for all those that have the rest in common.
type signalKey struct {
	device       int64
	port         int
	event, field string
}

// Signals returns every signal, by network and address. A device's fields come before its bare events.
// A signal's Field is its newest: see ByUnit.
func (c *Catalog) Signals() []Signal {
	var all []Signal
	var newest []recency // of each one's Field
	places := map[signalKey]int{}
	for _, s := range c.Series {
		if !s.Kind.Reported() {
			continue
		}
		for _, f := range s.Charted() {
			key := signalKey{s.Device, s.Port, s.Name, f.Name}
			place, known := places[key]
			if !known {
				place = len(all)
				places[key] = place
				all = append(all, Signal{Device: c.Devices[s.Device], Port: s.Port, Event: s.Name})
				newest = append(newest, recency{})
			}
			signal := &all[place]
			earlier := signal.Field
			if own := s.recencyOf(f); known && own.before(newest[place]) {
				earlier = f
			} else {
				signal.Field = f
				newest[place] = own
			}
			signal.Field.States = withStates(signal.Field.States, earlier.States)
			if !slices.Contains(signal.Series, s) {
				signal.Series = append(signal.Series, s)
			}
		}
	}
	c.name(all)
	slices.SortStableFunc(all, func(a, b Signal) int {
		return cmp.Or(
			cmp.Compare(a.Device.Network, b.Device.Network),
			cmp.Compare(a.Device.Address, b.Device.Address),
			cmp.Compare(b.Device.ID, a.Device.ID),
			cmp.Compare(min(len(b.Field.Name), 1), min(len(a.Field.Name), 1)))
	})
	return all
}

// recency tells which of the forms that a field has had is the present one. That need not be the last to have appeared,
// since a device can go back to an earlier profile or unit.
type recency struct {
	id, time int64 // of its series' last event; a site of version 1 does not keep the id
	present  int   // 1 if that event has it
}

func (s *Series) recencyOf(f record.Field) recency {
	r := recency{id: s.latest.ID, time: s.last}
	if storedValue(s.latest.Vals, s.positionOf(f)) != absent {
		r.present = 1
	}
	return r
}

func (r recency) before(o recency) bool {
	return cmp.Or(cmp.Compare(r.id, o.id), cmp.Compare(r.time, o.time), cmp.Compare(r.present, o.present)) < 0
}

// name gives signals their names, and notes which of them need more than a field's name to be told apart.
func (c *Catalog) name(all []Signal) {
	eventOf := func(s *Signal) signalKey { return signalKey{device: s.Series[0].Device, event: s.Event} }
	fieldOf := func(s *Signal) signalKey { return signalKey{device: s.Series[0].Device, field: s.Field.Name} }
	firstPort := map[signalKey]int{}
	firstEvent := map[signalKey]string{}
	onPorts := map[signalKey]bool{}
	inEvents := map[signalKey]bool{}
	for i := range all {
		s := &all[i]
		if port, seen := firstPort[eventOf(s)]; !seen {
			firstPort[eventOf(s)] = s.Port
		} else if port != s.Port {
			onPorts[eventOf(s)] = true
		}
		if event, seen := firstEvent[fieldOf(s)]; !seen {
			firstEvent[fieldOf(s)] = s.Event
		} else if event != s.Event {
			inEvents[fieldOf(s)] = true
		}
	}
	for i := range all {
		s := &all[i]
		s.OnPorts = onPorts[eventOf(s)]
		s.Namesake = s.Field.Name != "" && inEvents[fieldOf(s)]
		s.Name = s.spell(c, s.OnPorts)
	}
}

// Charted returns the fields that can be charted, or else one with no name, which stands for the event itself.
func (s *Series) Charted() []record.Field {
	fields := slices.DeleteFunc(slices.Clone(s.Fields), func(f record.Field) bool { return f.Shape == record.Text })
	if len(fields) == 0 {
		return []record.Field{{}}
	}
	return fields
}

func (s *Signal) spell(c *Catalog, withPort bool) string {
	address := fmt.Sprint(s.Device.Address)
	if withPort {
		address += fmt.Sprint(".", s.Port)
	}
	return c.Networks[s.Device.Network].Name + "/" + address + "/" + strings.TrimSuffix(s.Event+"."+s.Field.Name, ".")
}

// Find returns the signals with the given names. A name may give the port even where it need not.
func (c *Catalog) Find(names ...string) (found []Signal, err error) {
	all := c.Signals()
	// Of two devices that have had one address, the name means the one that has it now.
	removed := slices.DeleteFunc(slices.Clone(all), func(s Signal) bool { return !s.Device.Removed })
	all = slices.DeleteFunc(all, func(s Signal) bool { return s.Device.Removed })
	all = append(all, removed...)
	for _, name := range names {
		i := slices.IndexFunc(all, func(s Signal) bool { return s.Name == name || s.spell(c, true) == name })
		if i < 0 {
			i = slices.IndexFunc(all, func(s Signal) bool { return strings.EqualFold(s.Name, name) })
		}
		if i < 0 {
			return nil, fmt.Errorf("the site has no history of the signal %q%s", name, nearest(all, name))
		}
		found = append(found, all[i])
	}
	return found, nil
}

// nearest lists a few signals that begin as much like name as any do.
func nearest(all []Signal, name string) string {
	for n := len(name); n >= 0; n-- {
		var like []string
		for _, s := range all {
			if strings.HasPrefix(s.Name, name[:n]) && len(like) < 5 {
				like = append(like, s.Name)
			}
		}
		if len(like) > 0 {
			return ": it has " + strings.Join(like, ", ")
		}
	}
	return ""
}
