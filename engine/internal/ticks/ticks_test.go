package ticks_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"flipdeck/engine/internal/ticks"
)

// watch polls one event for an hour, with replies that take up to 20 ms.
func watch(dice *rand.Rand, tick time.Duration) (ranges []ticks.Range, polls int) {
	var gauge ticks.Gauge
	born := time.Unix(1e9, 0)
	see := func(now time.Time) ticks.Sighting {
		took := time.Duration(1 + dice.Int64N(int64(20*time.Millisecond)))
		served := now.Add(time.Duration(dice.Int64N(int64(took))))
		return ticks.Sighting{Asked: now, Answered: now.Add(took), Age: uint64(served.Sub(born) / tick)}
	}
	now := born.Add(time.Duration(dice.Int64N(int64(time.Hour))))
	gauge.Begin(see(now))
	for range 36000 {
		now = now.Add(100 * time.Millisecond)
		if !gauge.TakeTurn(now) {
			continue
		}
		polls++
		if r, ok := gauge.Again(see(now)); ok {
			ranges = append(ranges, r)
		}
	}
	return ranges, polls
}

func TestEveryRangeHoldsTheTickAndTheLastNamesIt(t *testing.T) {
	dice := rand.New(rand.NewPCG(1, 1))
	for _, tick := range []time.Duration{
		time.Microsecond, 30518, 976563, time.Millisecond, 3 * time.Millisecond, 10 * time.Millisecond,
		250 * time.Millisecond, time.Second, time.Minute,
	} {
		for range 10 {
			ranges, polls := watch(dice, tick)
			for _, r := range ranges {
				if r.Contradicts(tick) || !r.Allows(tick) || !r.Contradicts(2*tick) {
					t.Fatalf("%v was measured as %v", tick, r)
				}
			}
			if len(ranges) == 0 || polls > 10 {
				t.Fatalf("%v: %d ranges from %d polls", tick, len(ranges), polls)
			}
			if got := ranges[len(ranges)-1].Roundest(); (got - tick).Abs() > tick/200 {
				t.Fatalf("%v was taken for %v", tick, got)
			}
		}
	}
}

func TestAnAgeThatDoesNotGrowSaysNothing(t *testing.T) {
	if ranges, polls := watch(rand.New(rand.NewPCG(1, 1)), 1000*time.Hour); len(ranges) > 0 || polls > 10 {
		t.Errorf("%v from %d polls", ranges, polls)
	}
}
