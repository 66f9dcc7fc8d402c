package storage

import (
	"encoding/binary"
	"math"

	"flipdeck/storage/record"
)

// piece sums up a run of one series' events: a single event, or all those in a slot.
type piece struct {
	first, last int64 // the times of its first and last event
	count       int64
	stats       []Stat   // by field position
	weights     []weight // of the fields that hold, in order of position
	unweighed   bool     // it is a summary that lacks one of those, as version 1 wrote them
}

func (p *piece) add(later *piece) {
	for i := range later.weights {
		if p.count == 0 {
			later.weights[i].copyTo(&p.weights[i])
		} else {
			p.weights[i].add(&later.weights[i], later.first-p.last)
		}
	}
	for i := range later.stats {
		p.stats[i].Add(later.stats[i])
	}
	p.last = later.last
	p.count += later.count
}

// stat returns the stat of a piece of one field. With no field, that counts the events.
func (p *piece) stat() Stat {
	if len(p.stats) == 0 {
		return Stat{Seen: p.count}
	}
	return p.stats[0]
}

// pieceStore makes pieces, with few allocations.
type pieceStore struct {
	stats   []Stat
	weights []weight
	made    int
}

func (s *pieceStore) make(stats, weights int) piece {
	const mostAtOnce = 64
	s.made++
	if len(s.stats) < stats || len(s.weights) < weights {
		s.stats = make([]Stat, stats*min(s.made, mostAtOnce))
		s.weights = make([]weight, weights*min(s.made, mostAtOnce))
	}
	p := piece{stats: s.stats[:stats], weights: s.weights[:weights]}
	s.stats = s.stats[stats:]
	s.weights = s.weights[weights:]
	return p
}

func (s *pieceStore) clone(p *piece) piece {
	c := s.make(len(p.stats), len(p.weights))
	c.first = p.first
	c.add(p)
	return c
}

const (
	// compactSummary begins a summary whose numbers are decimals, and whose fields may have weights.
	// One of version 1 begins with its count, which is never 0.
	compactSummary = 0
	roundingOfSums = 1e-14
)

// weightOf returns the weight of the field at a position, or nil.
func (p *piece) weightOf(position int) *weight {
	for i := range p.weights {
		if p.weights[i].position == position {
			return &p.weights[i]
		}
	}
	return nil
}

// encode returns the stored form of the summary of a slot that begins at start.
func (p *piece) encode(fields []record.Field, start int64) []byte {
	b := append(make([]byte, 0, 32*len(fields)+16), compactSummary)
	for _, n := range []int64{p.count, p.first - start, p.last - p.first} {
		b = binary.AppendUvarint(b, uint64(n))
	}
	for i := range p.stats {
		s := &p.stats[i]
		var weighed []byte
		seen := uint64(s.Seen) << 1 // its lowest bit says that a weight follows
		if w := p.weightOf(i); w != nil && !s.plain(p.count) {
			weighed = w.encode(p.last - p.first)
			seen |= 1
		}
		b = binary.AppendUvarint(b, seen)
		b = s.appendValues(b, fields[i].Shape)
		if weighed != nil {
			b = binary.AppendUvarint(b, uint64(len(weighed)))
			b = append(b, weighed...)
		}
	}
	return b
}

func (s *Stat) appendValues(b []byte, shape record.Shape) []byte {
	b = binary.AppendUvarint(b, uint64(s.N))
	switch {
	case s.N == 0:
		return b
	case shape == record.State:
		return appendDecimal(binary.AppendUvarint(b, s.States), s.Last, 0)
	}
	for _, n := range []float64{s.Last, s.Min, s.Max} {
		b = appendDecimal(b, n, 0)
	}
	return appendDecimal(b, s.Sum, roundingOfSums)
}

// decode is the reverse of encode. It fills the weights that the piece has, and passes over any others.
// A summary lacks the fields that its series gained later.
func (p *piece) decode(fields []record.Field, start int64, b []byte) error {
	in := varints{bytes: b}
	compact := len(b) > 0 && b[0] == compactSummary
	if compact {
		in.bytes = b[1:]
	}
	p.count = int64(in.unsigned())
	p.first = start + int64(in.unsigned())
	p.last = p.first + int64(in.unsigned())
	p.unweighed = false
	for i := range fields {
		s := &p.stats[i]
		*s = Stat{}
		var weighed []byte
		if len(in.bytes) > 0 {
			weighed = s.decode(&in, &fields[i], compact)
		}
		switch w := p.weightOf(i); {
		case w == nil:
		case in.damaged:
		case weighed != nil:
			in.damaged = !w.decode(weighed, s, p.last-p.first, len(fields[i].States))
		case s.plain(p.count):
			w.follow(s, p.last-p.first)
		default:
			p.unweighed = true
		}
	}
	if in.damaged {
		return ErrDamaged
	}
	return nil
}

// decode reads a stat, and returns the stored form of its weight if it has one.
func (s *Stat) decode(in *varints, f *record.Field, compact bool) (weighed []byte) {
	seen := in.unsigned()
	hasWeight := compact && seen&1 != 0
	if compact {
		seen >>= 1
	}
	number := func() float64 {
		if compact {
			return in.decimal()
		}
		return in.float()
	}
	s.Seen = int64(seen)
	s.N = int64(in.unsigned())
	s.Last = math.NaN()
	switch {
	case s.N == 0:
	case f.Shape == record.State:
		s.States = in.unsigned()
		s.Last = number()
		if s.Last < 0 || s.Last >= float64(len(f.States)) {
			in.damaged = true
		}
	default:
		s.Last = number()
		s.Min = number()
		s.Max = number()
		s.Sum = number()
	}
	if !hasWeight {
		return nil
	}
	size := in.unsigned()
	if size > uint64(len(in.bytes)) {
		in.damaged = true
		return nil
	}
	weighed, in.bytes = in.bytes[:size], in.bytes[size:]
	return weighed
}
