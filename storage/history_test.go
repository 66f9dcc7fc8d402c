package storage

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"time"

	"flipdeck/storage/record"
)

// fill writes seeded events of two devices in many commits: bursts, silences, late arrivals, and values that are no
// numbers. Some end up packed, some filed and some unfiled. It returns them in the order of history.
func fill(s *Site, rng *rand.Rand) (events []record.Event) {
	states := []string{"Off", "On", "Tripped"}
	now := epoch
	step := time.Second
	for id := range int64(4000) {
		if rng.IntN(300) == 0 {
			step = time.Duration(1<<rng.IntN(22)) * time.Millisecond
		}
		now = now.Add(time.Duration(rng.Int64N(int64(step))).Truncate(time.Millisecond))
		e := level(1+int64(rng.IntN(10)/9), now, strconv.Itoa(rng.IntN(2000)-1000))
		switch rng.IntN(60) {
		case 0:
			if len(events) > 0 {
				e.Time = events[rng.IntN(len(events))].Time.Add(-time.Millisecond)
			}
		case 1:
			e.Values[0].Text = "NaN"
		case 2:
			e.Values[0].None = true
		}
		if id > 500 {
			pump := record.Field{Name: "pump", Shape: record.State, States: states}
			e.Values = append(e.Values, record.Value{Field: pump, Text: states[rng.IntN(40)/19]})
		}
		s.Add(e)
		mayPack := id > 0 && id < 3000
		switch chance := rng.IntN(1500); {
		case id == 1500, mayPack && chance == 0:
			packAll(s, events[len(events)*3/4].Time)
		case id == 3500, id < 3500 && chance < 5:
			check(s.fileEverything())
		case chance < 15:
			check(s.Flush())
		}
		e.ID = id + 1
		events = append(events, e)
	}
	check(s.Flush())
	slices.SortStableFunc(events, func(a, b record.Event) int { return a.Time.Compare(b.Time) })
	return events
}

// plainStat is the answer that summaries must give, worked out the slow way.
func plainStat(events []record.Event, field string, from, to time.Time) (s Stat) {
	var numbers []float64
	for _, e := range events {
		i := slices.IndexFunc(e.Values, func(v record.Value) bool { return v.Name == field })
		inRange := !e.Time.Before(from) && e.Time.Before(to)
		counts := e.Device == 1 && i >= 0 && inRange
		if !counts {
			continue
		}
		v := e.Values[i]
		s.Seen++
		s.Last = math.NaN()
		if n, err := strconv.Atoi(v.Text); err == nil && !v.None {
			s.N++
			s.Sum += float64(n)
			s.Last = float64(n)
			numbers = append(numbers, float64(n))
		} else if n := slices.Index(v.States, v.Text); n >= 0 {
			s.N++
			s.Last = float64(n)
			s.States |= 1 << n
		}
	}
	if len(numbers) > 0 {
		s.Min, s.Max = slices.Min(numbers), slices.Max(numbers)
	}
	return s
}

func checkTraces(t *testing.T, s *Site, events []record.Event, rng *rand.Rand) {
	t.Helper()
	series := must(s.DeviceSeries(t.Context(), 1))[0]
	for range 25 {
		a := rng.IntN(len(events))
		from := events[a].Time
		to := events[a+rng.IntN(len(events)-a)].Time.Add(time.Millisecond)
		field := "level"
		if rng.IntN(2) == 1 {
			field = "pump"
		}
		width := 2 + rng.IntN(30)
		trace := must(s.Trace(t.Context(), series, field, from, to, width))
		want := plainStat(events, field, from, to)
		if fmt.Sprint(trace.Total) != fmt.Sprint(want) || len(trace.Columns) > 2*width+2 {
			t.Fatalf("%s from %v to %v: %+v in %d columns; want %+v",
				field, from, to, trace.Total, len(trace.Columns), want)
		}
		for _, c := range trace.Columns {
			want := plainStat(events, field, c.From, c.To.Add(time.Millisecond))
			if fmt.Sprint(c.Stat) != fmt.Sprint(want) {
				t.Fatalf("%s: column %+v; want %+v", field, c.Stat, want)
			}
		}
		got := fmt.Sprint(trace.Before, trace.After)
		if want := fmt.Sprint(plainNeighbours(events, field, from, to)); got != want {
			t.Fatalf("%s: the neighbours are %s; want %s", field, got, want)
		}
	}
}

// plainNeighbours returns the columns of the first device's nearest events outside a range.
func plainNeighbours(events []record.Event, field string, from, to time.Time) (before, after *Column) {
	var earlier, later time.Time
	for _, e := range events {
		switch {
		case e.Device != 1:
		case e.Time.Before(from):
			earlier = e.Time
		case later.IsZero() && !e.Time.Before(to):
			later = e.Time
		}
	}
	columnAt := func(at time.Time) (c *Column) {
		for i, e := range events {
			if !e.Time.Equal(at) {
				continue
			}
			if stat := plainStat(events[i:i+1], field, at, at.Add(time.Millisecond)); stat.Seen > 0 {
				c = &Column{at.Local(), at.Local(), stat}
			}
		}
		return c
	}
	return columnAt(earlier), columnAt(later)
}

