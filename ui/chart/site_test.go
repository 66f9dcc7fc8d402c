package chart

import (
	"errors"
	"path/filepath"
	"strings"
	"testing"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

// plant is a real site with one line, on which devices 1 and 2 are both called "Tank".
type plant struct {
	*storage.Site
	t *testing.T
}

func newPlant(t *testing.T) plant {
	site, err := storage.Open(filepath.Join(t.TempDir(), "s.flipdeck"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = site.Close() })
	p := plant{site, t}
	p.check(site.Change(func(c storage.Change) error {
		return errors.Join(
			c.SaveNetwork(&storage.Network{Name: "line1"}),
			c.SaveDevice(&storage.Device{Network: 1, Address: 1, Name: "Tank"}),
			c.SaveDevice(&storage.Device{Network: 1, Address: 2, Name: "Tank"}))
	}))
	return p
}

func (p plant) check(err error) {
	p.t.Helper()
	if err != nil {
		p.t.Fatal(err)
	}
}

func amount(name, text, unit string) record.Value {
	return record.Value{Field: record.Field{Name: name, Unit: unit, Shape: record.Number}, Text: text}
}

func held(v record.Value) record.Value {
	v.Hold = true
	return v
}

func pump(state string) record.Value {
	field := record.Field{Name: "pump", Shape: record.State, States: []string{"Off", "On", "Tripped"}}
	return record.Value{Field: field, Text: state}
}

// event returns one of device 1, at some second.
func event(kind record.Kind, name string, at int, values ...record.Value) record.Event {
	source := record.Source{Network: 1, Device: 1, Port: 1, Kind: kind, Name: name, Digest: 1}
	return record.Event{Source: source, Time: second(at), Arrived: second(at), Values: values}
}

// status returns a state of device 1, at some second.
func status(at int, state string) record.Event {
	e := record.NewStatus(1, 1, record.NameDevice, state, "")
	e.Time, e.Arrived = second(at), second(at)
	return e
}

// heardUntil leaves word that device 1 last answered at some second.
func (p plant) heardUntil(at int) {
	p.SaveHearing(storage.Hearing{At: second(at).UnixMilli(), Devices: map[int64]int64{1: second(at).UnixMilli()}})
}

// chart reads all signals between two seconds.
func (p plant) chart(from, to int) Data {
	p.t.Helper()
	p.check(p.Flush())
	catalog, err := p.Catalog(p.t.Context())
	p.check(err)
	d, err := Load(p.t.Context(), p.Reader, catalog, catalog.Signals(), second(from), second(to), 600)
	p.check(err)
	return d
}

// texts returns what is written on a wide chart, with plain spaces, and "|" around each piece.
func (p plant) texts(d Data) string {
	o := options()
	o.Width, o.Height = 1200, 600
	return "|" + strings.ReplaceAll(svgTextAt(p.t, d, o), apart, "|")
}

func (p plant) expectTexts(d Data, wanted ...string) {
	p.t.Helper()
	texts := p.texts(d)
	for _, want := range wanted {
		if !strings.Contains(texts, "|"+want+"|") {
			p.t.Errorf("no %q in %s", want, strings.Join(strings.Fields(texts), " "))
		}
	}
}
