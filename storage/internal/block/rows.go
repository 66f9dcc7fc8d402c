package block

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"sync"
)

// details is what only whole rows need, by row.
type details struct {
	ages, ticks []int64
	hasTicks    []uint8
	offsets     []uint32
	counts      []int32
	raws        *raws
}

// room is where bytes are gathered until their size is known. Most blocks need no more.
type room [MaxRows * 96]byte

var rooms = sync.Pool{New: func() any { return new(room) }}

// Rows returns the rows from one index up to another. They are the caller's, and share memory only with each other.
func (b *Block) Rows(from, to int) ([]Row, error) {
	inRange := 0 <= from && from <= to && to <= len(b.times)
	if !inRange {
		return nil, fmt.Errorf("a block of %d rows has no rows %d to %d", len(b.times), from, to)
	}
	ids, err := b.IDs()
	if err != nil {
		return nil, err
	}
	if err := b.loadDetails(); err != nil {
		return nil, err
	}
	d := b.details
	rows := make([]Row, to-from)
	for i := range rows {
		r := &rows[i]
		row := from + i
		r.Time = b.times[row]
		r.ID = ids[row]
		r.Age = d.ages[row]
		r.Ticks = d.ticks[row]
		r.HasTicks = d.hasTicks[row] != 0
		r.Offset = d.offsets[row]
	}
	if err := b.rebuildRaws(rows, from); err != nil {
		return nil, err
	}
	b.spellVals(rows, from)
	return rows, nil
}

func (b *Block) loadDetails() error {
	if b.details != nil {
		return nil
	}
	for position := range b.columns {
		if err := b.loadColumn(position); err != nil {
			return err
		}
	}
	n := len(b.times)
	d := new(details)

	ages := reader{rest: b.sections[ageSection]}
	asArrivals := ages.flag()
	d.ages = ages.integers(n)
	if asArrivals {
		for row, time := range b.times {
			d.ages[row] -= time
		}
	}
	ticks := reader{rest: b.sections[tickSection]}
	d.hasTicks = readBounded[uint8](&ticks, n, 0, 1)
	d.ticks = ticks.integers(n)
	offsets := reader{rest: b.sections[offsetSection]}
	d.offsets = readBounded[uint32](&offsets, n, 0, math.MaxUint32)
	counts := reader{rest: b.sections[countSection]}
	d.counts = readBounded(&counts, n, 0, int32(len(b.columns)))
	raws, rawsErr := readRaws(b.sections[rawSection], n, b.columns)
	d.raws = raws

	if err := cmp.Or(ages.end(), ticks.end(), offsets.end(), counts.end(), rawsErr); err != nil {
		return err
	}
	b.details = d
	return nil
}

func (b *Block) rebuildRaws(rows []Row, from int) (err error) {
	raws := b.details.raws
	room := rooms.Get().(*room)
	defer rooms.Put(room)
	joined := room[:0]
	var ends [MaxRows]int
	for i := range rows {
		joined, err = raws.write(joined, from+i)
		if err != nil {
			return err
		}
		ends[i] = len(joined)
	}
	joined = bytes.Clone(joined)
	start := 0
	for i, end := range ends[:len(rows)] {
		if raws.sources[from+i] != fromNothing {
			rows[i].Raw = joined[start:end:end]
		}
		start = end
	}
	return nil
}

func (b *Block) spellVals(rows []Row, from int) {
	room := rooms.Get().(*room)
	defer rooms.Put(room)
	joined := room[:0]
	var ends [MaxRows]int
	for i := range rows {
		for position, c := range b.columns[:b.details.counts[from+i]] {
			if position > 0 {
				joined = append(joined, ',')
			}
			joined = c.spell(joined, from+i)
		}
		ends[i] = len(joined)
	}
	text := string(joined)
	start := 0
	for i, end := range ends[:len(rows)] {
		rows[i].Vals = text[start:end]
		start = end
	}
}
