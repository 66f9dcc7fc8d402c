// Package ticks measures the length of a device's tick, from how one event's age grows between two polls.
package ticks

import (
	"math"
	"time"
)

const (
	// leastSpan is the shortest time between two sightings that is worth a poll.
	leastSpan = 50 * time.Millisecond
	// longestSpan ends the measuring of an age that does not grow.
	longestSpan = 30 * time.Minute
	// Each pair of sightings is this many times as far apart as the last, so there are ten lengths at most.
	spanGrowth = 3
	// mostRestarts is how often an event is asked for only because its first sighting was of no use.
	mostRestarts = 3
	// A range is of use once its ends are within this ratio, and needs no more polls within the second.
	usefulRatio = 1.5
	finalRatio  = 1.005
	// drift is how far a device's clock may be off, and the tick still count as the round one.
	drift = 1.015
	// tolerance is how far a profile's tick may be outside a range before it is called wrong.
	tolerance = 1.05
)

// Range is what a tick is known to lie between. The zero Range says nothing.
type Range struct{ Least, Most time.Duration }

func (r Range) ratio() float64 { return float64(r.Most) / float64(max(r.Least, 1)) }

func (r Range) holds(tick time.Duration, slack float64) bool {
	return float64(tick)*slack >= float64(r.Least) && float64(tick) <= float64(r.Most)*slack
}

// Allows reports whether a tick is the measured one, as far as a device's clock can drift.
func (r Range) Allows(tick time.Duration) bool { return r.holds(tick, drift) }

// Contradicts reports whether a tick is plainly not the measured one.
func (r Range) Contradicts(tick time.Duration) bool { return r != Range{} && !r.holds(tick, tolerance) }

// Roundest returns the tick in the range that firmware is likeliest to have.
func (r Range) Roundest() time.Duration {
	for _, family := range [][]time.Duration{decimals(1), wholeTimes, decimals(2, 5, 25), binaries()} {
		for _, tick := range family {
			if r.Allows(tick) {
				return tick
			}
		}
	}
	middle := math.Sqrt(float64(r.Least) * float64(r.Most))
	digit := math.Max(1, math.Pow(10, math.Floor(math.Log10(middle))-2))
	return time.Duration(math.Round(middle/digit) * digit)
}

var wholeTimes = []time.Duration{time.Minute}

func decimals(multiples ...time.Duration) (ticks []time.Duration) {
	for power := time.Nanosecond; power <= 10*time.Second; power *= 10 {
		for _, m := range multiples {
			ticks = append(ticks, m*power)
		}
	}
	return ticks
}

// binaries returns the ticks of a watch crystal and its dividers.
func binaries() (ticks []time.Duration) {
	for shift := 3; shift <= 15; shift++ {
		ticks = append(ticks, time.Duration(math.Round(float64(time.Second)/float64(int(1)<<shift))))
	}
	return ticks
}

// Sighting is an event's age, as a device gave it at some moment between two times.
type Sighting struct {
	Asked, Answered time.Time
	Age             uint64
}

// Gauge measures one stream's tick. Its zero value is ready.
type Gauge struct {
	first Sighting      // of the stream's last event; zero if that is of no use
	span  time.Duration // of the last pair
	known Range
	pairs int  // that agree on it
	retry bool // the last pair may be made once more at its own span, with another event
	fresh bool // the first sighting has not been used yet

	restarts int
}

// Begin takes the first sighting of an event that is now the stream's last.
func (g *Gauge) Begin(s Sighting) {
	g.first = s
	g.fresh = true
}

// Forget drops the first sighting, since the last event is no longer that one.
func (g *Gauge) Forget() { g.first = Sighting{} }

// TakeTurn reports whether the last event is to be asked for again now.
func (g *Gauge) TakeTurn(now time.Time) bool {
	isFinal := g.pairs > 1 && g.known.ratio() <= finalRatio
	if isFinal || g.span > longestSpan {
		return false
	}
	if g.first.Asked.IsZero() {
		g.restarts++
		return g.restarts <= mostRestarts
	}
	span := now.Sub(g.first.Answered)
	switch {
	case span >= max(leastSpan, spanGrowth*g.span):
		g.span = span
		g.retry = true
	case g.wantsSecondOpinion() && span >= g.span/2:
		g.retry = false
	default:
		return false
	}
	g.fresh = false
	return true
}

// wantsSecondOpinion lets a device be measured whose events never stay the last for long.
func (g *Gauge) wantsSecondOpinion() bool { return g.retry && g.fresh && g.pairs == 1 }

// Again takes another sighting of the last event. It returns the tick's range, if that is known well enough.
// That takes two pairs that agree, since a late reply can pass for a prompt one.
func (g *Gauge) Again(s Sighting) (Range, bool) {
	isUnrelated := g.first.Asked.IsZero() || s.Age < g.first.Age
	if isUnrelated || hasSlept(g.first.Asked, s.Asked) {
		g.first = s
		return Range{}, false
	}
	pair, grown := between(g.first, s)
	if !grown {
		return Range{}, false
	}
	both := Range{Least: max(pair.Least, g.known.Least), Most: min(pair.Most, g.known.Most)}
	if g.pairs == 0 || both.Least > both.Most {
		both = pair
		g.pairs = 0
	}
	g.known = both
	g.pairs++
	isNarrow := both.Least > 0 && both.ratio() <= usefulRatio
	return both, g.pairs > 1 && isNarrow
}

// hasSlept reports whether the two clocks disagree on a span. The monotonic one stops while a laptop sleeps.
func hasSlept(from, to time.Time) bool {
	return (to.Round(0).Sub(from) - to.Sub(from)).Abs() > leastSpan
}

// between returns what two sightings allow. Either age may be rounded by up to a tick.
func between(first, second Sighting) (r Range, grown bool) {
	growth := float64(second.Age - first.Age)
	if growth < 2 {
		return r, false
	}
	r.Least = time.Duration(float64(second.Asked.Sub(first.Answered)) / (growth + 1))
	r.Most = time.Duration(math.Ceil(float64(second.Answered.Sub(first.Asked)) / (growth - 1)))
	return r, true
}
