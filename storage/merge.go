package storage

import (
	"cmp"
	"container/heap"
	"context"
	"math"
	"slices"
)

// merge is a heap of runs, with the one that comes next on top.
type merge struct {
	heads []head
	sign  int
}

// head has a copy of where its run is, so that a heap of thousands stays in the processor's cache.
type head struct {
	at  Mark
	run *run
}

// drain hands out the rows in order. Before each read it tells reached, if that is set, the time that it has got to.
func (m *merge) drain(ctx context.Context, reached func(int64), take func(*Series, *row) bool) error {
	for len(m.heads) > 0 {
		run := m.heads[0].run
		if len(run.rows) > 0 {
			if !take(run.series, &run.rows[0]) {
				return nil
			}
			run.rows = run.rows[1:]
		} else {
			if reached != nil {
				reached(run.at.time)
			}
			if err := run.refill(ctx); err != nil {
				return err
			}
		}
		if run.step() {
			m.heads[0].at = run.at
			heap.Fix(m, 0)
		} else {
			heap.Pop(m)
		}
	}
	return nil
}

// merge returns a run for each place in which each series has events: in blocks, filed, and unfiled.
func (v *view) merge(series []*Series, span Span) (*merge, error) {
	const rowsInMemory = 150_000
	m := &merge{sign: 1}
	if span.Backward {
		m.sign = -1
	}
	if span.through == 0 {
		span.through = math.MaxInt64
	}
	filedTimes := func(int64) stretch { return span.times() }
	if span.after > 0 || span.through < math.MaxInt64 {
		var err error
		filedTimes, err = v.timesOf(span.after, span.through)
		if err != nil {
			return nil, err
		}
	}
	reading := &reading{tx: v.tx, Span: span, sign: m.sign}
	reading.most = min(max(rowsInMemory/max(len(series), 1), fewestRows), mostRows)
	var runs, filed, packed []*run
	for _, s := range series {
		stored := v.byID[s.ID]
		if stored == nil {
			continue
		}
		times := span.times().within(stretch{s.first, s.last})
		if unfiled := reading.unfiled(s, times, v.unfiled[s.ID]); len(unfiled.rows) > 0 {
			runs = append(runs, unfiled)
		}
		times = times.within(stretch{stored.first, stored.last}).within(filedTimes(s.ID))
		if times.empty() {
			continue
		}
		if stored.Count > stored.packed {
			filed = append(filed, reading.run(s, times, (*run).loadFiled))
		}
		if stored.packed > 0 {
			packed = append(packed, reading.run(s, times, (*run).loadPacked))
		}
	}
	filed, filedErr := reading.seekFiled(filed)
	packed, packedErr := reading.seekPacked(packed)
	for _, r := range slices.Concat(runs, filed, packed) {
		m.heads = append(m.heads, head{r.at, r})
	}
	heap.Init(m)
	return m, cmp.Or(filedErr, packedErr)
}

func (m *merge) Len() int           { return len(m.heads) }
func (m *merge) Less(i, j int) bool { return m.heads[i].at.compare(m.heads[j].at)*m.sign < 0 }
func (m *merge) Swap(i, j int)      { m.heads[i], m.heads[j] = m.heads[j], m.heads[i] }
func (m *merge) Push(h any)         { m.heads = append(m.heads, h.(head)) }

func (m *merge) Pop() any {
	last := m.heads[len(m.heads)-1]
	m.heads = m.heads[:len(m.heads)-1]
	return last
}
