package chart

import (
	"strings"
	"testing"
	"time"

	"flipdeck/storage/record"
	"flipdeck/ui/internal/civil"
)

func TestAnEarlierRangeIsLaidUnderTheSameTimesOfTheClock(t *testing.T) {
	// Lord Howe moves by half an hour, and Santiago at midnight.
	for _, name := range []string{"Europe/London", "Australia/Lord_Howe", "America/Santiago"} {
		zone, err := time.LoadLocation(name)
		if err != nil {
			t.Fatal(err)
		}
		from := time.Date(2026, 1, 10, 7, 0, 0, 0, zone)
		to := from.AddDate(1, 0, 0)
		for _, days := range []int{1, 7} {
			overlays := Overlays(from, to, days, zone)
			for at := from; at.Before(to); at = at.Add(15 * time.Minute) {
				var got []time.Time
				for _, o := range overlays {
					if then := at.Add(-o.Shift); !then.Before(o.From) && then.Before(o.To) {
						got = append(got, then)
					}
				}
				want := civil.Moments(civil.Wall(at).AddDate(0, 0, -days), zone)
				if len(got) != min(len(want), 1) || len(got) == 1 && !got[0].Equal(want[0]) {
					t.Fatalf("%s, %d days before %v: %v; want %v", name, days, at, got, want)
				}
			}
		}
	}
}

func TestYesterdayIsDrawnOnTheSameAxisOrSaidToBeMissing(t *testing.T) {
	const day = 24 * 3600
	p := newPlant(t)
	for at := 0; at <= 100; at += 10 {
		p.Add(event(record.Logged, "Level", at, amount("level", "900", "%")),
			event(record.Logged, "Level", day+at, amount("level", "10", "%")))
	}
	compared := func(days int) Data {
		d := p.chart(day, day+100)
		catalog, err := p.Catalog(t.Context())
		p.check(err)
		p.check(d.Compare(t.Context(), p.Reader, catalog, days, time.UTC, 600))
		return d
	}
	d := compared(1)
	runs := d.Lanes[0].Lines[0].echoRuns()
	if len(runs) != 1 || runs[0][0].value != 900 || !runs[0][0].at.Equal(second(day)) {
		t.Errorf("the earlier line is %v", runs)
	}
	if text := p.texts(d); !strings.Contains(text, "|The day before|") || !strings.Contains(text, "|1000 %|") {
		t.Errorf("no legend, or the axis leaves yesterday out: %s", text)
	}
	if text := p.texts(compared(7)); !strings.Contains(text, "|No values the week before|") {
		t.Errorf("nothing says that last week is missing: %s", text)
	}
}

func TestEventsAndStatesFillAChartThatHasNoNumbers(t *testing.T) {
	p := newPlant(t)
	p.Add(event(record.Logged, "Door", 10), event(record.Logged, "Pump", 20, pump("On")))
	p.heardUntil(100)
	d := p.chart(0, 100)
	o := options()
	if bottom := Draw(d, o).Plot.Bottom; bottom < float64(o.Height-axisHeight-2) {
		t.Errorf("the lanes end at %v of %d", bottom, o.Height)
	}
	if text := p.texts(d); !strings.Contains(text, "|Off|On|Tripped|") {
		t.Errorf("the states have no rows: %s", text)
	}
}
