package export

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

// start is a moment before the clocks go forward in Berlin.
var start = time.Date(2026, 3, 29, 0, 59, 59, 250e6, time.UTC)

func sample(t *testing.T) *storage.Reader {
	site, err := storage.Open(filepath.Join(t.TempDir(), "s.flipdeck"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = site.Close() })
	number := func(name, text, unit string) record.Value {
		field := record.Field{Name: name, Unit: unit, Shape: record.Number}
		return record.Value{Field: field, Text: text, None: text == ""}
	}
	add := func(seconds int, device int64, kind record.Kind, name string, values ...record.Value) {
		at := start.Add(time.Duration(seconds) * time.Second)
		source := record.Source{Network: 1, Device: device, Port: 1, Kind: kind, Name: name}
		site.Add(record.Event{Source: source, Time: at, Arrived: at, Offset: 4711, Values: values})
	}
	pump := record.Value{Field: record.Field{Name: "pump", Shape: record.State}, Text: "On"}
	add(0, 1, record.Logged, "Level", number("level", "61.3", "%"), pump)
	add(1, 1, record.Gap, "Gap", number("lost", "12", ""))
	add(1, 1, record.Logged, "Level", number("level", "-0.5", "%"))
	add(2, 2, record.Ephemeral, "Note", record.TextValue("text", "=1+1; \"a\",\nb"), number("none", "", "V"))
	add(3, 2, record.Logged, "Ping")
	add(4, 2, record.Logged, "Event7", record.Undecoded([]byte{7, 0xe1})...)
	err = errors.Join(site.Flush(), site.Change(func(c storage.Change) error {
		return errors.Join(
			c.SaveNetwork(&storage.Network{Name: "line1"}),
			c.SaveDevice(&storage.Device{Network: 1, Address: 17, Name: "Tank A"}),
			c.SaveDevice(&storage.Device{Network: 1, Address: 18, Name: "@B"}),
		)
	}))
	if err != nil {
		t.Fatal(err)
	}
	return site.Reader
}

func TestLayoutsAndFormats(t *testing.T) {
	history := sample(t)
	berlin, _ := time.LoadLocation("Europe/Berlin")
	threeSignals := []string{"line1/17/Level.level", "line1/17.1/Level.pump", "line1/18/Ping"}
	for name, c := range map[string]struct {
		Options
		want string
	}{
		"default": {Options{Zone: berlin}, `time,network,address,port,device,kind,offset,event,field,value,unit¶
2026-03-29T01:59:59.250+01:00,line1,17,1,Tank A,logged,4711,Level,level,61.3,%¶
2026-03-29T01:59:59.250+01:00,line1,17,1,Tank A,logged,4711,Level,pump,On,¶
2026-03-29T03:00:00.250+02:00,line1,17,1,Tank A,gap,,Gap,lost,12,¶
2026-03-29T03:00:00.250+02:00,line1,17,1,Tank A,logged,4711,Level,level,-0.5,%¶
2026-03-29T03:00:01.250+02:00,line1,18,1,@B,ephemeral,,Note,text,"=1+1; ""a"",
b",¶
2026-03-29T03:00:01.250+02:00,line1,18,1,@B,ephemeral,,Note,none,,V¶
2026-03-29T03:00:02.250+02:00,line1,18,1,@B,logged,4711,Ping,,,¶
2026-03-29T03:00:03.250+02:00,line1,18,1,@B,logged,4711,Event7,raw,07e1,¶
`},
		"one signal keeps its gaps": {
			Options{Zone: time.UTC, Signals: []string{"line1/17/Level.pump"}},
			`time,network,address,port,device,kind,offset,event,field,value,unit¶
2026-03-29T00:59:59.250+00:00,line1,17,1,Tank A,logged,4711,Level,pump,On,¶
2026-03-29T01:00:00.250+00:00,line1,17,1,Tank A,gap,,Gap,lost,12,¶
`,
		},
		"Excel in Europe": {
			Options{Zone: berlin, Format: ExcelEU, From: start.Add(time.Second)},
			"\ufeff" + `time;network;address;port;device;kind;offset;event;field;value;unit;zone¶
2026-03-29 03:00:00,250;line1;17;1;Tank A;gap;;Gap;lost;12;;UTC+02:00¶
2026-03-29 03:00:00,250;line1;17;1;Tank A;logged;4711;Level;level;-0,5;%;UTC+02:00¶
2026-03-29 03:00:01,250;line1;18;1;'@B;ephemeral;;Note;text;"'=1+1; ""a"",
b";;UTC+02:00¶
2026-03-29 03:00:01,250;line1;18;1;'@B;ephemeral;;Note;none;;V;UTC+02:00¶
2026-03-29 03:00:02,250;line1;18;1;'@B;logged;4711;Ping;;;;UTC+02:00¶
2026-03-29 03:00:03,250;line1;18;1;'@B;logged;4711;Event7;raw;'07e1;;UTC+02:00¶
`,
		},
		"wide": {
			Options{Zone: time.UTC, Format: Excel, Layout: Wide, Signals: threeSignals},
			"\ufeff" + `time,Tank A line1/17/Level.level (%),Tank A line1/17/Level.pump,'@B line1/18/Ping,gap,zone¶
2026-03-29 00:59:59.250,61.3,On,,,UTC+00:00¶
2026-03-29 01:00:00.250,-0.5,,,Tank A: 12 events lost,UTC+00:00¶
2026-03-29 01:00:02.250,,,Ping,,UTC+00:00¶
`,
		},
	} {
		var got strings.Builder
		_, err := Write(t.Context(), history, &got, c.Options)
		if err != nil || got.String() != strings.ReplaceAll(c.want, "¶", "\r") {
			t.Errorf("%s: %v\n%s", name, err, got.String())
		}
	}
}

func TestAnExportThatFailsHarmsNoFile(t *testing.T) {
	history := sample(t)
	path := filepath.Join(t.TempDir(), "out.csv")
	if err := os.WriteFile(path, []byte("old"), 0o600); err != nil {
		t.Fatal(err)
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	_, interrupted := ToFile(cancelled, history, path, Options{})
	_, unknown := ToFile(t.Context(), history, path, Options{Signals: []string{"line1/17/Level.height"}})
	_, ontoSite := ToFile(t.Context(), history, history.Path(), Options{})
	if got, _ := os.ReadFile(path); string(got) != "old" || !errors.Is(interrupted, context.Canceled) {
		t.Errorf("the file holds %q after %v", got, interrupted)
	}
	listsSignals := unknown != nil && strings.Contains(unknown.Error(), "it has line1/17/Level.level")
	if !listsSignals || ontoSite == nil {
		t.Error(unknown, ontoSite)
	}
}
