package settings

import (
	"strings"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/storage"
)

func TestTheForecastTellsGrowthAndWhenTheDiskFillsAndOffersPacking(t *testing.T) {
	packed := engine.Packing{On: true, OlderThan: 7 * day}
	for _, c := range []struct {
		name        string
		change      func(*forecast)
		want        string
		offer, soon bool
	}{
		{"as it is", func(*forecast) {}, "100 MB a day, for 1,000,000 events. 10.0 GB free. " +
			"At this rate it will be full in about 3 months.", true, false},
		{"a large disk", func(f *forecast) { f.free = 400e9 }, "full in about 11 years", false, false},
		{"a large site", func(f *forecast) { f.free, f.size = 400e9, 2e9 }, "11 years", true, false},
		{"a nearly full disk", func(f *forecast) { f.free = 50e6 }, "full within a day", true, true},
		{"days that fit", func(f *forecast) { f.retention.Days = 30 }, "holds the site to about 3.0 GB", false, false},
		{"days that do not", func(f *forecast) { f.retention.Days = 300 }, "about 3 months", true, false},
		{
			"a size that fits", func(f *forecast) { f.retention.MB = 500 },
			"holds the site to about 500 MB", false, false,
		},
		{"packing", func(f *forecast) { f.packing, f.Packed = packed, 5 }, "5.0 MB a day once packed", false, false},
		{"packing, not yet due", func(f *forecast) { f.packing, f.free = packed, 600e6 }, "about 10 days", false, true},
		{"packing and days", func(f *forecast) { f.packing, f.retention.Days = packed, 17 }, "900 MB", false, false},
		{"too few events", func(f *forecast) { f.Unpacked = 0 }, "too few events to tell. 10.0 GB free.", false, false},
		{"no events", func(f *forecast) { f.EventsADay = 0 }, "no events in the last day", false, false},
		{"an unknown disk", func(f *forecast) { f.free, f.freeKnown = 0, false }, "is not known", false, false},
	} {
		now := time.Date(2026, 3, 17, 12, 0, 0, 0, time.UTC)
		f := forecast{now: now, size: 200e6, usage: usage{
			Growth:    storage.Growth{EventsADay: 1e6, Unpacked: 100},
			oldest:    now.Add(-2 * day),
			free:      10e9,
			freeKnown: true,
		}}
		c.change(&f)
		text := f.growthText() + " " + f.diskText()
		if !strings.Contains(text, c.want) || f.packingWouldMatter() != c.offer || f.fullSoon() != c.soon {
			t.Errorf("%s: %s Offer: %v. Soon: %v", c.name, text, f.packingWouldMatter(), f.fullSoon())
		}
	}
}
