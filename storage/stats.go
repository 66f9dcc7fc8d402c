package storage

import (
	"math"
	"slices"

	"flipdeck/storage/record"
)

// Stat sums up one field over some events. A state counts as its position among the field's states.
type Stat struct {
	Seen          int64 // events that had the field
	N             int64 // those in which it was a state or a finite number
	Min, Max, Sum float64
	Last          float64 // NaN if the last event's was neither
	States        uint64  // a bit for each state seen; the top bit stands for all beyond it
}

// Mean returns the mean of the finite numbers, or NaN if there were none.
func (s Stat) Mean() float64 {
	if s.N == 0 {
		return math.NaN()
	}
	return min(max(s.Sum/float64(s.N), s.Min), s.Max) // the sum of huge numbers can overflow
}

// Add takes in the stat of later events.
func (s *Stat) Add(later Stat) {
	if later.Seen == 0 {
		return
	}
	if later.N > 0 {
		if s.N == 0 || later.Min < s.Min {
			s.Min = later.Min
		}
		if s.N == 0 || later.Max > s.Max {
			s.Max = later.Max
		}
	}
	s.Seen += later.Seen
	s.N += later.N
	s.Sum += later.Sum
	s.States |= later.States
	s.Last = later.Last
}

// A sample is one field of one event as a number: its value, or a state's position among the field's states.
// The infinities, which no stored number is, stand for the rest.
var (
	absentSample = math.Inf(-1) // the event does not have the field
	otherSample  = math.Inf(1)  // it is neither a state nor a finite number
)

func sampleOf(f *record.Field, item string) float64 {
	switch {
	case item == absent:
		return absentSample
	case item == noValue:
	case f.Shape == record.Number:
		if n, ok := parseNumber(item); ok {
			return n
		}
	case f.Shape == record.State:
		if i := slices.Index(f.States, unquote(item)); i >= 0 {
			return float64(i)
		}
	}
	return otherSample
}

func statOf(shape record.Shape, sample float64) Stat {
	switch {
	case sample == absentSample:
		return Stat{}
	case sample == otherSample:
		return Stat{Seen: 1, Last: math.NaN()}
	case shape == record.State:
		return Stat{Seen: 1, N: 1, Last: sample, States: 1 << min(uint(sample), 63)}
	}
	return Stat{Seen: 1, N: 1, Min: sample, Max: sample, Sum: sample, Last: sample}
}
