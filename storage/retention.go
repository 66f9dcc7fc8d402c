package storage

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"flipdeck/storage/record"
)

const (
	// sizeMargin is the share of a size limit that is freed beyond the excess, so that deleting does not go on all the
	// time.
	sizeMargin = 0.02
	// alwaysKept is for how long no limit on size deletes an event that has arrived.
	alwaysKept = 10 * time.Minute
	// mostAtOnce is how many events one round of a limit on size deletes.
	mostAtOnce = 200_000
)

// Retention says what a site keeps. It is all that ever deletes events, alarms and counters.
type Retention struct {
	Age   time.Duration // since an event's arrival, by the steady clock; 0 for any
	Bytes int64         // 0 for any
}

// Loss is what retention has deleted of one network's events.
type Loss struct {
	Network     int64
	BySize      bool
	Count       int64
	Unforwarded int64
	First, Last int64 // their times, in milliseconds since 1970
}

func (l *Loss) add(o Loss) {
	if o.Count == 0 {
		return
	}
	if l.Count == 0 {
		l.First, l.Last = o.First, o.Last
	}
	l.Count += o.Count
	l.Unforwarded += o.Unforwarded
	l.First = min(l.First, o.First)
	l.Last = max(l.Last, o.Last)
}

// doomed chooses the events to delete.
type doomed struct {
	firstID, lastID       int64
	before, arrivedBefore int64
	forwarded             Position
	bySize                bool
}

// sent returns the id up to which the events of a series are not waiting for a broker.
func (d doomed) sent(s *openSeries) int64 { return d.forwarded.sent(Origin{s.Network, s.Device}) }

func (d doomed) takes(r *row) bool {
	inEra := r.ID >= d.firstID && r.ID <= d.lastID
	return inEra && r.Time < d.before && arrivalOf(r) < d.arrivedBefore
}

// Retain deletes what a site is not to keep, in short steps, and gives the room back to the disk. It works while that
// is full. What it deletes is noted in the same transaction, until LogLosses has told of it.
func (s *Site) Retain(ctx context.Context, r Retention) error {
	if err := s.retireCounters(); err != nil || r == (Retention{}) {
		return err
	}
	if r.Age > 0 {
		if err := s.retainAge(ctx, r.Age); err != nil {
			return err
		}
	}
	if r.Bytes > 0 {
		if err := s.retainSize(ctx, r.Bytes); err != nil {
			return err
		}
	}
	return s.do(s.dropLeftovers)
}

// standing is what retention has to know of the site.
type standing struct {
	eras []era
	now  int64 // by the steady clock
	skew int64 // how far the computer's is ahead of that
	sent Position
}

func (s *Site) standing() (now standing, err error) {
	err = s.do(func(tx *sql.Tx) error {
		var p Position
		eras, err := readEras(tx)
		err = errors.Join(err, readJSON(tx, forwarded, &p), s.appender.load(tx))
		if err != nil {
			return err
		}
		if n := len(eras); n > 0 {
			eras[n-1].last = s.appender.lastID // the next event may be dated by another setting of the clock
		}
		now = standing{eras: joinEras(eras), now: s.clock.now(), skew: s.clock.Skew, sent: p}
		return nil
	})
	return now, err
}

// arrivedBefore chooses an era's events that arrived before a time of the steady clock.
func (now standing) arrivedBefore(e era, steady int64) doomed {
	before := steady + e.skew
	if e.floor != 0 && e.floor >= steady {
		before = math.MinInt64
	}
	return doomed{firstID: e.first, lastID: e.last, before: before, arrivedBefore: before, forwarded: now.sent}
}

// olderThan chooses an era's events of more than some age. Where the computer's clock has since gone back by a little,
// either may be the right one, so they must be that old by both.
func (now standing) olderThan(e era, age time.Duration) doomed {
	if back := e.skew - now.skew; back > 0 && back <= plausibleCorrection.Milliseconds() {
		e.skew = now.skew
	}
	return now.arrivedBefore(e, now.now-age.Milliseconds())
}

