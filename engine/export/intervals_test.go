package export

import (
	"errors"
	"strings"
	"testing"
	"time"

	"flipdeck/engine/figures"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func written(t *testing.T, history *storage.Reader, o Options) string {
	var text strings.Builder
	must(Write(t.Context(), history, &text, o))
	return text.String()
}

func expectLines(t *testing.T, got string, want ...string) {
	t.Helper()
	if got != strings.Join(want, "\r\n")+"\r\n" {
		t.Errorf("got\n%s\nwant\n%s", got, strings.Join(want, "\n"))
	}
}

func TestFiguresInBothLayoutsAcrossAChangeOfTheClocks(t *testing.T) {
	history := sample(t)
	o := Options{
		Every:   must(figures.ParseEvery("1h")),
		Zone:    must(time.LoadLocation("Europe/Berlin")),
		From:    start.Add(-time.Hour),
		Signals: []string{"line1/17/Level.level", "line1/17/Level.pump", "line1/18/Ping"},
		Layout:  Wide,
	}
	expectLines(t, written(t, history, o),
		"time,Tank A line1/17/Level.level mean (%),Tank A line1/17/Level.pump time On (s),@B line1/18/Ping count,gap",
		"2026-03-29T00:00:00.000+01:00,,,,",
		"2026-03-29T01:00:00.000+01:00,61.3,0.75,,Tank A: history begins",
		`2026-03-29T03:00:00.000+02:00,-0.5,0.249,1,"Tank A: events lost, not heard; @B: not heard, history begins"`)

	o.Layout, o.Format, o.Stats = Long, ExcelEU, []Stat{Last, Change}
	o.From, o.Signals = start.Add(time.Second), o.Signals[:2]
	const head, tail = "2026-03-29 03:00:00,000;line1;17;1;Tank A;logged;;Level;", "events lost, not heard"
	expectLines(t, written(t, history, o),
		"\ufefftime;network;address;port;device;kind;offset;event;field;value;unit;stat;gap;zone",
		head+"level;-0,5;%;last;"+tail+", went back;UTC+02:00",
		head+"level;-61,8;%;change;"+tail+", went back;UTC+02:00",
		head+"pump;On;;last;"+tail+";UTC+02:00")

	o.Filter.Text = "on"
	if _, err := Write(t.Context(), history, &strings.Builder{}, o); !errors.Is(err, errSearch) {
		t.Errorf("with a search: %v", err)
	}
}

// meters returns a site in which a meter has gone from W to kW, and has then been removed for another.
func meters(t *testing.T) *storage.Reader {
	site := must(storage.Open(t.TempDir() + "/s.flipdeck"))
	t.Cleanup(func() { must(0, site.Close()) })
	must(0, site.Change(func(c storage.Change) error {
		return errors.Join(c.SaveNetwork(&storage.Network{Name: "n"}),
			c.SaveDevice(&storage.Device{Network: 1, Address: 6, Name: "Old", Removed: true}),
			c.SaveDevice(&storage.Device{Network: 1, Address: 6, Name: "New"}))
	}))
	for day, reading := range []string{"5700 W", "5.8 kW", "6 kW"} {
		text, unit, _ := strings.Cut(reading, " ")
		at := start.AddDate(0, 0, day)
		source := record.Source{Network: 1, Device: int64(1 + day/2), Kind: record.Message, Name: "E"}
		source.Digest = int64(day)
		site.Add(record.Event{
			Source: source, Time: at, Arrived: at,
			Values: []record.Value{{Field: record.Field{Name: "p", Unit: unit, Shape: record.Number}, Text: text}},
		})
	}
	must(0, site.Flush())
	return site.Reader
}

func TestFiguresMixNeitherUnitsNorTheDevicesThatHaveHadAnAddress(t *testing.T) {
	o := Options{Every: must(figures.ParseEvery("1mo")), Zone: time.UTC, Layout: Wide}
	o.SignalIDs = []storage.SignalID{{Device: 2, Event: "E", Field: "p"}, {Device: 1, Event: "E", Field: "p"}}
	expectLines(t, written(t, meters(t), o),
		"time,New n/6/E.p mean (kW),Old n/6/E.p (removed) mean (kW),Old n/6/E.p (removed) (earlier) mean (W),gap",
		`2026-03-01T00:00:00.000+00:00,6,5.8,5700,"New: not heard, history begins; Old: not heard, history begins"`)
}

func TestARemovedDevicesSignalIsNotTakenForItsNamesakeAtTheSameAddress(t *testing.T) {
	o := Options{Every: must(figures.ParseEvery("1mo")), Zone: time.UTC, Layout: Wide}
	o.SignalIDs = []storage.SignalID{{Device: 1, Event: "E", Field: "p"}, {Device: 2, Event: "E", Field: "p"}}
	const want = "time,Old n/6/E.p (removed) mean (kW),New n/6/E.p mean (kW),"
	if got := written(t, meters(t), o); !strings.HasPrefix(got, want) {
		t.Errorf("got\n%s\nwant it to begin\n%s", got, want)
	}
}
