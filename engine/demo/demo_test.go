package demo

import (
	"os"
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
		if err := d.Close(); err != nil {
			t.Error(err)
		}
		if _, err := os.Stat(d.folder); err == nil {
			t.Error("the demo's site is still there")
		}
	})
}