func TestSummariesEqualAPlainScan(t *testing.T) {
	for seed := range uint64(8) {
		s := newSite(t)
		rng := rand.New(rand.NewPCG(seed, 1))
		events := fill(s, rng)
		var stored int
		check(s.connections.QueryRow("SELECT count(*) FROM summaries").Scan(&stored))
		if stored == 0 {
			t.Fatal("no summaries were stored")
		}
		checkTraces(t, s, events, rng)
	}
}

func TestSummariesStayRightWhenEventsAreDroppedOrRewritten(t *testing.T) {
	for seed := range uint64(4) {
		s := newSite(t)
		rng := rand.New(rand.NewPCG(seed, 2))
		events := fill(s, rng)
		cutoff := events[500+rng.IntN(1000)].Time
		for _, series := range must(s.AllSeries(t.Context())) {
			must(s.DropBefore(series.ID, cutoff))
		}
		events = slices.DeleteFunc(events, func(e record.Event) bool { return e.Time.Before(cutoff) })
		checkTraces(t, s, events, rng)

		old := must(s.DeviceSeries(t.Context(), 1))[0]
		for must(s.Rewrite(old.ID, func(e *record.Event) { e.Digest = 7 })) > 0 {
		}
		series := must(s.DeviceSeries(t.Context(), 1))
		allRewritten := len(series) == 1 && series[0].Digest == 7
		if !allRewritten || s.Stored() != int64(len(events)) {
			t.Fatalf("%d series and %d events", len(series), s.Stored())
		}
		checkTraces(t, s, events, rng)
	}
}

func TestACopyOfARunningSiteHoldsEverythingCommitted(t *testing.T) {
	s := newSite(t)
	path := sitePath(t)
	fill(s, rand.New(rand.NewPCG(1, 1)))
	check(s.SaveCopy(t.Context(), path, func(float64) {}))
	if err := s.SaveCopy(t.Context(), s.Path(), nil); err == nil {
		t.Error("the site was copied onto itself")
	}
	duplicate := must(Open(path))
	defer duplicate.Close()
	if duplicate.Stored() != 4000 {
		t.Error(duplicate.Stored())
	}
}

func TestAFilterLooksOnlyWhereItsTextCanBe(t *testing.T) {
	s := newSite(t)
	events := fill(s, rand.New(rand.NewPCG(1, 1)))
	catalog := must(s.Catalog(t.Context()))
	for text, c := range map[string]struct {
		series int
		match  func(record.Event) bool
	}{
		"LEVEL":  {2, func(record.Event) bool { return true }},
		"trip":   {2, func(e record.Event) bool { return e.Value("pump") == "Tripped" }},
		"-777":   {2, func(e record.Event) bool { return e.Value("level") == "-777" && !e.Values[0].None }},
		"99":     {2, func(e record.Event) bool { return e.Value("level") == "99" && !e.Values[0].None }},
		"NaN":    {2, func(e record.Event) bool { return e.Value("level") == "NaN" }},
		"absent": {0, func(record.Event) bool { return false }},
	} {
		series, matches := catalog.Select(Filter{Text: text})
		want := len(slices.DeleteFunc(slices.Clone(events), func(e record.Event) bool { return !c.match(e) }))
		got := len(must(s.Page(t.Context(), series, Span{Matching: matches, Backward: len(text) == 4}, 1e9)))
		if got != want || len(series) != c.series {
			t.Errorf("%q: %d events in %d series; want %d", text, got, len(series), want)
		}
	}
}

func TestAScanMergesSeriesInOrderInBothDirectionsAndResumes(t *testing.T) {
	s := newSite(t)
	rng := rand.New(rand.NewPCG(3, 1))
	events := fill(s, rng)
	series := must(s.AllSeries(t.Context()))
	s.Add(level(1, events[2000].Time, "0")) // stored since the series were read, so left out
	check(s.Flush())
	for _, span := range []Span{
		{},
		{Backward: true},
		{From: events[700].Time, To: events[3100].Time},
		{To: events[900].Time, Backward: true},
	} {
		var want, got []int64
		for _, e := range events {
			beforeEnd := span.To.IsZero() || e.Time.Before(span.To)
			if !e.Time.Before(span.From) && beforeEnd {
				want = append(want, e.ID)
			}
		}
		if span.Backward {
			slices.Reverse(want)
		}
		for more := true; more; {
			more = false
			for e, err := range s.Scan(t.Context(), series, span) {
				check(err)
				got = append(got, e.ID)
				if len(got)%333 == 0 {
					span.Beyond = MarkOf(e)
					more = true
					break
				}
			}
		}
		if !slices.Equal(got, want) {
			t.Errorf("%+v: %d events; want %d", span, len(got), len(want))
		}
	}
}
