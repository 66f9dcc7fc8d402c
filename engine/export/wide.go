package export

import (
	"slices"
	"strings"
	"time"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

// wide writes a row for each moment, with a column for each signal and a last one for gaps and outages. A cell is
// filled only where the signal had an event, so nothing is invented.
type wide struct {
	*sheet
	catalog *storage.Catalog
	columns map[column]int
	outages map[record.Source]bool // those that tell of the signals' outages
	at      time.Time
	cells   [][]byte // each with its separator; empty where there is no value
	filled  bool
}

// column identifies the values that can share one: those of a signal in one unit and shape.
type column struct {
	field
	unit  string
	shape record.Shape
}

func newWide(out *sheet, catalog *storage.Catalog, signals []storage.Signal) *wide {
	if signals == nil {
		signals = catalog.Signals()
	}
	w := &wide{sheet: out, catalog: catalog, columns: map[column]int{}, outages: outagesOf(catalog, signals)}
	names := []string{"time"}
	for i, s := range withEarlierUnits(signals) {
		name := strings.TrimSpace(s.Device.Name + " " + s.Name)
		if s.Field.Unit != "" {
			name += " (" + s.Field.Unit + ")"
		} else if i >= len(signals) {
			name += " (earlier " + string(s.Field.Shape) + ")"
		}
		w.columns[column{fieldOf(s), s.Field.Unit, s.Field.Shape}] = i
		names = append(names, name)
	}
	w.cells = make([][]byte, len(names))
	out.header(append(names, "gap")...)
	return w
}

// withEarlierUnits puts those after all the signals, which so keep their places.
func withEarlierUnits(signals []storage.Signal) []storage.Signal {
	all := slices.Clone(signals)
	for _, s := range signals {
		all = append(all, s.ByUnit()[1:]...)
	}
	return all
}

func outagesOf(catalog *storage.Catalog, signals []storage.Signal) map[record.Source]bool {
	outages := map[record.Source]bool{}
	for _, series := range catalog.Series {
		if series.Kind == record.Status {
			outages[series.Source] = slices.ContainsFunc(signals, func(s storage.Signal) bool {
				return s.TellsOfOutages(series)
			})
		}
	}
	return outages
}

// remark returns the cell of a gap or an outage.
func (w *wide) remark(e *record.Event) record.Value {
	about := w.catalog.Networks[e.Network].Name
	if e.Device != 0 {
		about = w.catalog.Devices[e.Device].Title()
	}
	return record.TextValue("", about+": "+e.Summary())
}

func (w *wide) write(e *record.Event) {
	values := map[int]record.Value{}
	switch {
	case e.Kind.Reported():
		w.pick(e, values)
	case e.Kind == record.Gap, w.outages[e.Source]:
		values[len(w.cells)-1] = w.remark(e)
	}
	for at := range values {
		if !e.Time.Equal(w.at) || len(w.cells[at]) > 0 {
			w.finish()
		}
	}
	for at, v := range values {
		w.cells[at] = w.value(w.cells[at], v)
		w.at = e.Time
		w.filled = true
	}
}

// pick finds an event's values that have a column.
func (w *wide) pick(e *record.Event, values map[int]record.Value) {
	if at, ok := w.columns[column{field: field{e.Device, e.Port, e.Name, ""}}]; ok {
		values[at] = record.TextValue("", strings.TrimSpace(e.Name+" "+e.Summary()))
	}
	for _, v := range e.Values {
		if at, ok := w.columns[column{field{e.Device, e.Port, e.Name, v.Name}, v.Unit, v.Shape}]; ok {
			values[at] = v
		}
	}
}

// finish writes the row that is being gathered.
func (w *wide) finish() {
	if !w.filled {
		return
	}
	w.buffer = w.time(w.buffer, w.at)
	w.filled = false
	for i, cell := range w.cells {
		if len(cell) == 0 {
			cell = append(cell, w.separator)
		}
		w.buffer = append(w.buffer, cell...)
		w.cells[i] = cell[:0]
	}
	w.end(w.at)
}
