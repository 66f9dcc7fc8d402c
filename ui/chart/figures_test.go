package chart

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

func TestTheMeanOfAHeaterIsWeighedByTimeAtEveryZoom(t *testing.T) {
	const period, periods = 1000, 40
	p := newPlant(t)
	for start := 0; start <= period*periods; start += period {
		for on := range period / 10 {
			p.Add(event(record.Reading, "Cells", start+on, amount("power", fmt.Sprint(99+on%2*2), "kW")))
		}
		p.Add(event(record.Reading, "Cells", start+period/10, amount("power", "0", "kW")))
	}
	for _, count := range []int{1, 7, periods} {
		p.expectTexts(p.chart(0, count*period), "Min 0 kW", "Mean 10 kW", "Max 101 kW")
	}
}

func TestTheMeanOfAHeldValueLeavesOutagesOut(t *testing.T) {
	p := newPlant(t)
	p.Add(
		event(record.Reading, "Cells", 0, amount("power", "100", "kW")),
		status(105, "Offline").Since(second(100)),
		status(900, record.DeviceOnline),
		event(record.Reading, "Cells", 900, amount("power", "20", "kW")))
	p.heardUntil(1000)
	p.expectTexts(p.chart(0, 1000), "Mean 60 kW", "Not polled")
}

func TestTheMeanOfSamplesCountsEachOnce(t *testing.T) {
	p := newPlant(t)
	for at, level := range map[int]string{0: "10", 90: "20", 91: "60"} {
		p.Add(event(record.Logged, "Level", at, amount("level", level, "%")))
	}
	p.expectTexts(p.chart(0, 100), "Mean 30 %")
}

func TestFiguresHaveTheDevicesDigits(t *testing.T) {
	for values, want := range map[string]string{
		"1012.6 1013.4 1013.0":         "Min 1012.6|Mean 1013.0|Max 1013.4",
		"20.0 21.0":                    "Min 20.0|Mean 20.5|Max 21.0",
		"123456789 123456791":          "Min 123456789|Mean 123456790|Max 123456791",
		"0 0 0 0 0 0 0 0 0 1":          "Min 0|Mean 0.1|Max 1",
		"-0.001 0.001":                 "Min -0.001|Mean 0.000|Max 0.001",
		"0.30000000000000004 100.5 50": "Min 0.3000|Mean 50.2667|Max 100.5000",
	} {
		p := newPlant(t)
		for at, text := range strings.Fields(values) {
			p.Add(event(record.Logged, "Air", at, amount("pressure", text, "")))
		}
		p.expectTexts(p.chart(0, 100), want)
	}
}

func TestAStateLaneGivesTheTimeInEachStateAndHowOftenItWasEntered(t *testing.T) {
	const hour = 3600
	p := newPlant(t)
	for _, change := range []struct {
		at    int
		state string
	}{
		{-hour, "Off"},
		{hour, "On"},
		{2 * hour, "On"},
		{20 * hour, "Tripped"},
		{20*hour + 90, "Off"},
		{21 * hour, "On"},
	} {
		p.Add(event(record.Logged, "Pump", change.at, pump(change.state)))
	}
	p.heardUntil(30 * hour)
	p.expectTexts(p.chart(0, 40*hour),
		"Off 1 h 59 min, entered 1 time", "On 28 h, entered 2 times", "Tripped 1 min 30 s, entered 1 time")
	p.expectTexts(p.chart(3*hour, 4*hour), "On 1 h")
}

func TestHoursRunAreNeverGivenInDays(t *testing.T) {
	for length, want := range map[time.Duration]string{
		50 * time.Millisecond:            "50 ms",
		2 * time.Second:                  "2 s",
		59*time.Minute + 59900*1e6:       "1 h",
		10 * time.Minute:                 "10 min",
		8760*time.Hour + 10*time.Minute:  "8,760 h 10 min",
		3*time.Hour + 29*time.Second:     "3 h",
		61*time.Second + time.Nanosecond: "1 min 1 s",
	} {
		if got := HoursRun(length); got != want {
			t.Errorf("%v is %q; want %q", length, got, want)
		}
	}
}

