package storage

import (
	"encoding/binary"
	"math"
	"slices"
	"strconv"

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

func statOf(f *record.Field, item string) Stat {
	switch {
	case item == noValue:
	case f.Shape == record.Number:
		if n, err := strconv.ParseFloat(item, 64); err == nil { // NaN and infinities are stored in quotes, and fail
			return Stat{Seen: 1, N: 1, Min: n, Max: n, Sum: n, Last: n}
		}
	case f.Shape == record.State:
		if i := slices.Index(f.States, unquote(item)); i >= 0 {
			return Stat{Seen: 1, N: 1, Last: float64(i), States: 1 << min(i, 63)}
		}
	}
	return Stat{Seen: 1, Last: math.NaN()}
}

// piece sums up a run of one series' events: a single event, or all those in a slot.
type piece struct {
	first, last int64 // the times of its first and last event
	count       int64
	stats       []Stat // by field position
}

func (p *piece) add(later *piece) {
	if p.count == 0 {
		p.first, p.stats = later.first, make([]Stat, len(later.stats))
	}
	p.last, p.count = later.last, p.count+later.count
	for i, s := range later.stats {
		p.stats[i].Add(s)
	}
}

// encode returns the stored form of the summary of a slot that begins at start.
func (p *piece) encode(fields []record.Field, start int64) []byte {
	var b []byte
	for _, n := range []int64{p.count, p.first - start, p.last - p.first} {
		b = binary.AppendUvarint(b, uint64(n))
	}
	for i, s := range p.stats {
		b = binary.AppendUvarint(binary.AppendUvarint(b, uint64(s.Seen)), uint64(s.N))
		if s.N == 0 {
			continue
		}
		numbers := []float64{s.Last, s.Min, s.Max, s.Sum}
		if fields[i].Shape == record.State {
			b, numbers = binary.AppendUvarint(b, s.States), numbers[:1]
		}
		for _, n := range numbers {
			b = binary.LittleEndian.AppendUint64(b, math.Float64bits(n))
		}
	}
	return b
}

// decode is the reverse of encode. A summary lacks the fields that its series gained later.
func (p *piece) decode(fields []record.Field, start int64, b []byte) error {
	damaged := false
	whole := func() uint64 {
		n, size := binary.Uvarint(b)
		damaged, b = damaged || size <= 0, b[max(size, 0):]
		return n
	}
	number := func() float64 {
		if damaged = damaged || len(b) < 8; damaged {
			return 0
		}
		bits := binary.LittleEndian.Uint64(b)
		b = b[8:]
		return math.Float64frombits(bits)
	}
	p.count = int64(whole())
	p.first = start + int64(whole())
	p.last = p.first + int64(whole())
	clear(p.stats)
	for i := 0; i < len(fields) && len(b) > 0; i++ {
		s := &p.stats[i]
		s.Seen, s.N, s.Last = int64(whole()), int64(whole()), math.NaN()
		switch {
		case s.N == 0:
		case fields[i].Shape == record.State:
			s.States, s.Last = whole(), number()
		default:
			s.Last, s.Min, s.Max, s.Sum = number(), number(), number(), number()
		}
	}
	if damaged {
		return ErrDamaged
	}
	return nil
}
