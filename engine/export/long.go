package export

import (
	"strconv"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

// field identifies a signal among the values of events.
type field struct {
	device      int64
	port        int
	event, name string
}

func fieldOf(s storage.Signal) field { return field{s.Device.ID, s.Port, s.Event, s.Field.Name} }

// long writes a row for each field of each event.
type long struct {
	*sheet
	catalog *storage.Catalog
	chosen  map[field]bool           // empty for all
	origins map[record.Source][]byte // the cells from network to kind
	head    []byte
}

func newLong(out *sheet, catalog *storage.Catalog, signals []storage.Signal) *long {
	l := &long{sheet: out, catalog: catalog, chosen: map[field]bool{}, origins: map[record.Source][]byte{}}
	for _, s := range signals {
		l.chosen[fieldOf(s)] = true
	}
	out.header(longHeading()...)
	return l
}

func longHeading() []string {
	return []string{"time", "network", "address", "port", "device", "kind", "offset", "event", "field", "value", "unit"}
}

func (l *long) origin(src record.Source) []byte {
	b, ok := l.origins[src]
	if ok {
		return b
	}
	device := l.catalog.Devices[src.Device]
	b = l.text(b, l.catalog.Networks[src.Network].Name)
	b = l.number(b, int64(device.Address), src.Device != 0)
	b = l.number(b, int64(src.Port), src.Port != record.NoPort)
	b = l.text(b, device.Name)
	b = l.text(b, string(src.Kind))
	l.origins[src] = b
	return b
}

func (l *long) number(b []byte, n int64, present bool) []byte {
	if present {
		b = strconv.AppendInt(b, n, 10)
	}
	return append(b, l.separator)
}

func (l *long) write(e *record.Event) {
	l.head = l.time(l.head[:0], e.Time)
	l.head = append(l.head, l.origin(e.Source)...)
	l.head = l.number(l.head, int64(e.Offset), e.Kind == record.Logged)
	l.head = l.text(l.head, e.Name)
	row := func(v record.Value) {
		b := append(l.buffer, l.head...)
		b = l.text(b, v.Name)
		b = l.value(b, v)
		l.buffer = l.text(b, v.Unit)
		l.end(e.Time)
	}
	whole := len(l.chosen) == 0 || !e.Kind.Reported() || l.chosen[field{e.Device, e.Port, e.Name, ""}]
	for _, v := range e.Values {
		wanted := whole || v.IsRemark() || l.chosen[field{e.Device, e.Port, e.Name, v.Name}]
		if wanted {
			row(v)
		}
	}
	if len(e.Values) == 0 {
		row(record.Value{})
	}
	if e.BadAge {
		row(record.TextValue("(time)", "the device gave an impossible age, so this is the time of arrival"))
	}
}

func (*long) finish() {}