// replacedMeter has a meter in W, and then one in kW.
func replacedMeter(t *testing.T) plant {
	p := newPlant(t)
	for at := range 20 {
		e := event(record.Logged, "Meter", at, amount("power", fmt.Sprint(5691+at), "W"))
		if at >= 10 {
			e.Digest = 2
			e.Values = []record.Value{amount("power", fmt.Sprint("5.", at-10), "kW")}
		}
		p.Add(e)
	}
	return p
}

func TestValuesOfDifferentUnitsShareNoLaneAndNoFigure(t *testing.T) {
	p := replacedMeter(t)
	both := p.chart(0, 20)
	p.expectTexts(both, "Tank · Power", "Max 5.9 kW", "Tank · Power (earlier)", "Min 5691 W", "Max 5700 W")
	for want, d := range map[string]Data{"[kW W]": both, "[W]": p.chart(0, 9), "[kW]": p.chart(11, 20)} {
		var units []string
		for _, lane := range d.Lanes {
			units = append(units, lane.Unit)
		}
		if fmt.Sprint(units) != want {
			t.Errorf("lanes of %v; want %s", units, want)
		}
	}
	o := options()
	o.Style = Compact
	if lanes := Draw(both, o).Lanes; len(lanes) != 1 || lanes[0].Unit != "kW" {
		t.Errorf("a side panel has %d lanes, the first in %s", len(lanes), lanes[0].Unit)
	}
}

func TestTheUnitThatArrivedLastIsThePresentOne(t *testing.T) {
	for _, digests := range [][]int64{{1, 2, 1}, {1, 1, 1}} { // a controller changes its unit within one series
		p := newPlant(t)
		for i, unit := range []string{"°C", "°F", "°C"} {
			e := event(record.Reading, "Cells", 10*i, amount("heat", "20", unit))
			e.Digest = digests[i]
			p.Add(e)
		}
		if line := p.chart(0, 30).Lanes[0].Lines[0]; line.earlier || line.Field.Unit != "°C" {
			t.Errorf("under the profiles %v, the first line is %q in %s", digests, line.Label(), line.Field.Unit)
		}
	}
}

func TestALimitIsDrawnOnlyOnALaneOfItsRulesUnit(t *testing.T) {
	for unit, want := range map[string]string{"kW": "[1 0]", "W": "[0 1]", "MW": "[0 0]", "": "[1 0]"} {
		p := replacedMeter(t)
		rule := storage.Rule{Condition: storage.Above, Port: 1, Event: "Meter", Field: "power", Unit: unit, Limit: 6}
		p.check(p.Change(func(c storage.Change) error { return c.SaveRule(&rule) }))
		d := p.chart(0, 20)
		if got := fmt.Sprint([]int{len(d.Lanes[0].Limits), len(d.Lanes[1].Limits)}); got != want {
			t.Errorf("a rule in %q gives %s limits in kW and W; want %s", unit, got, want)
		}
		if unit == "kW" {
			p.expectTexts(d, "High limit 6 kW")
		}
	}
}

func TestTitlesTellSignalsApart(t *testing.T) {
	p := newPlant(t)
	onPort2 := event(record.Logged, "Supply", 1, amount("volts", "24", "mV"))
	onPort2.Port = 2
	p.Add(
		event(record.Logged, "Tank", 1, amount("level", "1", "%")),
		event(record.Logged, "Flow", 1, amount("level", "2", "m")),
		event(record.Logged, "Supply", 1, amount("volts", "12", "V")),
		onPort2)
	p.expectTexts(p.chart(0, 10),
		"Tank · Tank level", "Tank · Flow level", "Tank · Volts, port 1", "Tank · Volts, port 2")

	p = newPlant(t)
	namesake := event(record.Logged, "Tank", 1, amount("level", "3", "%"))
	p.Add(namesake)
	namesake.Device = 2
	p.Add(namesake)
	p.expectTexts(p.chart(0, 10), "Tank (line1/1) · Level", "Tank (line1/2) · Level")
}
