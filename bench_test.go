//go:build linux && !nogui

package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"flipdeck/assets"
	"flipdeck/engine"
	"flipdeck/storage"
	"flipdeck/ui/chart"
)

const (
	million     = 1_000_000
	levelSignal = "sim/1/Level.level"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// execute runs a program with its output discarded.
func execute(b *testing.B, name string, args ...string) {
	var messages strings.Builder
	command := exec.Command(name, args...)
	command.Stderr, command.Env = &messages, append(os.Environ(), "FLIPDECK_HOME="+b.TempDir(), "DBUS_SESSION_BUS_ADDRESS=")
	if err := command.Run(); err != nil {
		b.Fatal(name, err, messages.String())
	}
}

// timed measures a whole command, as a user would wait for it.
func timed(b *testing.B, title, name string, args ...string) {
	b.Run(title, func(b *testing.B) {
		for b.Loop() {
			execute(b, name, args...)
		}
		inMilliseconds(b)
	})
}

func inMilliseconds(b *testing.B) {
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(b.Elapsed().Seconds()*1000/float64(b.N), "ms")
}

// peakMemory runs the program, and returns its highest resident size in MB. The system's own figure for a child
// starts from its parent's, so this reads the child's as it runs.
func peakMemory(b *testing.B, command *exec.Cmd) (mb float64) {
	if err := command.Start(); err != nil {
		b.Fatal(err)
	}
	done := make(chan error, 1)
	go func() { done <- command.Wait() }()
	for {
		select {
		case err := <-done:
			if err != nil {
				b.Fatal(err)
			}
			return mb
		case <-time.After(20 * time.Millisecond):
			mb = max(mb, highWater(command))
		}
	}
}

// highWater returns the highest resident size so far of a running process, in MB.
func highWater(command *exec.Cmd) float64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", command.Process.Pid))
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kB float64
	_, _ = fmt.Sscan(rest, &kB) // a process that has just ended has none
	return kB * 1024 / 1e6
}

// BenchmarkHistory measures the built program on a million and on ten million events, beside rrdtool and sqlite3.
func BenchmarkHistory(b *testing.B) {
	folder := b.TempDir()
	file := func(name string) string { return filepath.Join(folder, name) }
	small, large := file("1M.flipdeck"), file("10M.flipdeck")
	execute(b, "./flipdeck", "simulate", "history", "--events", fmt.Sprint(million), "--site", small)
	began := time.Now()
	execute(b, "./flipdeck", "simulate", "history", "--events", fmt.Sprint(10*million), "--site", large)
	took := time.Since(began)
	b.Run("write/10M", func(b *testing.B) {
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(10*million/took.Seconds(), "events/s")
		b.ReportMetric(float64(must(os.Stat(large)).Size())/(10*million), "bytes/event")
	})

	first, last := fillRRD(b, file("peer.rrd"), large)
	timed(b, "chart/10M/flipdeck", "./flipdeck", "chart", "--site", large, "--signal", levelSignal, "-o", file("ours.png"))
	timed(b, "chart/10M/rrdtool", "rrdtool", "graph", file("peer.png"), "--full-size-mode", "-w", "1200", "-h", "500", "-s", fmt.Sprint(first), "-e", fmt.Sprint(last),
		"DEF:mean="+file("peer.rrd")+":v:AVERAGE", "DEF:low="+file("peer.rrd")+":v:MIN", "DEF:high="+file("peer.rrd")+":v:MAX",
		"CDEF:band=high,low,-", "LINE0:low", "AREA:band#BDD4F4::STACK", "LINE1.5:mean#1B63C9")

	execute(b, "sqlite3", file("plain.db"), "ATTACH '"+small+"' AS site",
		`CREATE TABLE plain AS SELECT time_ms, network, address, port, device, kind, "offset", event, field, value, unit FROM site.history`)
	timed(b, "export/1M/flipdeck", "./flipdeck", "export", "--site", small)
	timed(b, "export/1M/sqlite3", "sqlite3", "-csv", "-header", file("plain.db"),
		`SELECT strftime('%Y-%m-%dT%H:%M:%f+00:00', time_ms / 1000.0, 'unixepoch'), network, address, port, device, kind, "offset", event, field, value, unit FROM plain`)
	memory := peakMemory(b, exec.Command("./flipdeck", "export", "--site", large))
	b.Run("export/10M/memory", func(b *testing.B) {
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(memory, "MB")
	})

	for _, site := range []string{small, large} {
		name := strings.TrimSuffix(filepath.Base(site), storage.Extension)
		b.Run("open/"+name, func(b *testing.B) {
			for b.Loop() {
				if err := must(engine.Open(site, engine.Options{})).Close(); err != nil {
					b.Fatal(err)
				}
			}
			inMilliseconds(b)
		})
		benchmarkQueries(b, name, site)
	}
}

