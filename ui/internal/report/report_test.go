package report

import (
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

func hour(n float64) time.Time {
	return time.Date(2026, 3, 10, 0, 0, 0, 0, time.UTC).Add(time.Duration(n * float64(time.Hour)))
}

// plant is a real site that was polled from hour -24 to hour 24, but for hours 2 to 4.
type plant struct {
	*storage.Site
	t testing.TB
}

func (p plant) check(err error) {
	p.t.Helper()
	if err != nil {
		p.t.Fatal(err)
	}
}

func newPlant(t testing.TB, names []string) plant {
	const perLine = 250
	site, err := storage.Open(filepath.Join(t.TempDir(), "Riverside.flipdeck"))
	p := plant{site, t}
	p.check(err)
	t.Cleanup(func() { _ = site.Close() })
	p.check(site.Change(func(c storage.Change) (err error) {
		for i, name := range names {
			network := int64(i/perLine + 1)
			if i%perLine == 0 {
				err = errors.Join(err, c.SaveNetwork(&storage.Network{Name: fmt.Sprint("line", network)}))
			}
			err = errors.Join(err, c.SaveDevice(&storage.Device{Network: network, Address: i%perLine + 1, Name: name}))
		}
		return err
	}))
	hearing := storage.Hearing{At: hour(25).UnixMilli(), Devices: map[int64]int64{}}
	for i := range names {
		network, device := int64(i/perLine+1), int64(i+1)
		if i%perLine == 0 {
			for at, state := range map[float64]string{-24: "Open", 2: "Stopped", 4: "Open", 25: "Stopped"} {
				p.status(network, 0, at, state)
			}
		}
		p.Add(logged(network, device, "Started", -24))
		hearing.Devices[device] = storage.Answering
	}
	p.SaveHearing(hearing)
	return p
}

func logged(network, device int64, name string, at float64, values ...record.Value) record.Event {
	source := record.Source{Network: network, Device: device, Port: 1, Kind: record.Logged, Name: name, Digest: 1}
	return record.Event{Source: source, Time: hour(at), Arrived: hour(at), Values: values}
}

func (p plant) status(network, device int64, at float64, state string) {
	name := record.NameDevice
	if device == 0 {
		name = record.NameLine
	}
	e := record.NewStatus(network, device, name, state, "")
	e.Time, e.Arrived = hour(at), hour(at)
	p.Add(e)
}

func (p plant) alarm(id, device int64, at float64, priority storage.Priority, text string) {
	p.Take(storage.Arrivals{Alarms: storage.AlarmChanges{Alarms: []storage.Alarm{{
		ID: id, Rule: 1, Network: 1, Device: device, Text: text, Value: "93.4 %", Priority: priority,
		Raised: storage.Millis{Time: hour(at)}, Cleared: storage.Millis{Time: hour(at + 0.5)},
	}}}})
}

// tank gives a device a level, a counter and a pump that runs for a quarter of the time, and returns their signals.
func (p plant) tank(device int64) (signals []storage.SignalID) {
	number := func(name, unit string, v float64) record.Value {
		field := record.Field{Name: name, Unit: unit, Shape: record.Number}
		return record.Value{Field: field, Text: fmt.Sprintf("%.1f", v)}
	}
	for step := -240; step <= 240; step++ {
		at := float64(step) / 10
		pump := record.Value{Field: record.Field{Name: "pump", Shape: record.State, States: []string{"Off", "On"}}}
		pump.Text = pump.States[(step+240)%40/30]
		p.Add(logged(1, device, "Tank", at,
			number("level", "%", 50+30*math.Sin(at/float64(device))), number("total", "m³", 1000+10*at), pump))
	}
	for _, field := range []string{"level", "total", "pump"} {
		signals = append(signals, storage.SignalID{Device: device, Port: 1, Event: "Tank", Field: field})
	}
	return signals
}

// write writes a report of hours 0 to 24.
func (p plant) write(v storage.SavedView) (path string) {
	p.check(p.Flush())
	path = filepath.Join(p.t.TempDir(), "report.pdf")
	p.check(ToFile(p.t.Context(), p.Reader, path, Order{View: v, From: hour(0), To: hour(24), Zone: time.UTC}))
	return path
}

// expect reads a PDF with Poppler, checks that it has some texts, and returns how many pages it has.
func expect(t *testing.T, path string, texts ...string) (pages int) {
	t.Helper()
	if _, err := exec.LookPath("pdftotext"); err != nil {
		t.Skip("pdftotext is not installed")
	}
	var complaints strings.Builder
	reader := exec.Command("pdftotext", "-layout", path, "-")
	reader.Stderr = &complaints
	out, err := reader.Output()
	if err != nil || complaints.Len() > 0 {
		t.Fatal(err, complaints.String())
	}
	all := strings.Join(strings.Fields(string(out)), " ")
	for _, text := range texts {
		if !strings.Contains(unspaced(all), unspaced(text)) {
			t.Errorf("no %q", text)
		}
	}
	if t.Failed() {
		t.Logf("in %.6000s", all)
	}
	keep(t, path)
	return strings.Count(string(out), "\f")
}

// unspaced leaves out spaces, which Poppler only guesses at.
func unspaced(text string) string { return strings.ReplaceAll(text, " ", "") }

// keep leaves a report to be looked at, if the tests are run with -artifacts.
func keep(t *testing.T, path string) {
	pdf, err := os.ReadFile(path)
	if err := errors.Join(err, os.WriteFile(filepath.Join(t.ArtifactDir(), "report.pdf"), pdf, 0o600)); err != nil {
		t.Fatal(err)
	}
}

func TestAReportTellsOfItsRangeInAnyScript(t *testing.T) {
	p := newPlant(t, []string{"Tank (A) \\", "第二水槽", "مضخة الماء", "पानी की टंकी 🚰", "Насос Δ", "\xff\x00"})
	signals := append(p.tank(1), p.tank(2)[0], storage.SignalID{Device: 1, Port: 1, Event: "Tank", Field: "depth"})
	p.status(1, 2, 10, "Offline")
	p.status(1, 2, 21, "Online")
	p.alarm(1, 1, -5, storage.Urgent, "too early")
	p.alarm(2, 3, -0.25, storage.Low, "already there")
	p.alarm(3, 1, 6, storage.Urgent, "level above 90 %")
	p.alarm(4, 1, 24, storage.Urgent, "too late")
	p.Add(record.NewGap(record.Source{Network: 1, Device: 4, Port: 1}, hour(23), hour(24.5), hour(24.5), 17, "overrun"))
	note := storage.Note{Time: storage.Millis{Time: hour(8)}, Text: "Pump 2 serviced"}
	p.check(p.Change(func(c storage.Change) error { return c.SaveNote(note) }))

	expect(t, p.write(storage.SavedView{Name: "Night 🌙", Signals: signals, DaysBefore: 1}),
		"Riverside", "Tue 10 Mar 2026, 00:00 to Wed 11 Mar 2026, 00:00 UTC (24 h)", "Page 1 of",
		"has no history of line1/1/Tank.depth",
		"Flipdeck was not running, or not polling, for 2 h. That time counts as neither up nor down",
		`Tank (A) \ · Total m³ 1000.0 1119.5 1239.0 1239.0 240.0`, "the day before m³ 760.0",
		"On 6 h 25.00 % 6",
		"Raised in the range: 1 urgent. Already active at its start: 1.", "level above 90 % (93.4 %) 30 min No",
		"10 Mar 08:00:00 Pump 2 serviced", "17 Overrun",
		"第二水槽 line1/2 50.00 % 11 h – 1 2 h", "Насос Δ line1/5 100 % – – 0 2 h")
}

func crowdedPlant(t testing.TB) plant {
	names := make([]string, 2000)
	for i := range names {
		names[i] = fmt.Sprint("Meter ", i+1)
	}
	p := newPlant(t, names)
	for id := range int64(10_000) {
		p.alarm(id+1, id%50+1, float64(id)/500, storage.Low, "level above 90 %")
	}
	p.alarm(10_001, 7, 23, storage.Urgent, "the one that matters")
	for n := range 300 {
		at := float64(n) / 20
		source := record.Source{Network: 1, Device: 9, Port: 1}
		p.Add(record.NewGap(source, hour(at), hour(at+0.01), hour(at), 2, "overrun"))
	}
	p.status(8, 1999, 13, "Offline")
	return p
}

func TestACrowdedSiteGivesAShortReportThatLeavesOutNothingInSilence(t *testing.T) {
	pages := expect(t, crowdedPlant(t).write(storage.SavedView{}),
		"1 urgent, 10,000 low", "the 100 most pressing of 10,001", "the one that matters", "the first 100 of 300",
		"600 events lost", "Meter 1999 line8/249 50.00 %", "open: 1,999 devices", "Meter 2000")
	if pages > 15 {
		t.Errorf("%d pages", pages)
	}
}

func BenchmarkCrowdedReport(b *testing.B) {
	p := crowdedPlant(b)
	v := storage.SavedView{Signals: p.tank(1)}
	for b.Loop() {
		p.write(v)
	}
}

func TestAShareIsWholeOrNothingOnlyIfItIs(t *testing.T) {
	const whole = int64(1e9)
	if got := percent(whole-1, whole) + percent(1, whole) + percent(whole, whole); got != "99.99 %0.01 %100 %" {
		t.Error(got)
	}
}

// numbers gives a device a number each hour from hour 1, and returns its signal.
func (p plant) numbers(device int64, name, texts string) storage.SignalID {
	field := record.Field{Name: name, Unit: "u", Shape: record.Number}
	for i, text := range strings.Fields(texts) {
		p.Add(logged(1, device, name, float64(i+1), record.Value{Field: field, Text: text}))
	}
	return storage.SignalID{Device: device, Port: 1, Event: name, Field: name}
}

func TestOnlyACounterHasARise(t *testing.T) {
	p := newPlant(t, []string{"A"})
	expect(t, p.write(storage.SavedView{Signals: []storage.SignalID{
		p.numbers(1, "power", "0 100 0 100"),
		p.numbers(1, "total", "1 2 3 4 5 6 7 8 9 10 11 0"),
	}}), "u 0 50 100 100 –", "u 0 5.5 11 0 10 History begins, counter reset")
}

// retain deletes all that arrived before some hour, and logs that.
func (p plant) retain(before float64) {
	p.check(p.Flush())
	all, err := p.AllSeries(p.t.Context())
	p.check(err)
	for _, s := range all {
		_, err := p.DropBefore(s.ID, hour(before))
		p.check(err)
		p.Add(record.NewStatus(s.Network, 0, record.NameRetention, "Deleted", ""))
	}
}

func TestADeviceThatHasBeenDownForLongerThanRetentionKeepsIsStillDown(t *testing.T) {
	p := newPlant(t, []string{"Well", "Dead"})
	p.tank(1)
	p.status(1, 2, -20, "Offline")
	removed := storage.Network{Name: "old", Removed: true}
	p.check(p.Change(func(c storage.Change) error { return c.SaveNetwork(&removed) }))
	p.status(2, 0, -20, "Stopped")
	heard := map[int64]int64{1: storage.Answering, 2: hour(-20).UnixMilli()}
	p.SaveHearing(storage.Hearing{At: hour(25).UnixMilli(), Devices: heard})
	p.retain(-10)
	expect(t, p.write(storage.SavedView{}), "1 of 2 went down", "22 h of 24 h", "Dead line1/2 0 % 22 h")
}

func TestALateBacklogDoesNotHideWhatRetentionHasDeleted(t *testing.T) {
	p := newPlant(t, []string{"Tank", "Late"})
	p.tank(1)
	p.retain(12)
	late := logged(1, 2, "Started", -5)
	late.Arrived = hour(20)
	p.Add(late)
	expect(t, p.write(storage.SavedView{}), "Retention has deleted the history from before 10 Mar 12:00:00")
}
