package storage

import (
	"fmt"
	"testing"
	"time"
)

// BenchmarkWrite reports the writing rate, and the size of an event with its raw bytes and its share of the summaries.
func BenchmarkWrite(b *testing.B) {
	s, n := newSite(b), 0
	for b.Loop() {
		e := level(1, epoch.Add(time.Duration(n)*time.Second), fmt.Sprintf("%d.%d", 10+n%80, n%10))
		e.Offset = uint32(n)
		if s.Add(e); n%20_000 == 0 {
			check(s.Flush())
		}
		n++
	}
	check(s.Flush())
	b.ReportMetric(float64(n)/b.Elapsed().Seconds(), "events/s")
	b.ReportMetric(float64(must(s.Size(b.Context())))/float64(n), "bytes/event")

	series, began := must(s.AllSeries(b.Context()))[0], time.Now()
	must(s.Trace(b.Context(), series, "level", series.First(), series.Last(), 1200))
	b.ReportMetric(time.Since(began).Seconds()*1000, "ms/trace")
}