// fillRRD gives rrdtool the same values, with MIN, MAX and AVERAGE archives at the same scales as our summaries.
func fillRRD(b *testing.B, path, site string) (first, last int64) {
	r := must(storage.OpenReader(site))
	defer r.Close()
	series := must(r.AllSeries(b.Context()))
	first, last = series[0].First().Unix(), series[0].Last().Unix()
	create := []string{"create", path, "--start", fmt.Sprint(first - 1), "--step", "1", "DS:v:GAUGE:10:U:U"}
	for steps := 16; steps < 1<<17; steps *= 4 {
		for _, function := range []string{"AVERAGE", "MIN", "MAX"} {
			create = append(create, fmt.Sprintf("RRA:%s:0.5:%d:%d", function, steps, 10*million/steps+2))
		}
	}
	execute(b, "rrdtool", create...)
	update := []string{"update", path}
	for e, err := range r.Scan(b.Context(), series, storage.Span{}) {
		if update = append(update, fmt.Sprint(must(e, err).Time.Unix(), ":", e.Values[0].Text)); len(update) == 40_000 || e.Time.Unix() == last {
			execute(b, "rrdtool", update...)
			update = update[:2]
		}
	}
	return first, last
}

// benchmarkQueries measures what the window does at each zoom, pan and turn of a page, at seeded random places.
func benchmarkQueries(b *testing.B, name, site string) {
	r := must(storage.OpenReader(site))
	defer r.Close()
	catalog := must(r.Catalog(b.Context()))
	signals := must(catalog.Find(levelSignal))
	first, last := chart.Whole(signals)
	rng := rand.New(rand.NewPCG(1, 1))
	somewhere := func(span time.Duration) time.Time {
		return first.Add(time.Duration(rng.Int64N(int64(last.Sub(first)-span) + 1)))
	}
	for _, span := range []time.Duration{time.Minute, 30 * time.Minute, 150 * time.Minute, 10 * time.Hour, 10 * 24 * time.Hour, 0} {
		title := span.String()
		if span == 0 {
			title, span = "all", last.Sub(first)
		}
		b.Run("redraw/"+name+"/"+title, func(b *testing.B) {
			for b.Loop() {
				from := somewhere(span)
				chart.Draw(must(chart.Load(b.Context(), r, catalog, signals, from, from.Add(span), 1200)), chart.Options{Width: 1200, Height: 500, Palette: assets.Light()})
			}
			inMilliseconds(b)
		})
	}
	for _, text := range []string{"", "tripped", "99.0"} { // no filter, a word that is nowhere, and a value that is there once
		b.Run("page/"+name+"/text="+text, func(b *testing.B) {
			for b.Loop() {
				series, matches := must(r.Catalog(b.Context())).Select(storage.Filter{Text: text})
				span := storage.Span{Backward: true, Matching: matches}
				if text == "" {
					span.To = somewhere(0)
				}
				must(r.Page(b.Context(), series, span, 101))
			}
			inMilliseconds(b)
		})
	}
}
