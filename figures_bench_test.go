//go:build linux && !nogui

package main

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"testing"
	"time"
)

// BenchmarkFigures measures the built program on a year of three devices, with twelve series of an event a minute.
func BenchmarkFigures(b *testing.B) {
	const series = 12
	site := filepath.Join(b.TempDir(), "year.flipdeck")
	events := fmt.Sprint(series * int(365*day/time.Minute))
	execute(b, "./flipdeck", "simulate", "history", "--devices", "3", "--events", events, "--site", site)
	b.Run("unpacked", func(b *testing.B) { benchmarkHourly(b, site) })
	execute(b, "./flipdeck", "pack", "--older-than", "1s", "--site", site)
	b.Run("packed", func(b *testing.B) { benchmarkHourly(b, site) })
}

// benchmarkHourly exports 12 signals that are each of another series, and 12 that are all the fields of one device.
func benchmarkHourly(b *testing.B, site string) {
	var apart, together []string
	seen := map[int64]bool{}
	for _, s := range must(openHistory(b, site).Catalog(b.Context())).Signals() {
		if !seen[s.Series[0].ID] {
			apart = append(apart, "--signal", s.Name)
		}
		if s.Device.Address == 1 {
			together = append(together, "--signal", s.Name)
		}
		seen[s.Series[0].ID] = true
	}
	hourly := func(title string, signals []string, flags ...string) {
		b.Run(title, func(b *testing.B) {
			var used time.Duration
			for b.Loop() {
				c := exec.Command("./flipdeck", "export", "--site", site, "--every", "1h", "--layout", "wide")
				c.Args = append(append(c.Args, signals...), flags...)
				must(0, c.Run())
				used += c.ProcessState.UserTime() + c.ProcessState.SystemTime()
			}
			b.ReportMetric(used.Seconds()/float64(b.N), "cpu-s/op")
		})
	}
	hourly("twelve-series", apart)
	hourly("one-device", together)
	hourly("workbook", apart, "--format", "xlsx")
	hourly("change", apart, "--stat", "change")
}
