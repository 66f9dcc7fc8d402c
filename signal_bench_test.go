//go:build linux && !nogui

package main

import (
	"fmt"
	"path/filepath"
	"testing"
	"time"

	"flipdeck/storage"
)

const (
	levelSignal  = "sim/1/Level.level"
	signalEvents = 10 * million
)

// BenchmarkOneSignal measures the built program on one dense signal, beside rrdtool and sqlite3.
func BenchmarkOneSignal(b *testing.B) {
	site := filepath.Join(b.TempDir(), "signal.flipdeck")
	took := execute(b, "./flipdeck", "simulate", "history", "--events", fmt.Sprint(signalEvents), "--site", site)
	report(b, "write", figures{"events/s": signalEvents / took.Seconds(), "bytes/event": sizeOf(site) / signalEvents})

	h := openHistory(b, site)
	h.benchmarkRedraw(b, []string{levelSignal}, time.Minute, 30*time.Minute, 150*time.Minute, 10*time.Hour, 10*day)
	b.Run("chart", func(b *testing.B) { benchmarkChartCommand(b, h) })
	b.Run("export", benchmarkSignalExport)
}

func benchmarkChartCommand(b *testing.B, h *history) {
	folder := b.TempDir()
	picture := filepath.Join(folder, "chart.png")
	peer := filepath.Join(folder, "peer.rrd")
	timed(b, "flipdeck", "./flipdeck", "chart", "--site", h.Path(), "--signal", levelSignal, "-o", picture)

	fillRRD(b, peer, h)
	timed(b, "rrdtool", "rrdtool", "graph", picture, "--full-size-mode", "-w", "1200", "-h", "500",
		"-s", fmt.Sprint(h.first.Unix()), "-e", fmt.Sprint(h.last.Unix()),
		"DEF:mean="+peer+":v:AVERAGE", "DEF:low="+peer+":v:MIN", "DEF:high="+peer+":v:MAX",
		"CDEF:band=high,low,-", "LINE0:low", "AREA:band#BDD4F4::STACK", "LINE1.5:mean#1B63C9")
}

// fillRRD gives rrdtool the same values, with MIN, MAX and AVERAGE archives at the same scales as our summaries.
func fillRRD(b *testing.B, path string, h *history) {
	const valuesAtOnce = 40_000
	create := []string{"create", path, "--start", fmt.Sprint(h.first.Unix() - 1), "--step", "1", "DS:v:GAUGE:10:U:U"}
	for steps := 16; steps < 1<<17; steps *= 4 {
		for _, function := range []string{"AVERAGE", "MIN", "MAX"} {
			create = append(create, fmt.Sprintf("RRA:%s:0.5:%d:%d", function, steps, signalEvents/steps+2))
		}
	}
	execute(b, "rrdtool", create...)
	update := []string{"update", path}
	for e, err := range h.Scan(b.Context(), must(h.AllSeries(b.Context())), storage.Span{}) {
		must(0, err)
		update = append(update, fmt.Sprint(e.Time.Unix(), ":", e.Values[0].Text))
		if len(update) == valuesAtOnce || e.Time.Equal(h.last) {
			execute(b, "rrdtool", update...)
			update = update[:2]
		}
	}
}

// benchmarkSignalExport has the sqlite3 shell write the same columns from one plain table.
func benchmarkSignalExport(b *testing.B) {
	const columns = `network, address, port, device, kind, "offset", event, field, value, unit`
	folder := b.TempDir()
	site := filepath.Join(folder, "1M.flipdeck")
	plain := filepath.Join(folder, "plain.db")
	execute(b, "./flipdeck", "simulate", "history", "--events", fmt.Sprint(million), "--site", site)
	timed(b, "flipdeck", "./flipdeck", "export", "--site", site)

	execute(b, "sqlite3", plain, "ATTACH '"+site+"' AS site",
		"CREATE TABLE plain AS SELECT time_ms, "+columns+" FROM site.history")
	timed(b, "sqlite3", "sqlite3", "-csv", "-header", plain,
		"SELECT strftime('%Y-%m-%dT%H:%M:%f+00:00', time_ms / 1000.0, 'unixepoch'), "+columns+" FROM plain")
}