func (s *Site) retainAge(ctx context.Context, age time.Duration) error {
	now, err := s.standing()
	if err != nil {
		return err
	}
	var total int64
	for _, e := range now.eras {
		count, err := s.dropAll(ctx, now.olderThan(e, age))
		if err != nil {
			return err
		}
		total += count
	}
	if total == 0 {
		return nil
	}
	return s.shrink(ctx)
}

func (s *Site) retainSize(ctx context.Context, limit int64) error {
	size, err := s.Size(ctx)
	if err != nil || size <= limit {
		return err
	}
	_ = s.fileEverything() // on a full disk, the events that have been filed must do
	for goal := limit; ; goal = int64(float64(limit) * (1 - sizeMargin)) {
		if err := s.shrink(ctx); err != nil {
			return err
		}
		size, err = s.sizeInUse(ctx)
		if err != nil || size <= goal {
			return err
		}
		// Old events may take more room than the rest, so it goes half of the way each time.
		excess := (float64(size) - float64(limit)*(1-sizeMargin)) / float64(size)
		count, err := s.dropOldest(ctx, min(int(excess*float64(s.Stored())/2)+16, mostAtOnce))
		switch {
		case err != nil:
			return err
		case count == 0 && size > limit:
			return fmt.Errorf("the site takes %.1f MB with no events but those of the last %.0f minutes: "+
				"raise its limit", float64(size)/1e6, alwaysKept.Minutes())
		case count == 0:
			return nil
		}
	}
}

// dropOldest deletes about count of the events that arrived first.
func (s *Site) dropOldest(ctx context.Context, count int) (int64, error) {
	now, err := s.standing()
	if err != nil {
		return 0, err
	}
	for i, e := range slices.Backward(now.eras) {
		_, hasOld, err := s.nthArrival(ctx, now.oldEnough(e), 1)
		if err != nil {
			return 0, err
		}
		if hasOld {
			return s.dropFirst(ctx, now.upTo(i), count)
		}
	}
	return 0, nil
}

// oldEnough chooses the events of an era that a limit on size may delete.
func (now standing) oldEnough(e era) doomed {
	return now.arrivedBefore(e, now.now-alwaysKept.Milliseconds())
}

// upTo chooses the events of one era that are old enough, after all those of earlier eras. Those arrived earlier still,
// whatever their times say: a jump of the clock takes the steady one back to when it was last saved.
func (now standing) upTo(era int) (choices []doomed) {
	const never = math.MaxInt64 / 2
	for _, e := range now.eras[:era] {
		all := doomed{firstID: e.first, lastID: e.last, before: never, arrivedBefore: never, forwarded: now.sent}
		choices = append(choices, all)
	}
	return append(choices, now.oldEnough(now.eras[era]))
}

// dropFirst deletes about count of the first arrivals, from the first of some choices that has any.
func (s *Site) dropFirst(ctx context.Context, choices []doomed, count int) (int64, error) {
	for _, old := range choices {
		arrival, found, err := s.nthArrival(ctx, old, count)
		if err != nil {
			return 0, err
		}
		if found {
			old.before = arrival + 1
			old.arrivedBefore = arrival + 1
			old.bySize = true
			return s.dropAll(ctx, old)
		}
	}
	return 0, nil
}

// nthArrival returns when the nth of some events arrived, or else the last. None arrives before its own time,
// so it reads in order of time until n are known to have arrived by then.
func (r *Reader) nthArrival(ctx context.Context, among doomed, n int) (at int64, found bool, err error) {
	var arrivals []int64
	span := Span{
		To:      time.UnixMilli(max(among.before, math.MinInt64/2)),
		after:   among.firstID - 1,
		through: among.lastID,
	}
	err = r.look(ctx, func(v *view) error {
		return v.scan(ctx, v.seriesWhere(func(*Series) bool { return true }), span, nil, func(e *record.Event) bool {
			if arrived := e.Arrived.UnixMilli(); arrived < among.arrivedBefore {
				arrivals = append(arrivals, arrived)
			}
			if len(arrivals) < 2*n {
				return true
			}
			slices.Sort(arrivals)
			arrivals = arrivals[:n]
			return arrivals[n-1] > e.Time.UnixMilli()
		})
	})
	if len(arrivals) == 0 {
		return 0, false, err
	}
	slices.Sort(arrivals)
	return arrivals[min(n, len(arrivals))-1], true, err
}
