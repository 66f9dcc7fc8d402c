package storage

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"flipdeck/storage/record"
)

// Catalog is everything that the history holds, with the names of those it came from, removed or not.
type Catalog struct {
	Networks map[int64]Network
	Devices  map[int64]Device
	Series   []*Series
	counts
}

// Catalog reads the catalog.
func (r *Reader) Catalog(ctx context.Context) (c *Catalog, err error) {
	c = &Catalog{}
	err = r.Consistent(ctx, func(r *Reader) error {
		if c, err = r.Names(ctx); err != nil {
			return err
		}
		c.counts = r.held.counts
		c.Series, err = r.AllSeries(ctx)
		return err
	})
	return c, err
}

// OnlyAddsTo reports whether all that has happened to the history since an earlier catalog is that events have arrived.
func (c *Catalog) OnlyAddsTo(earlier *Catalog) bool {
	return c.revision > 0 && c.edition == earlier.edition &&
		maps.Equal(c.Devices, earlier.Devices) && maps.Equal(c.Networks, earlier.Networks)
}

// Names reads a catalog that has no series.
func (r *Reader) Names(ctx context.Context) (*Catalog, error) {
	devices, devicesErr := r.Devices(ctx)
	networks, networksErr := r.Networks(ctx)
	c := &Catalog{Networks: map[int64]Network{}, Devices: map[int64]Device{}}
	for _, n := range networks {
		c.Networks[n.ID] = n
	}
	for _, d := range devices {
		c.Devices[d.ID] = d
	}
	return c, cmp.Or(devicesErr, networksErr)
}

// Where returns the series that match.
func (c *Catalog) Where(match func(*Series) bool) []*Series {
	return slices.DeleteFunc(slices.Clone(c.Series), func(s *Series) bool { return !match(s) })
}

// Signal is one chartable field of one device. For an event with nothing else to chart,
// it is the event itself, and its Field has no name.
type Signal struct {
	Name   string // NETWORK/ADDRESS/Event.field
	Device Device
	Port   int
	Event  string
	Field  record.Field
	Series []*Series // more than one if the profile has changed
}

// Signals returns every signal, by network and address. A device's fields come before its bare events.
func (c *Catalog) Signals() []Signal {
	type identity struct {
		device       int64
		port         int
		event, field string
	}
	signals, order := map[identity]*Signal{}, map[*Signal]int{}
	ports := map[identity]map[int]bool{} // the ports on which a device has an event of some name
	for _, s := range c.Series {
		if !s.Kind.Reported() {
			continue
		}
		event := identity{device: s.Device, event: s.Name}
		if ports[event] == nil {
			ports[event] = map[int]bool{}
		}
		ports[event][s.Port] = true
		for _, f := range s.Charted() {
			id := identity{s.Device, s.Port, s.Name, f.Name}
			if signals[id] == nil {
				signals[id] = &Signal{Device: c.Devices[s.Device], Port: s.Port, Event: s.Name}
				order[signals[id]] = len(order)
			}
			for _, state := range signals[id].Field.States { // those of an earlier profile
				if !slices.Contains(f.States, state) {
					f.States = append(slices.Clip(f.States), state)
				}
			}
			signals[id].Field, signals[id].Series = f, append(signals[id].Series, s)
		}
	}
	var all []Signal
	for _, s := range slices.SortedFunc(maps.Values(signals), func(a, b *Signal) int {
		return cmp.Or(int(a.Device.Network-b.Device.Network), a.Device.Address-b.Device.Address, int(b.Device.ID-a.Device.ID),
			min(len(b.Field.Name), 1)-min(len(a.Field.Name), 1), order[a]-order[b])
	}) {
		s.Name = s.spell(c, len(ports[identity{device: s.Device.ID, event: s.Event}]) > 1)
		all = append(all, *s)
	}
	return all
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
	slices.SortStableFunc(all, func(a, b Signal) int {
		return map[bool]int{true: 1}[a.Device.Removed] - map[bool]int{true: 1}[b.Device.Removed]
	})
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
