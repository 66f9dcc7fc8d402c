package storage

import (
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"flipdeck/storage/record"
)

var heaterWrap = Wrap{Low: -50, Span: 200}

// plainTally is the answer that summaries must give, worked out event by event. It leaves out the outages.
func (h *heater) plainTally(s Signal, from, to int64) Tally {
	want := Tally{Ending: math.NaN()}
	carried, number := math.NaN(), math.NaN()
	for _, e := range h.events {
		at := e.Time.UnixMilli()
		if at >= to {
			break
		}
		value, before := valueOf(e, s.Field), number
		if !math.IsNaN(value) {
			number = value
		}
		if at < from {
			carried = value
			continue
		}
		if !slices.ContainsFunc(e.Values, func(v record.Value) bool { return v.Like(s.Field) }) {
			continue
		}
		want.Seen++
		want.Ending = value
		if math.IsNaN(value) {
			continue
		}
		want.Add(statOf(s.Field.Shape, value))
		want.Seen--
		if s.Field.Shape == record.Number && !math.IsNaN(before) {
			want.Rise.Known = true
			want.Rise.By += plainRise(before, value)
		}
	}
	if s.Holds() {
		want.Held = h.plainHeld(s.Field, from, to)
	}
	if want.Seen == 0 && want.Held.Any {
		want.Ending = carried
	}
	want.Lost = h.kind == record.Logged && slices.ContainsFunc(h.lapses, func(l lapse) bool {
		return l.from-1 < to && l.to >= from
	})
	return want
}

func plainRise(from, to float64) float64 {
	switch {
	case from >= 100 && to < 0:
		return to - from + 200
	case to >= 0 && to < from*0.9:
		return to
	}
	return to - from
}

func sameTally(got, want Tally, rises bool) bool {
	exact := func(t Tally) string { return fmt.Sprint(t.Seen, t.N, t.Min, t.Max, t.Ending, t.Lost) }
	sameRise := got.Rise.Known == want.Rise.Known && math.Abs(got.Rise.By-want.Rise.By) < 1e-6
	sameEvents := exact(got) == exact(want) && math.Abs(got.Sum-want.Sum) < 1e-6
	return sameEvents && sameHeld(got.Held, want.Held) && (sameRise || !rises)
}

// randomBounds divides a random range, now and then at the very time of an event.
func (h *heater) randomBounds(rng *rand.Rand) (bounds []time.Time) {
	first := rng.IntN(len(h.events))
	events := 1 + rng.IntN(len(h.events)-first)>>rng.IntN(5)
	for range 2 + rng.IntN(30) {
		at := h.events[first+rng.IntN(events)].Time.UnixMilli()
		bounds = append(bounds, ms(at+(rng.Int64N(3)-1)*rng.Int64N(1<<rng.IntN(20))))
	}
	slices.SortFunc(bounds, time.Time.Compare)
	return slices.Compact(bounds)
}

func (h *heater) expectPlainTallies(t *testing.T, r *Reader, rng *rand.Rand) {
	t.Helper()
	var signals []Signal
	for _, s := range must(r.Catalog(t.Context())).Signals() {
		signals = append(signals, s.ByUnit()...)
	}
	for round := range 6 {
		bounds := h.randomBounds(rng)
		rises := round%3 == 0
		var questions []Question
		for range 1 + rng.IntN(4) {
			q := Question{Signal: signals[rng.IntN(len(signals))]}
			if rises {
				q.Counter = &heaterWrap
			}
			questions = append(questions, q)
		}
		var all [][]Tally
		check(r.Abreast(t.Context(), func(r *Reader) (err error) {
			all, err = r.Tallies(t.Context(), questions, bounds)
			return err
		}))
		for i, tallies := range all {
			for n, got := range tallies {
				s, from, to := questions[i].Signal, bounds[n].UnixMilli(), bounds[n+1].UnixMilli()
				if want := h.plainTally(s, from, to); !sameTally(got, want, rises) {
					t.Fatalf("%s %+v from %d to %d:\n%+v; want\n%+v", h.kind, s.Field, from, to, got, want)
				}
				h.expectOutageMarked(t, s, got, from, to)
			}
		}
	}
}

// expectOutageMarked checks that a polled signal's interval is marked just if it lies partly between the start of a
// lapse and the next event, or after the last event.
func (h *heater) expectOutageMarked(t *testing.T, s Signal, got Tally, from, to int64) {
	t.Helper()
	if !s.Polled() || !s.Holds() {
		return
	}
	want := to > h.events[len(h.events)-1].Time.UnixMilli()
	for _, l := range h.lapses {
		next, _ := slices.BinarySearchFunc(h.events, ms(l.to), func(e record.Event, at time.Time) int {
			return e.Time.Compare(at)
		})
		want = want || next > 0 && l.from < to && h.events[next].Time.UnixMilli() > from
	}
	if got.Silent != want {
		t.Fatalf("%s from %d to %d: an outage is %v; want %v", h.kind, from, to, got.Silent, want)
	}
}

func TestTalliesEqualAPlainScanWhetherFreshFiledPackedOrPartlyDeleted(t *testing.T) {
	for seed := range uint64(8) {
		s := newSite(t)
		rng := rand.New(rand.NewPCG(seed, 6))
		addDevices(s, 1)
		h := runHeater(s, reportedKinds[seed%4], rng, func(h *heater) { h.samples = seed >= 4 })
		h.expectPlainTallies(t, s.Reader, rng)
		packAll(s, time.Now())
		h.events = h.events[200+rng.IntN(500):]
		for _, series := range must(s.AllSeries(t.Context())) {
			must(s.DropBefore(series.ID, h.events[0].Time))
		}
		h.lapses = slices.DeleteFunc(h.lapses, func(l lapse) bool { return ms(l.to).Before(h.events[0].Time) })
		h.expectPlainTallies(t, s.Reader, rng)
	}
}

func TestTalliesOnSeveralConnectionsAreOfOneMoment(t *testing.T) {
	const devices = 6
	s := newSite(t)
	addDevices(s, devices)
	report := func(at time.Time) {
		for device := range int64(devices) {
			source := record.Source{Network: 1, Device: device + 1, Kind: record.Logged, Name: "Ping"}
			s.Add(record.Event{Source: source, Time: at, Arrived: at})
		}
		check(s.fileEverything())
	}
	report(longAgo)
	var questions []Question
	for _, signal := range must(s.Catalog(t.Context())).Signals() {
		questions = append(questions, Question{Signal: signal})
	}
	expect := func(r *Reader, twins int, events int64) error {
		for _, tallies := range must(r.Tallies(t.Context(), questions, []time.Time{longAgo, time.Now()})) {
			if tallies[0].Seen != events || len(r.held.twins) != twins {
				t.Errorf("%d events with %d twins; want %d with %d", tallies[0].Seen, len(r.held.twins), events, twins)
			}
		}
		return nil
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	check(s.Abreast(t.Context(), func(r *Reader) error {
		report(longAgo)
		return expect(r, 1, 1)
	}))
	check(s.Consistent(t.Context(), func(r *Reader) error {
		report(longAgo)
		return r.Abreast(t.Context(), func(r *Reader) error { return expect(r, 0, 2) })
	}))
	check(s.Consistent(t.Context(), func(r *Reader) error {
		for range 2 { // each time with twins of its own, which end with it
			check(r.Abreast(t.Context(), func(r *Reader) error { return expect(r, 1, 3) }))
		}
		return expect(r, 0, 3)
	}))
}
