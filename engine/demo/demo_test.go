package demo

import (
	"os"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"flipdeck/engine"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

func TestThePlantHasDaysOfHistoryOneGapAndADeviceThatDropsOut(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d, err := Start()
		if err != nil {
			t.Fatal(err)
		}
		time.Sleep(8 * time.Second)
		health := map[engine.Health]int{}
		for _, n := range d.Latest().Networks {
			for _, device := range n.Devices {
				health[device.Health]++
			}
		}
		oneAlarm := health[engine.Alarm] == 1 && len(d.Latest().Alarms) == 1
		oneAway := health[engine.Online] == 20 && health[engine.Offline] == 1
		if !oneAlarm || !oneAway {
			t.Error(health)
		}
		catalog, err := d.History().Catalog(t.Context())
		first, _ := storage.Extent(catalog.Series)
		gaps := catalog.Where(func(s *storage.Series) bool { return s.Kind == record.Gap })
		oneGap := len(gaps) == 1 && gaps[0].Count == 1
		wholePast := err == nil && time.Since(first) >= past
		if !wholePast || !oneGap {
			t.Errorf("history from %v, gaps %v, %v", first, gaps, err)
		}
		time.Sleep(12 * time.Second)
		expectWholePasts(t, d)
		if err := d.Close(); err != nil {
			t.Error(err)
		}
		if _, err := os.Stat(d.folder); err == nil {
			t.Error("the demo's site is still there")
		}
	})
}

// expectWholePasts checks that each device that answers has events from days ago up to now, in order, and that a
// Spark's uptime has stopped being logged since its line caught up.
func expectWholePasts(t *testing.T, d *Demo) {
	catalog, err := d.History().Catalog(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	for _, device := range catalog.Devices {
		series := catalog.Where(func(s *storage.Series) bool { return s.Device == device.ID && s.Kind.Reported() })
		first, last := storage.Extent(series)
		isCurrent := time.Since(last) < 5*time.Second || device.Name == "Sump level"
		if time.Since(first) < past-time.Hour || !isCurrent {
			t.Errorf("%s has events from %v to %v", device.Name, first, last)
		}
	}
	for _, s := range catalog.Series {
		if slices.ContainsFunc(s.Fields, func(f record.Field) bool { return f.Name == record.FieldTime }) {
			t.Errorf("%s of %s is out of order: %v", s.Name, catalog.Devices[s.Device].Name, s.Fields)
		}
	}
	uptimes := catalog.Where(func(s *storage.Series) bool {
		return slices.ContainsFunc(s.Fields, func(f record.Field) bool { return f.Name == "uptime" })
	})
	if _, last := storage.Extent(uptimes); len(uptimes) == 0 || time.Since(last) < 10*time.Second {
		t.Errorf("the uptime was last logged at %v", last)
	}
}
