package storage

import (
	"cmp"
	"context"
	"time"
)

// SignalTrace is Trace for all the series of a signal, in the unit of its Field. States are numbered as in that.
// It also finds the signal's outages and, if it holds, what stood when.
func (r *Reader) SignalTrace(ctx context.Context, s Signal, from, to time.Time, width int) (t Trace, err error) {
	if time.Since(to) < watchedFor {
		r.attend()
	}
	err = r.look(ctx, func(v *view) error {
		t, err = v.readSignal(ctx, s).trace(ctx, from.UnixMilli(), to.UnixMilli(), width)
		return err
	})
	return t, err
}

func (r *signalReader) trace(ctx context.Context, from, to int64, width int) (t Trace, err error) {
	if len(r.sources) == 0 {
		return t, nil
	}
	before, beforeErr := r.neighbour(from, true)
	after, afterErr := r.neighbour(to, false)
	if err := cmp.Or(beforeErr, afterErr); err != nil {
		return t, err
	}
	since := r.times.first
	if before != nil {
		since = before.at
	}
	now := time.Now().UnixMilli()
	turns, err := r.turns(ctx, since, to, now)
	if err != nil {
		return t, err
	}
	r.cutAt(endings(turns))

	level, shift := resolution(to-from, width)
	columns := newColumns(shift, min(int64(width), r.newest.Count))
	line := newTimeline(r.Field.Shape, shift, stretch{from, to - 1}, before, turns)
	err = r.read(level, from, to, func(p *piece) {
		columns.take(p)
		line.take(p)
	})
	t.Columns, t.Total = columns.finish()
	t.Steps, t.Held, t.Outages = line.finish(now)
	t.Before = before.column()
	if after != nil && line.reaches(after.at) {
		t.After = after.column()
	}
	return t, err
}
