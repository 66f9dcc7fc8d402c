//go:build linux && !nogui

package main

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"flipdeck/assets"
	"flipdeck/engine"
	"flipdeck/storage"
	"flipdeck/ui/chart"
)

var (
	plantEvents = flag.Int("plant-events", 10*million, "how many events BenchmarkPlant writes")
	givenSite   = flag.String("site", "", "the simulated plant that BenchmarkSite reads")
)

// twelveSignals are numbers of six units and two states, from twelve devices.
var twelveSignals = []string{
	"sim/1/Tank.level", "sim/20/Tank.level", "sim/40/Tank.temperature", "sim/60/Tank.mixer",
	"sim/80/Pump.flow", "sim/100/Pump.flow", "sim/120/Pump.pressure", "sim/140/Pump.motor",
	"sim/160/Heater.power", "sim/180/Heater.outlet", "sim/200/Supply.voltage", "sim/255/Supply.voltage",
}

// BenchmarkPlant measures the built program on a plant of 255 devices, unpacked and then packed.
func BenchmarkPlant(b *testing.B) {
	site := filepath.Join(b.TempDir(), "plant.flipdeck")
	events := float64(*plantEvents)
	change := func(title string, args ...string) {
		took := execute(b, "./flipdeck", append(args, "--site", site)...)
		report(b, title, figures{"events/s": events / took.Seconds(), "bytes/event": sizeOf(site) / events})
	}
	read := func(b *testing.B) { benchmarkPlantReading(b, site) }

	change("write", "simulate", "history", "--devices", "255", "--events", fmt.Sprint(*plantEvents))
	b.Run("victoria-metrics", func(b *testing.B) { benchmarkVictoriaMetrics(b, site) })
	b.Run("unpacked", read)
	change("pack", "pack", "--older-than", "1s")
	b.Run("packed", read)
}

// BenchmarkSite reads a plant that has been written already, so that a profile holds nothing else.
func BenchmarkSite(b *testing.B) {
	if *givenSite == "" {
		b.Skip("needs -site")
	}
	benchmarkPlantReading(b, *givenSite)
}

func benchmarkPlantReading(b *testing.B, site string) {
	repeated(b, "open", func() { must(0, must(engine.Open(site, engine.Options{})).Close()) })
	h := openHistory(b, site)
	h.benchmarkRedraw(b, twelveSignals, 10*time.Minute, time.Hour, 8*time.Hour, day, 3*day, 6*day, 30*day)
	h.benchmarkPage(b)
	repeated(b, "growth", func() { must(h.Growth(b.Context(), h.last)) })
	// A number within the range of many signals that none has had, a word that is nowhere, and a rare state.
	h.benchmarkSearch(b, "50.05", "overflow", "tripped")
	b.Run("export", func(b *testing.B) { benchmarkPlantExport(b, h) })
}

// benchmarkPlantExport exports the last million events or so.
func benchmarkPlantExport(b *testing.B, h *history) {
	const eventsAMinute = 255 * 4
	from := h.last.Add(-million / eventsAMinute * time.Minute)
	args := []string{"export", "--site", h.Path(), "--from", from.Format(time.RFC3339)}
	timed(b, "1M", "./flipdeck", args...)
	b.Run("memory", func(b *testing.B) {
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(peakMemory(b, exec.Command("./flipdeck", args...)), "MB")
	})
}

const day = 24 * time.Hour

// history does what the window does at each zoom, pan and turn of a page, at seeded random places.
type history struct {
	*storage.Reader
	first, last time.Time
	rng         *rand.Rand
}

func openHistory(b *testing.B, site string) *history {
	h := &history{Reader: must(storage.OpenReader(site)), rng: rand.New(rand.NewPCG(1, 1))}
	b.Cleanup(func() { must(0, h.Close()) })
	h.first, h.last = storage.Extent(must(h.AllSeries(b.Context())))
	return h
}

// somewhere returns the start of a random range of some length.
func (h *history) somewhere(length time.Duration) time.Time {
	room := h.last.Sub(h.first) - length
	return h.first.Add(time.Duration(h.rng.Int64N(int64(room) + 1)))
}

// benchmarkRedraw queries and draws ranges of each length that the history has room for, and then all of it.
func (h *history) benchmarkRedraw(b *testing.B, names []string, lengths ...time.Duration) {
	catalog := must(h.Catalog(b.Context()))
	signals := must(catalog.Find(names...))
	options := chart.Options{Width: 1200, Height: 720, Palette: assets.Light()}
	redraw := func(title string, length time.Duration) {
		repeated(b, "redraw/"+title, func() {
			from := h.somewhere(length)
			data := must(chart.Load(b.Context(), h.Reader, catalog, signals, from, from.Add(length), options.Width))
			chart.Draw(data, options)
		})
	}
	whole := h.last.Sub(h.first)
	for _, length := range lengths {
		if length < whole {
			redraw(length.String(), length)
		}
	}
	redraw("all", whole)
}

func (h *history) page(b *testing.B, filter storage.Filter, before time.Time) {
	const rows = 101
	series, matching := must(h.Catalog(b.Context())).Select(filter)
	must(h.Page(b.Context(), series, storage.Span{To: before, Backward: true, Matching: matching}, rows))
}

func (h *history) benchmarkPage(b *testing.B) {
	repeated(b, "page", func() { h.page(b, storage.Filter{}, h.somewhere(0)) })
}

// benchmarkSearch looks for each text from the newest event back, until it has a page of matches.
func (h *history) benchmarkSearch(b *testing.B, texts ...string) {
	for _, text := range texts {
		repeated(b, "search/"+text, func() { h.page(b, storage.Filter{Text: text}, time.Time{}) })
	}
}
