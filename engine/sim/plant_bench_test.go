package sim_test

import (
	"errors"
	"path/filepath"
	"testing"
	"time"

	"flipdeck/engine/sim"
	"flipdeck/storage"
)

// BenchmarkFillPlant is for profiling bulk writes.
func BenchmarkFillPlant(b *testing.B) {
	plant := sim.Plant{Events: 2_000_000, Devices: 255, Every: time.Minute}
	for b.Loop() {
		site, err := storage.Open(filepath.Join(b.TempDir(), "plant.flipdeck"))
		if err != nil {
			b.Fatal(err)
		}
		err = sim.FillPlant(b.Context(), site, plant, func(float64) {})
		if err := errors.Join(err, site.Close()); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.N*plant.Events)/b.Elapsed().Seconds(), "events/s")
}
