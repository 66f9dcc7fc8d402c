package storage

import (
	"encoding/binary"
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
	if later.N > 0 && (s.N == 0 || later.Min < s.Min) {
		s.Min = later.Min
	}
	if later.N > 0 && (s.N == 0 || later.Max > s.Max) {
		s.Max = later.Max
	}
	s.Seen, s.N, s.Sum, s.Last, s.States = s.Seen+later.Seen, s.N+later.N, s.Sum+later.Sum, later.Last, s.States|later.States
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

// piece sums up a run of one series' events: a single event, or all those in a slot.
type piece struct {
	first, last int64 // the times of its first and last event
	count       int64
	stats       []Stat // by field position
}

func (p *piece) add(later *piece) {
	p.last, p.count = later.last, p.count+later.count
	for i, s := range later.stats {
		p.stats[i].Add(s)
	}
}

// compactSummary begins a summary whose numbers are decimals. One of version 1 begins with its count, which is never 0.
const compactSummary = 0

// encode returns the stored form of the summary of a slot that begins at start.
func (p *piece) encode(fields []record.Field, start int64) []byte {
	b := []byte{compactSummary}
	for _, n := range []int64{p.count, p.first - start, p.last - p.first} {
		b = binary.AppendUvarint(b, uint64(n))
	}
	for i, s := range p.stats {
		b = binary.AppendUvarint(binary.AppendUvarint(b, uint64(s.Seen)), uint64(s.N))
		switch {
		case s.N == 0:
		case fields[i].Shape == record.State:
			b = appendDecimal(binary.AppendUvarint(b, s.States), s.Last, 0)
		default:
			const roundingOfSums = 1e-14
			b = appendDecimal(appendDecimal(appendDecimal(b, s.Last, 0), s.Min, 0), s.Max, 0)
			b = appendDecimal(b, s.Sum, roundingOfSums)
		}
	}
	return b
}

// decode is the reverse of encode. A summary lacks the fields that its series gained later.
func (p *piece) decode(fields []record.Field, start int64, b []byte) error {
	in, number := &varints{bytes: b}, (*varints).float
	if len(b) > 0 && b[0] == compactSummary {
		in.bytes, number = b[1:], (*varints).decimal
	}
	p.count = int64(in.unsigned())
	p.first = start + int64(in.unsigned())
	p.last = p.first + int64(in.unsigned())
	clear(p.stats)
	for i := 0; i < len(fields) && len(in.bytes) > 0; i++ {
		s := &p.stats[i]
		s.Seen, s.N, s.Last = int64(in.unsigned()), int64(in.unsigned()), math.NaN()
		switch {
		case s.N == 0:
		case fields[i].Shape == record.State:
			s.States, s.Last = in.unsigned(), number(in)
			in.damaged = in.damaged || s.Last < 0 || s.Last >= float64(len(fields[i].States))
		default:
			s.Last, s.Min, s.Max, s.Sum = number(in), number(in), number(in), number(in)
		}
	}
	if in.damaged {
		return ErrDamaged
	}
	return nil
}
