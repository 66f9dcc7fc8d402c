package storage

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"time"

	"flipdeck/storage/record"
)

// fillCrowd writes slowly drifting levels of more series than a scan asks one by one, with late events and one burst.
// Some end up packed, some filed and some unfiled.
func fillCrowd(s *Site, rng *rand.Rand) {
	const devices, events, burst = worthSeeking + 4, 12_000, 5 * mostRows
	addDevices(s, devices)
	for n := range events {
		at := epoch.Add(time.Duration(n/2) * time.Second)
		if rng.IntN(50) == 0 {
			at = at.Add(-time.Duration(rng.IntN(3000)) * time.Second)
		}
		s.Add(level(1+rng.Int64N(devices), at, strconv.Itoa(n/200+rng.IntN(5))))
		switch n {
		case events / 2:
			packAll(s, epoch.Add(events/6*time.Second))
		case events * 2 / 3:
			for i := range burst {
				s.Add(level(1, at.Add(time.Duration(i/10)*time.Millisecond), strconv.Itoa(rng.IntN(70))))
			}
		case events - 500:
			check(s.fileEverything())
		}
	}
	check(s.Flush())
}

// oneByOne returns all events in order, without merging series.
func oneByOne(t *testing.T, s *Site, c *Catalog) (all []record.Event) {
	for _, series := range c.Series {
		all = append(all, must(s.Page(t.Context(), []*Series{series}, Span{}, math.MaxInt))...)
	}
	slices.SortFunc(all, func(a, b record.Event) int { return MarkOf(&a).compare(*MarkOf(&b)) })
	return all
}

func TestPagesAndSearchesOfManySeriesEqualAPlainScan(t *testing.T) {
	s := newSite(t)
	rng := rand.New(rand.NewPCG(1, 9))
	fillCrowd(s, rng)
	catalog := must(s.Catalog(t.Context()))
	all := oneByOne(t, s, catalog)
	for round := range 40 {
		text := strconv.Itoa(rng.IntN(64))
		limit := math.MaxInt
		if round%4 == 0 {
			text, limit = "", 300
		}
		ordered := slices.Clone(all)
		span := Span{Backward: rng.IntN(2) == 0}
		if span.Backward {
			slices.Reverse(ordered)
		}
		skipped := rng.IntN(len(all))
		if round > 4 {
			span.Beyond = MarkOf(&ordered[skipped])
			ordered = ordered[skipped+1:]
		}
		want := slices.DeleteFunc(ordered, func(e record.Event) bool { return text != "" && e.Value("level") != text })
		series, matching := catalog.Select(Filter{Text: text})
		if matching != nil {
			clear(matching.named) // a digit is in the names of devices too
		}
		span.Matching = matching
		got := must(s.Page(t.Context(), series, span, limit))
		expectSame(t, "finding "+text, got, want[:min(limit, len(want))])
	}
}

func TestAScanThatReadsAheadYieldsAllOrStopsWhenTold(t *testing.T) {
	s := newSite(t)
	fillEvenly(s, 3, 9000)
	series := must(s.AllSeries(t.Context()))
	for _, limit := range []int{1, 2000, 9000} {
		var got []record.Event
		for e, err := range s.Scan(t.Context(), series, Span{}) {
			got = append(got, must(e, err).Clone())
			if len(got) == limit {
				break
			}
		}
		expectSame(t, "a scan", got, everything(s.Reader)[:limit])
	}
}
