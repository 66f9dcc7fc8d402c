package export

import (
	"fmt"
	"strings"
	"time"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

// wide writes a row for each moment, with a column for each signal and a last one for gaps. A cell is filled only
// where the signal had an event, so nothing is invented.
type wide struct {
	*sheet
	catalog *storage.Catalog
	columns map[field]int
	at      time.Time
	cells   [][]byte // each with its separator; empty where there is no value
	filled  bool
}

func newWide(out *sheet, catalog *storage.Catalog, signals []storage.Signal) *wide {
	if signals == nil {
		signals = catalog.Signals()
	}
	w := &wide{sheet: out, catalog: catalog, columns: map[field]int{}, cells: make([][]byte, len(signals)+1)}
	names := []string{"time"}
	for i, s := range signals {
		name := strings.TrimSpace(s.Device.Name + " " + s.Name)
		if s.Field.Unit != "" {
			name += " (" + s.Field.Unit + ")"
		}
		w.columns[fieldOf(s)], names = i, append(names, name)
	}
	out.header(append(names, "gap")...)
	return w
}

func (w *wide) write(e *record.Event) {
	values := map[int]record.Value{}
	if e.Kind == record.Gap {
		values[len(w.cells)-1] = record.TextValue("", fmt.Sprintf("%s: %s", w.catalog.Devices[e.Device].Title(), e.Summary()))
	} else if !e.Kind.Reported() {
		return
	}
	if column, ok := w.columns[field{e.Device, e.Port, e.Name, ""}]; ok {
		values[column] = record.TextValue("", strings.TrimSpace(e.Name+" "+e.Summary()))
	}
	for _, v := range e.Values {
		if column, ok := w.columns[field{e.Device, e.Port, e.Name, v.Name}]; ok {
			values[column] = v
		}
	}
	for column := range values {
		if !e.Time.Equal(w.at) || len(w.cells[column]) > 0 {
			w.finish()
		}
	}
	for column, v := range values {
		w.at, w.cells[column], w.filled = e.Time, w.value(w.cells[column], v), true
	}
}

// finish writes the row that is being gathered.
func (w *wide) finish() {
	if !w.filled {
		return
	}
	w.buffer, w.filled = w.time(w.buffer, w.at), false
	for i, cell := range w.cells {
		if len(cell) == 0 {
			cell = append(cell, w.separator)
		}
		w.buffer, w.cells[i] = append(w.buffer, cell...), cell[:0]
	}
	w.end(w.at)
}
