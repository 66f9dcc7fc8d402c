package storage

import (
	"fmt"
	"slices"
	"strings"
)

// Resolve returns the signals that some IDs stand for today. For each that has no history, or will get no more, it also
// says so in a sentence.
func (c *Catalog) Resolve(ids []SignalID) (signals []Signal, losses []string) {
	ofDevices := *c
	ofDevices.Series = c.Where(func(s *Series) bool {
		return slices.ContainsFunc(ids, func(id SignalID) bool { return id.Device == s.Device })
	})
	all := ofDevices.Signals()
	for _, id := range ids {
		s, found := findByID(all, id)
		isRepeat := slices.ContainsFunc(signals, func(o Signal) bool { return o.ID() == s.ID() })
		if found && !isRepeat {
			signals = append(signals, s)
		}
		if loss := ofDevices.lossOf(id, s, found); loss != "" && !slices.Contains(losses, loss) {
			losses = append(losses, loss)
		}
	}
	return signals, losses
}

// findByID also finds a signal that is now on another port, if only one port has its event.
func findByID(all []Signal, id SignalID) (moved Signal, found bool) {
	for _, s := range all {
		there := id
		there.Port = s.Port
		switch {
		case s.ID() == id:
			return s, true
		case s.ID() == there && !s.OnPorts:
			moved, found = s, true
		}
	}
	return moved, found
}

func (c *Catalog) lossOf(id SignalID, s Signal, found bool) string {
	device := c.Devices[id.Device]
	title, name := device.Title(), c.Spell(id)
	switch {
	case !found:
		return fmt.Sprintf("%s has no history of %s: it has not reported that yet, its profile has changed, "+
			"or the events have been deleted.", title, name)
	case device.Removed || c.Networks[device.Network].Removed:
		return title + " has been removed, so its history ends there."
	case slices.ContainsFunc(c.Series, s.isSucceededBy):
		return fmt.Sprintf("%s has not reported %s since its profile changed.", title, name)
	}
	return ""
}

// isSucceededBy reports whether a series shows that the signal's port has gone on without it, under another profile.
func (s Signal) isSucceededBy(later *Series) bool {
	return !slices.ContainsFunc(s.Series, func(own *Series) bool {
		sameStream := own.Device == later.Device && own.Port == later.Port && own.Kind == later.Kind
		return !sameStream || own.Digest == later.Digest || own.last >= later.first
	})
}

// Spell returns the name of a signal that need have no history.
func (c *Catalog) Spell(id SignalID) string {
	d := c.Devices[id.Device]
	field := strings.TrimSuffix(id.Event+"."+id.Field, ".")
	return fmt.Sprintf("%s/%d/%s", c.Networks[d.Network].Name, d.Address, field)
}
