package block

import (
	"fmt"
	"math"
	"slices"
)

// Times returns the times of a block's rows, appended to into[:0].
func Times(times []byte, into []int64) ([]int64, error) {
	r, rows, err := openFrame(times)
	if err != nil {
		return nil, err
	}
	into = slices.Grow(into[:0], rows)[:rows]
	clear(into)
	r.fill(into)
	if err := r.end(); err != nil {
		return nil, err
	}
	return into, nil
}

// Block is an opened body. Each column is decoded on first use. It is for one goroutine.
type Block struct {
	times    []int64
	sections [][]byte

	ids     []int64
	columns []*Column
	details *details
}

// Open checks a body, and reads only its directory. Times is what Times gave for the same block. The Block keeps both
// arguments, which must not change while it is in use. Nothing that it returns refers to them.
func Open(times []int64, body []byte) (*Block, error) {
	r, rows, err := openFrame(body)
	if err != nil {
		return nil, err
	}
	if rows != len(times) {
		return nil, ErrDamaged
	}
	width := r.count(min(len(r.rest), math.MaxInt32))
	b := &Block{times: times, sections: make([][]byte, firstColumnSection+width), columns: make([]*Column, width)}
	for i := range b.sections {
		b.sections[i] = r.section()
	}
	if err := r.end(); err != nil {
		return nil, err
	}
	return b, nil
}

// Width returns the most values that any row has.
func (b *Block) Width() int { return len(b.columns) }

// IDs returns the ID of each row. The slice belongs to the Block, and must not be changed.
func (b *Block) IDs() ([]int64, error) {
	if b.ids != nil {
		return b.ids, nil
	}
	r := reader{rest: b.sections[idSection]}
	ids := r.integers(len(b.times))
	if err := r.end(); err != nil {
		return nil, err
	}
	b.ids = ids
	return ids, nil
}

// Column returns the values at a position. Beyond Width, all are absent.
func (b *Block) Column(position int) (*Column, error) {
	if position < 0 {
		return nil, fmt.Errorf("a block has no column %d", position)
	}
	if position >= len(b.columns) {
		return absentColumn(len(b.times)), nil
	}
	if err := b.loadColumn(position); err != nil {
		return nil, err
	}
	c := b.columns[position]
	if c.Numbers == nil {
		c.fillNumbers()
	}
	return c, nil
}

func (b *Block) loadColumn(position int) error {
	if b.columns[position] != nil {
		return nil
	}
	c, err := readColumn(b.sections[firstColumnSection+position], len(b.times))
	if err != nil {
		return err
	}
	b.columns[position] = c
	return nil
}
