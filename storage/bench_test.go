package storage

import (
	"fmt"
	"testing"
	"time"
)

// BenchmarkWrite reports the writing rate, and the size of an event with its raw bytes and its share of the summaries.
func BenchmarkWrite(b *testing.B) {
	s := newSite(b)
	n := 0
	for b.Loop() {
		e := level(1, epoch.Add(time.Duration(n)*time.Second), fmt.Sprintf("%d.%d", 10+n%80, n%10))
		e.Offset = uint32(n)
		s.Add(e)
		if n%20_000 == 0 {
			check(s.Flush())
		}
		n++
	}
	check(s.Flush())
	b.ReportMetric(float64(n)/b.Elapsed().Seconds(), "events/s")
	b.ReportMetric(float64(must(s.Size(b.Context())))/float64(n), "bytes/event")

	series := must(s.AllSeries(b.Context()))[0]
	began := time.Now()
	must(s.Trace(b.Context(), series, "level", series.First(), series.Last(), 1200))
	b.ReportMetric(time.Since(began).Seconds()*1000, "ms/trace")
}
