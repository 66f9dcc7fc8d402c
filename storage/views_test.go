package storage

import (
	"errors"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"flipdeck/storage/record"
)

func TestAViewFollowsItsSignalsOrSaysWhatItHasLost(t *testing.T) {
	report := func(device int64, port int, digest int64, field string, second int64) record.Event {
		at := time.Unix(1_700_000_000+second, 0)
		source := record.Source{Network: 1, Device: device, Port: port, Kind: record.Logged, Name: "E", Digest: digest}
		return record.Event{
			Source:  source,
			Time:    at,
			Arrived: at,
			Values:  []record.Value{{Field: record.Field{Name: field, Shape: record.Number}, Text: "1"}},
		}
	}
	level := SignalID{Device: 1, Port: 1, Event: "E", Field: "level"}
	for name, test := range map[string]struct {
		id           SignalID
		change       func(Change) error
		signal, loss string
	}{
		"a renamed network": {
			id:     level,
			change: func(c Change) error { return c.SaveNetwork(&Network{ID: 1, Name: "east"}) },
			signal: "east/5/E.level",
		},
		"a replaced device": {
			id:     level,
			change: func(c Change) error { return c.MoveHistory(1, 2) },
			signal: "line/6/E.level",
		},
		"a removed device": {
			id:     level,
			change: func(c Change) error { return c.SaveDevice(&Device{ID: 1, Network: 1, Address: 5, Removed: true}) },
			signal: "line/5/E.level",
			loss:   "Device 5 has been removed",
		},
		"a profile without it": {
			id:     level,
			change: func(c Change) error { return c.Log(report(1, 1, 2, "depth", 10)) },
			signal: "line/5/E.level",
			loss:   "since its profile changed",
		},
		"a profile that still has it": {
			id:     level,
			change: func(c Change) error { return c.Log(report(1, 1, 2, "level", 10)) },
			signal: "line/5/E.level",
		},
		"another port": {id: SignalID{1, 3, "E", "level"}, signal: "line/5/E.level"},
		"no history":   {id: SignalID{1, 1, "E", "flow"}, loss: "no history of line/5/E.flow"},
	} {
		t.Run(name, func(t *testing.T) {
			site, err := Open(filepath.Join(t.TempDir(), "s.flipdeck"))
			if err != nil {
				t.Fatal(err)
			}
			defer site.Close()
			err = site.Change(func(c Change) error {
				return errors.Join(
					c.SaveNetwork(&Network{Name: "line"}),
					c.SaveDevice(&Device{Network: 1, Address: 5}),
					c.SaveDevice(&Device{Network: 1, Address: 6}),
					c.Log(report(1, 1, 1, "level", 0)),
					c.SaveViews(SavedViews{{ID: 1, Name: "V", Signals: []SignalID{test.id}}}))
			})
			if test.change != nil {
				err = errors.Join(err, site.Change(test.change))
			}
			catalog, catalogErr := site.Catalog(t.Context())
			views, viewsErr := site.Views(t.Context())
			if err := errors.Join(err, catalogErr, viewsErr); err != nil {
				t.Fatal(err)
			}
			signals, losses := catalog.Resolve(views[0].Signals)
			signal, loss := "", strings.Join(losses, " ")
			for _, s := range signals {
				signal += s.Name
			}
			if signal != test.signal || !strings.Contains(loss, test.loss) || (loss == "") != (test.loss == "") {
				t.Errorf("%q, and %q", signal, loss)
			}
		})
	}
}
