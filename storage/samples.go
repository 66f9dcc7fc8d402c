package storage

import (
	"cmp"
	"slices"
	"strings"

	"flipdeck/storage/internal/block"
	"flipdeck/storage/record"
)

// samples is some fields of some events, in order of time.
type samples struct {
	width  int
	times  []int64
	values []float64 // width for each event
}

func (s *samples) grow(events int) {
	s.times = slices.Grow(s.times, events)
	s.values = slices.Grow(s.values, events*s.width)
}

func (r *pieceReader) add(s *samples, time int64, vals string) {
	s.times = append(s.times, time)
	if s.width == 1 {
		position := r.positions[0]
		s.values = append(s.values, sampleOf(&r.series.Fields[position], storedValue(vals, position)))
		return
	}
	at := len(s.values)
	for range s.width {
		s.values = append(s.values, absentSample)
	}
	n := 0
	for position, item := range storedValues(vals) {
		for n < s.width && r.positions[n] < position {
			n++
		}
		if n == s.width {
			break
		}
		if r.positions[n] == position {
			s.values[at+n] = sampleOf(&r.series.Fields[position], item)
		}
	}
}

// merge returns both in order of time. Of two events at one time, the one that is stored later has arrived later.
func (s *samples) merge(later *samples) *samples {
	if len(s.times) == 0 {
		return later
	}
	ordered := len(later.times) == 0 || later.times[0] >= s.times[len(s.times)-1]
	s.times = append(s.times, later.times...)
	s.values = append(s.values, later.values...)
	if ordered {
		return s
	}
	order := make([]int, len(s.times))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(s.times[a], s.times[b]) })
	merged := &samples{width: s.width}
	for _, i := range order {
		merged.times = append(merged.times, s.times[i])
		merged.values = append(merged.values, s.values[i*s.width:][:s.width]...)
	}
	return merged
}

func (r *pieceReader) filedSamples(holes []hole) (*samples, error) {
	if len(r.tail) == 0 {
		return r.selectSamples(holes)
	}
	var earlier plan
	for _, h := range holes {
		earlier.addHole(h.from, min(h.to, r.tail[0].Time))
	}
	s, err := r.selectSamples(earlier.holes)
	if err != nil {
		return nil, err
	}
	for _, h := range holes {
		from, _ := slices.BinarySearchFunc(r.tail, h.from, rowFrom)
		to, _ := slices.BinarySearchFunc(r.tail, h.to, rowFrom)
		s.grow(to - from)
		for i := from; i < to; i++ {
			r.add(s, r.tail[i].Time, r.tail[i].Vals)
		}
	}
	return s, nil
}

// selectSamples reads all the holes in one query. The primary key gives the order.
func (r *pieceReader) selectSamples(holes []hole) (*samples, error) {
	const query = `SELECT group_concat(time), group_concat(vals, char(10)) FROM json_each(?) h
		CROSS JOIN events ON series = +? AND time >= CAST(h.key AS INTEGER) AND time < h.value`
	s := &samples{width: len(r.positions)}
	if len(holes) == 0 || r.series.Count == r.series.packed {
		return s, nil
	}
	var times, vals column
	if err := r.tx.QueryRow(query, holesObject(holes), r.series.ID).Scan(&times, &vals); err != nil {
		return nil, explain(err)
	}
	s.grow(strings.Count(times.text, ",") + 1)
	for times.text != "" {
		r.add(s, times.integer(), vals.line())
	}
	return s, nil
}

func (r *pieceReader) packedSamples(holes []hole) (*samples, error) {
	s := &samples{width: len(r.positions)}
	if r.series.packed == 0 {
		return s, nil
	}
	s.grow(r.likelyPacked(holes))
	for _, h := range holes {
		if err := r.seekBlock(h.from); err != nil {
			return nil, err
		}
		for r.block != nil && r.block.first.time < h.to {
			if err := r.takeFromBlock(s, h); err != nil {
				return nil, err
			}
			if r.block.last.time >= h.to {
				break
			}
			if err := r.readBlockAfter(r.block.last); err != nil {
				return nil, err
			}
		}
	}
	return s, nil
}

// likelyPacked returns about how many packed events some holes have, if the series is steady.
func (r *pieceReader) likelyPacked(holes []hole) int {
	const mostValues = 1 << 17
	s := r.series
	var length float64
	for _, h := range holes {
		length += float64(max(0, min(h.to, s.last)-max(h.from, s.first)))
	}
	likely := float64(s.packed) * length / float64(s.last-s.first+1) * 1.05
	return min(int(likely), mostValues/max(1, len(r.positions)))
}

// seekBlock reads the first block that reaches a time, unless that is at hand.
func (r *pieceReader) seekBlock(time int64) error {
	notPassed := r.block == nil || time <= r.block.last.time
	atHand := r.sought && time > r.blockFrom && notPassed
	if atHand {
		return nil
	}
	err := r.readBlockAfter(Mark{time, 0})
	r.blockFrom = time - 1
	return err
}

func (r *pieceReader) readBlockAfter(place Mark) (err error) {
	if err := r.ctx.Err(); err != nil {
		return err
	}
	r.sought = true
	r.blockFrom = place.time
	r.columns = nil
	r.block, err = blockAfter(r.tx, r.series.ID, place)
	return err
}

func (r *pieceReader) takeFromBlock(s *samples, h hole) error {
	from, _ := slices.BinarySearch(r.block.times, h.from)
	to, _ := slices.BinarySearch(r.block.times, h.to)
	if from >= to {
		return nil
	}
	for _, position := range r.positions[len(r.columns):] {
		c, err := r.block.Column(position)
		if err != nil {
			return explainBlock(err)
		}
		r.columns = append(r.columns, samplesOf(&r.series.Fields[position], c))
	}
	s.times = append(s.times, r.block.times[from:to]...)
	if s.width == 1 {
		s.values = append(s.values, r.columns[0][from:to]...)
		return nil
	}
	for i := from; i < to; i++ {
		for _, column := range r.columns {
			s.values = append(s.values, column[i])
		}
	}
	return nil
}

func samplesOf(f *record.Field, c *block.Column) []float64 {
	items := make([]float64, len(c.Items))
	for i, item := range c.Items {
		items[i] = sampleOf(f, item)
	}
	out := make([]float64, len(c.Item))
	for i, item := range c.Item {
		switch {
		case item != block.Number:
			out[i] = items[item]
		case f.Shape == record.Number:
			out[i] = c.Numbers[i]
		default:
			out[i] = sampleOf(f, c.Text(i))
		}
	}
	return out
}
