package storage

import (
	"encoding/binary"
	"math"
	"math/bits"

	"flipdeck/storage/record"
)

// weight sums up for how long the values of a field stood, from the first of some events to the last.
// Each stands until the next event. It knows nothing of outages, so no piece that is weighed may span the start of one.
type weight struct {
	position    int // of the field in its series
	isState     bool
	first, last float64 // the values of the first and last event; NaN for one that has none
	known       int64   // for how many milliseconds there was a value
	area        float64 // the sum of each number times its milliseconds
	states      []tally // by position; it may lack those at the end
}

type tally struct{ time, entered int64 }

func blankWeight(position int, shape record.Shape) weight {
	return weight{position: position, isState: shape == record.State, first: math.NaN(), last: math.NaN()}
}

// reset makes it the weight of one event, and keeps its room.
func (w *weight) reset(sample float64) {
	if sample == absentSample || sample == otherSample {
		sample = math.NaN()
	}
	w.first, w.last = sample, sample
	w.known = 0
	w.area = 0
	w.states = w.states[:0]
}

func (w *weight) tallyOf(state int) *tally {
	if missing := state + 1 - len(w.states); missing > 0 {
		w.states = append(w.states, make([]tally, missing)...)
	}
	return &w.states[state]
}

// stand counts a value as having stood for some milliseconds.
func (w *weight) stand(value float64, length int64) {
	if math.IsNaN(value) {
		return
	}
	w.known += length
	if w.isState {
		w.tallyOf(int(value)).time += length
	} else {
		w.area += value * float64(length)
	}
}

// change counts the entry into a state, unless that is only reported again.
func (w *weight) change(from, to float64) {
	enters := to != from && !math.IsNaN(to)
	if w.isState && enters {
		w.tallyOf(int(to)).entered++
	}
}

// include takes in all that another has counted.
func (w *weight) include(o *weight) {
	w.known += o.known
	w.area += o.area
	for state := len(o.states) - 1; state >= 0; state-- { // the highest first, so that room is made once
		t := w.tallyOf(state)
		t.time += o.states[state].time
		t.entered += o.states[state].entered
	}
}

// add takes in the weight of the next events, which begin some milliseconds after its last.
func (w *weight) add(later *weight, apart int64) {
	w.stand(w.last, apart)
	w.change(w.last, later.first)
	w.include(later)
	w.last = later.last
}

// copyTo makes another weight the same, with nothing shared.
func (w *weight) copyTo(o *weight) {
	*o = weight{position: w.position, isState: w.isState, first: w.first, last: w.last}
	o.include(w)
}

// plain reports whether a field's weight follows from its stat: it had one value throughout some events, or none at
// all. Such a weight is not stored.
func (s *Stat) plain(events int64) bool {
	const beyond = 1 << 63
	oneState := bits.OnesCount64(s.States) <= 1 && s.States != beyond
	throughout := s.N == events && s.Min == s.Max && oneState
	return s.N == 0 || throughout
}

// follow makes it the weight of a plain stat, whose events span some milliseconds.
func (w *weight) follow(s *Stat, length int64) {
	w.reset(otherSample)
	if s.N > 0 {
		w.reset(s.Last)
		w.stand(s.Last, length)
	}
}

// encode returns the stored form of the weight of events that span some milliseconds.
// Their stat has the last value, unless the last event lacks the field.
func (w *weight) encode(length int64) []byte {
	unknown := uint64(length-w.known) << 1
	if math.IsNaN(w.last) {
		unknown |= 1
	}
	b := binary.AppendUvarint(make([]byte, 0, 32), unknown)
	if !w.isState {
		return appendDecimal(b, w.area, roundingOfSums)
	}
	var first uint64 // 0 for none
	if !math.IsNaN(w.first) {
		first = uint64(w.first) + 1
	}
	b = binary.AppendUvarint(b, first)
	for _, t := range w.states {
		b = binary.AppendUvarint(b, uint64(t.time))
		b = binary.AppendUvarint(b, uint64(t.entered))
	}
	return b
}

// decode is the reverse of encode, for a field with some number of states. It reports whether the bytes are sound.
func (w *weight) decode(b []byte, s *Stat, length int64, states int) bool {
	in := varints{bytes: b}
	w.reset(otherSample)
	unknown := in.unsigned()
	w.known = length - int64(unknown>>1)
	if unknown&1 == 0 {
		w.last = s.Last
	}
	if !w.isState {
		w.area = in.decimal()
		return !in.damaged
	}
	first := in.unsigned()
	if first > 0 {
		w.first = float64(first - 1)
	}
	for len(in.bytes) > 0 {
		w.states = append(w.states, tally{time: int64(in.unsigned()), entered: int64(in.unsigned())})
	}
	statesKnown := first <= uint64(states) && len(w.states) <= states
	return !in.damaged && statesKnown
}
