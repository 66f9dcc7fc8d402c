package figures

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

const meterProfile = `name = "meter"
[[event]]
name = "Data"
fields = [{ name = "total", type = "u16", scale = 0.1, unit = "m3" }]
`

var (
	start  = time.Date(2020, 3, 1, 0, 0, 0, 0, time.UTC)
	source = record.Source{Network: 1, Device: 1, Kind: record.Logged, Name: "Data"}
	total  = record.Field{Name: "total", Unit: "m3", Shape: record.Number}
)

func minute(n int) time.Time { return start.Add(time.Duration(n) * time.Minute) }

// siteWith returns a site with events such as "45=61.3", of one field and at a minute each, and some others.
func siteWith(t testing.TB, f record.Field, events string, others ...record.Event) *storage.Site {
	site := must(storage.Open(filepath.Join(t.TempDir(), "site.flipdeck")))
	t.Cleanup(func() { must(0, site.Close()) })
	must(0, site.Change(func(c storage.Change) error {
		return errors.Join(c.SaveNetwork(&storage.Network{Name: "line1"}),
			c.SaveProfile(storage.Profile{Name: "meter", Source: meterProfile}),
			c.SaveDevice(&storage.Device{Network: 1, Address: 7, Profiles: "meter"}))
	}))
	for event := range strings.FieldsSeq(events) {
		var at int
		var text string
		must(fmt.Sscanf(event, "%d=%s", &at, &text))
		e := record.Event{Source: source, Time: minute(at), Arrived: minute(at)}
		e.Digest = must(profile.Parse("", meterProfile)).Digest
		e.Values = []record.Value{{Field: f, Text: text, None: text == "none"}}
		site.Add(e)
	}
	site.Add(others...)
	must(0, site.Flush())
	return site
}

func hourly(t *testing.T, site *storage.Site, hours int, show func(Figures) string) string {
	q := Request{From: start, To: minute(60 * hours), Every: must(ParseEvery("1h")), Zone: time.UTC}
	q.Signals = must(site.Catalog(t.Context())).Signals()
	q.Change = q.Signals[0].Field.Like(total)
	var rows []string
	must(0, Read(t.Context(), site.Reader, q, func(row Row) error {
		rows = append(rows, strings.TrimSpace(show(row.Figures[0])+" "+row.Figures[0].Marks.String()))
		return nil
	}))
	return strings.Join(rows, "|")
}

func expect(t *testing.T, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestAHeldNumberIsWeighedByTimeUntilAGapOrItsDeviceFallsSilent(t *testing.T) {
	power := record.Field{Name: "power", Shape: record.Number, Hold: true}
	gap := record.NewGap(source, minute(150), minute(250), minute(250), 3, "")
	site := siteWith(t, power, "-10=0 45=100 46=100 150=20 250=none 270=7 330=8", gap)
	expect(t, hourly(t, site, 7, func(f Figures) string { return fmt.Sprint(f.Mean, f.Min, f.Max, f.Last, f.Count) }),
		"25 0 100 100 2|100 100 100 100 0|100 20 100 20 1 events lost|0 events lost|"+
			"7 7 7 7 1 events lost, no value at times|7 7 8 8 1 not heard|0 not heard")
}

func TestACountersChangeRunsAcrossItsWrapAndResetsButNotToAnotherMeter(t *testing.T) {
	replaced := record.NewStatus(1, 1, record.NamePredecessor, "", "")
	replaced.Time = minute(380)
	events := "-200=6553.0 -5=none 10=6553.3 70=0.4 80=500.1 130=2.2 250=2.1 310=2.1 365=3 390=900 400=901 999=901"
	site := siteWith(t, total, events, replaced.Since(minute(365)))
	expect(t, hourly(t, site, 7, func(f Figures) string { return f.Change.String() }),
		"0.3|500.4 counter wrapped|2.2 counter reset||-0.1 went back|0|1.9")
}

func TestAStateHasATimeInEachAndTheWholeRangeIsOneInterval(t *testing.T) {
	burner := record.Field{Name: "burner", Shape: record.State, States: []string{"Off", "On"}}
	site := siteWith(t, burner, "10=Off 45=On 90=Off 100=On 500=On")
	expect(t, hourly(t, site, 2, func(f Figures) string { return fmt.Sprint(f.State, f.States) }),
		"On[{Off 35m0s 0} {On 15m0s 1}] history begins|On[{Off 10m0s 1} {On 50m0s 1}]")
	q := Request{From: minute(30), To: minute(95), Signals: must(site.Catalog(t.Context())).Signals()}
	expect(t, fmt.Sprint(must(Whole(t.Context(), site.Reader, q))[0].States), "[{Off 20m0s 1} {On 45m0s 1}]")

	stopped, stop := context.WithCancel(t.Context())
	stop()
	if _, err := Whole(stopped, site.Reader, q); !errors.Is(err, context.Canceled) {
		t.Errorf("after a cancel: %v", err)
	}
}

func TestTheFiguresOfA64BitCounterKeepTheirDigitsOrSayThatTheyDoNot(t *testing.T) {
	held := total
	held.Hold = true
	events := "-5=X001 10=X004 20=X009 150=X010 190=4 200=X011 999=X011"
	site := siteWith(t, held, strings.ReplaceAll(events, "X", "18446744073709551"))
	got := hourly(t, site, 4, func(f Figures) string { return fmt.Sprint(f.Mean, f.Min, f.Max, f.Last, f.Change) })
	expect(t, strings.ReplaceAll(got, "18446744073709551", "X"),
		"1.84467440737096e+19 X001 X009 X009 8|X009 X009 X009 X009 0|1.84467440737096e+19 X009 X010 X010 1|"+
			"1.53722867280913e+19 4 X011 X011 1.84467440737096e+19 counter reset, rounded to 15 digits")
}

func TestIntervalsThatABacklogHasYetToReachAreMarked(t *testing.T) {
	now := time.Now()
	late := record.Event{Source: source, Time: minute(70), Arrived: now}
	late.Values = []record.Value{{Field: total, Text: "3"}}
	site := siteWith(t, total, "0=1 30=2", late)
	site.SaveHearing(storage.Hearing{At: now.UnixMilli(), Devices: map[int64]int64{1: storage.Answering}})
	must(0, site.Flush())
	expect(t, hourly(t, site, 3, func(f Figures) string { return f.Last.String() }), "2|3 not heard|not heard")
}
