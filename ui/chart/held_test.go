package chart

import (
	"fmt"
	"image/color"
	"strings"
	"testing"

	"flipdeck/assets"
	"flipdeck/storage/record"
)

// corners returns the first line's runs, as seconds and values.
func corners(d Data) string {
	var runs []string
	for _, run := range d.runs(d.Lanes[0].Lines[0]) {
		var points []string
		for _, s := range run {
			points = append(points, fmt.Sprint(s.at.Sub(start).Seconds(), ":", s.value))
		}
		runs = append(runs, strings.Join(points, " "))
	}
	return strings.Join(runs, " | ")
}

func TestASetpointIsDrawnInStepsAndIntoLaterRanges(t *testing.T) {
	p := newPlant(t)
	for at, text := range map[int]string{10: "18", 50: "21"} {
		p.Add(event(record.Logged, "Set", at, held(amount("target", text, "°C"))))
	}
	p.heardUntil(5000)
	for span, want := range map[[2]int]string{
		{0, 100}:     "10:18 50:18 50:21 100:21",
		{20, 30}:     "20:18 30:18",
		{1000, 2000}: "1000:21 2000:21",
		{4000, 6000}: "4000:21 5000:21",
		{6000, 7000}: "",
	} {
		if got := corners(p.chart(span[0], span[1])); got != want {
			t.Errorf("%v: %q; want %q", span, got, want)
		}
	}
	later := p.chart(1000, 2000)
	p.expectTexts(later, "Min 21 °C|Mean 21 °C|Max 21 °C")
	if picture := Draw(later, options()); count(picture, picture.Plot, blue) < 400 {
		t.Error("no line is drawn in a later range")
	}
	p.expectTexts(p.chart(6000, 7000), "No values in this range", "Not heard")
}

func TestAHeldValueEndsAtAGapAndAtNoValue(t *testing.T) {
	p := newPlant(t)
	none := held(amount("target", "", "°C"))
	none.None = true
	source := record.Source{Network: 1, Device: 1, Port: 1}
	p.Add(
		event(record.Logged, "Set", 0, held(amount("target", "18", "°C"))),
		event(record.Logged, "Set", 10, none),
		event(record.Logged, "Set", 20, held(amount("target", "19", "°C"))),
		record.NewGap(source, second(30), second(40), second(40), 2, ""),
		event(record.Logged, "Set", 60, held(amount("target", "20", "°C"))))
	p.heardUntil(100)
	const want = "0:18 10:18 | 20:19 30.001:19 | 60:20 100:20"
	if got := corners(p.chart(0, 100)); got != want {
		t.Errorf("%q; want %q", got, want)
	}
}

func TestAPolledStateIsNotDrawnThroughAnOutageThatHasNotEnded(t *testing.T) {
	p := newPlant(t)
	p.Add(event(record.Reading, "Cells", 0, pump("On")), status(43, "Offline").Since(second(40)))
	p.heardUntil(40)
	d := p.chart(0, 100)
	picture := Draw(d, options())
	on := func(from, to int) int {
		middle := picture.Y(0, 0) - stripHeight/2 + 3
		fill := func(c color.RGBA) bool { return color.NRGBA(c) == assets.Light().Wire }
		return count(picture, Box{picture.X(second(from)), middle, picture.X(second(to)), middle}, fill)
	}
	if heard, unheard := on(1, 39), on(42, 98); heard < 150 || unheard > 0 {
		t.Errorf("it is On for %d pixels while heard, and %d afterwards", heard, unheard)
	}
	p.expectTexts(d, "On 40 s", "Not polled")
	if line := d.Lanes[0].Lines[0]; !line.Tells(second(39)) || line.Tells(second(41)) {
		t.Error("a cursor would give a value in the outage, or none before it")
	}
	if texts := p.texts(p.chart(50, 100)); strings.Contains(texts, "|On") {
		t.Errorf("within the outage: %s", texts)
	}
}
