package export

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"flipdeck/engine/figures"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

var errSearch = errors.New("figures are of all of a signal's events, so they cannot follow a search for text")

// intervals writes the figures of some signals.
type intervals struct {
	*sheet
	figures.Request
	present  int // how many of the signals are in their present unit; the rest are in earlier ones
	measures []measure
}

// newIntervals returns those of a selection, or none if it has no signal.
func newIntervals(out *sheet, chosen selection, o Options) *intervals {
	signals := chosen.signals
	if signals == nil {
		signals = chosen.catalog.Signals()
	}
	t := &intervals{sheet: out, present: len(signals)}
	t.Signals = withEarlierUnits(signals)
	t.Every = o.Every
	t.Zone = out.zone
	t.Change = slices.Contains(o.Stats, Change)
	for i, s := range t.Signals {
		t.measures = append(t.measures, measuresOf(i, s.Field, o.Stats)...)
	}
	if len(signals) == 0 {
		return t
	}
	from, to := extentOf(signals, chosen.all)
	from, to = cmp.Or(o.From, from), cmp.Or(o.To, to)
	if from.Before(to) {
		t.From, _ = o.Every.Around(from.In(t.Zone))
		_, t.To = o.Every.Around(to.Add(-time.Nanosecond).In(t.Zone))
	}
	return t
}

// extentOf returns the range in which some signals can have values. One that holds lasts while its device reports.
func extentOf(signals []storage.Signal, all []*storage.Series) (from, to time.Time) {
	var own []*storage.Series
	holding := map[int64]bool{}
	for _, s := range signals {
		own = append(own, s.Series...)
		holding[s.Device.ID] = holding[s.Device.ID] || s.Holds()
	}
	from, to = storage.Extent(own)
	now := time.Now()
	for _, s := range all {
		goesOn := holding[s.Device] && s.Kind.Reported() && s.Last().After(to)
		if goesOn && s.Last().Before(now) {
			to = s.Last()
		}
	}
	return from, to.Add(time.Millisecond)
}

// write returns how many intervals it wrote.
func (t *intervals) write(ctx context.Context, history *storage.Reader, names *storage.Catalog, o Options,
) (count int64, err error) {
	var writeRow func(figures.Row)
	if o.Layout == Wide {
		writeRow = t.wide()
	} else {
		writeRow = t.long(names)
	}
	if !t.From.Before(t.To) {
		return 0, nil
	}
	err = figures.Read(ctx, history, t.Request, func(row figures.Row) error {
		writeRow(row)
		count++
		if o.Progress != nil {
			o.Progress(float64(row.To.Unix()-t.From.Unix()) / float64(t.To.Unix()-t.From.Unix()))
		}
		return t.err
	})
	return count, err
}

// long writes the heading of the long layout, and returns what writes an interval: a row for each figure of each
// signal, in the columns of an event and two more.
func (t *intervals) long(names *storage.Catalog) func(figures.Row) {
	t.header(append(longHeading(), "stat", "gap")...)
	origins := &long{sheet: t.sheet, catalog: names, origins: map[record.Source][]byte{}}
	heads := make([][]byte, len(t.Signals)) // the cells from network to field
	for i, s := range t.Signals {
		heads[i] = append(slices.Clone(origins.origin(s.Series[0].Source)), t.separator)
		heads[i] = t.text(t.text(heads[i], s.Event), s.Field.Name)
	}
	var start []byte
	return func(row figures.Row) {
		start = t.time(start[:0], row.From)
		for i := range t.measures {
			m := &t.measures[i]
			f := &row.Figures[m.signal]
			if m.signal >= t.present && !f.Any {
				continue
			}
			b := append(append(t.buffer, start...), heads[m.signal]...)
			b = t.value(b, m.valueIn(row))
			b = t.text(t.text(b, m.unit), m.name)
			t.buffer = t.text(b, f.Marks.String())
			t.end(row.From)
		}
	}
}

// wide writes the heading of the wide layout, and returns what writes an interval's row.
func (t *intervals) wide() func(figures.Row) {
	names := []string{"time"}
	for _, m := range t.measures {
		s := t.Signals[m.signal]
		name := strings.TrimSpace(s.Device.Name + " " + s.Name)
		if s.Device.Removed {
			name += " (removed)"
		}
		if m.signal >= t.present {
			name += " (earlier)"
		}
		name += " " + m.name
		if m.unit != "" {
			name += " (" + m.unit + ")"
		}
		names = append(names, name)
	}
	t.header(append(names, "gap")...)
	return func(row figures.Row) {
		b := t.time(t.buffer, row.From)
		for i := range t.measures {
			b = t.value(b, t.measures[i].valueIn(row))
		}
		t.buffer = t.text(b, t.remarks(row))
		t.end(row.From)
	}
}

// remarks returns the marks of a whole row. Those that come from a device, and not from one field, are told once,
// and first.
func (t *intervals) remarks(row figures.Row) string {
	const ofDevice = figures.Gap | figures.Outage | figures.Begins
	var remarks, ofFields []string
	if row.Figures[0].Marks&figures.Unfinished != 0 {
		remarks = append(remarks, figures.Unfinished.String())
	}
	told := map[int64]figures.Marks{}
	for i := range row.Figures {
		s, f := &t.Signals[i], &row.Figures[i]
		if f.Marks == 0 || i >= t.present && !f.Any {
			continue
		}
		if marks := f.Marks & ofDevice &^ told[s.Device.ID]; marks != 0 {
			told[s.Device.ID] |= marks
			remarks = append(remarks, s.Device.Title()+": "+marks.String())
		}
		if marks := f.Marks &^ (ofDevice | figures.Unfinished); marks != 0 {
			ofFields = append(ofFields, s.Device.Title()+" "+s.Event+"."+s.Field.Name+": "+marks.String())
		}
	}
	return strings.Join(append(remarks, ofFields...), "; ")
}
