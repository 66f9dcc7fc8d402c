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
	l.Count, l.Unforwarded = l.Count+o.Count, l.Unforwarded+o.Unforwarded
	l.First, l.Last = min(l.First, o.First), max(l.Last, o.Last)
}

// doomed chooses the events to delete.
type doomed struct {
	firstID, lastID       int64
	before, arrivedBefore int64
	sent                  int64 // those up to this id are not waiting for a broker
	bySize                bool
}

func (d doomed) takes(r *row) bool {
	return r.ID >= d.firstID && r.ID <= d.lastID && r.Time < d.before && arrivalOf(r) < d.arrivedBefore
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
	sent int64
}

func (s *Site) standing() (now standing, err error) {
	err = s.do(func(tx *sql.Tx) error {
		var p Position
		eras, err := readEras(tx)
		if err = errors.Join(err, readJSON(tx, forwarded, &p)); err != nil {
			return err
		}
		now = standing{joinEras(eras), s.clock.now(), s.clock.Skew, math.MaxInt64}
		if p.On {
			now.sent = p.Last
		}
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
	return doomed{firstID: e.first, lastID: e.last, before: before, arrivedBefore: before, sent: now.sent}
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
		if size, err = s.sizeInUse(ctx); err != nil || size <= goal {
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
		all := doomed{firstID: e.first, lastID: e.last, before: never, arrivedBefore: never, sent: now.sent}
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
			old.before, old.arrivedBefore, old.bySize = arrival+1, arrival+1, true
			return s.dropAll(ctx, old)
		}
	}
	return 0, nil
}

// nthArrival returns when the nth of some events arrived, or else the last. None arrives before its own time,
// so it reads in order of time until n are known to have arrived by then.
func (r *Reader) nthArrival(ctx context.Context, among doomed, n int) (at int64, found bool, err error) {
	var arrivals []int64
	span := Span{To: time.UnixMilli(max(among.before, math.MinInt64/2)),
		after: among.firstID - 1, through: among.lastID}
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

// dropAll deletes some events from every series, many series in one transaction, and returns how many.
func (s *Site) dropAll(ctx context.Context, old doomed) (total int64, err error) {
	due, err := s.seriesWith(ctx, old)
	steps := stride{writer: s.Writer}
	for len(due) > 0 && err == nil {
		if err := ctx.Err(); err != nil {
			return total, err
		}
		var count int64
		var finished int
		err = steps.take(func(tx *sql.Tx) (err error) {
			next := due[:min(len(due), steps.of(filingSeries))]
			count, finished, err = s.dropStep(tx, next, old, int64(steps.of(dropStep)))
			return err
		})
		if err == nil {
			total, due = total+count, due[finished:]
		}
	}
	return total, err
}

// seriesWith returns the series that may have events to delete.
func (r *Reader) seriesWith(ctx context.Context, old doomed) (due []int64, err error) {
	err = r.look(ctx, func(v *view) error {
		for _, s := range v.seriesWhere(func(*Series) bool { return true }) {
			if s.first < old.before {
				due = append(due, s.ID)
			}
		}
		return nil
	})
	return due, err
}

// dropStep deletes a step's worth of events, and returns how many of the series it has finished with.
func (w *Writer) dropStep(tx *sql.Tx, due []int64, old doomed, budget int64) (count int64, finished int, err error) {
	a := w.appender
	var losses []Loss
	if err := errors.Join(a.load(tx), readJSON(tx, deleted, &losses)); err != nil {
		return 0, 0, err
	}
	for _, id := range due {
		if s := a.byID[id]; s != nil {
			loss, err := a.drop(tx, s, old, budget-count)
			if err != nil {
				return 0, 0, err
			}
			count += loss.Count
			losses = withLoss(losses, loss)
		}
		if count >= budget {
			break
		}
		finished++
	}
	if count == 0 {
		return 0, finished, nil
	}
	return count, finished, writeJSON(tx, deleted, losses)
}

func withLoss(losses []Loss, more Loss) []Loss {
	i := slices.IndexFunc(losses, func(l Loss) bool { return l.Network == more.Network && l.BySize == more.BySize })
	switch {
	case more.Count == 0:
	case i < 0:
		losses = append(losses, more)
	default:
		losses[i].add(more)
	}
	return losses
}

// drop deletes some of a series' events. If those are fewer than budget, there are no more.
func (a *appender) drop(tx *sql.Tx, s *openSeries, old doomed, budget int64) (loss Loss, err error) {
	loss = Loss{Network: s.Network, BySize: old.bySize}
	if slices.ContainsFunc(s.unfiled, func(r row) bool { return old.takes(&r) }) {
		if err := a.file(tx, s); err != nil {
			return loss, err
		}
	}
	if err := dropPacked(tx, s, old, budget, &loss); err != nil {
		return loss, err
	}
	if loss.Count < budget {
		if err := dropFiled(tx, s, old, budget-loss.Count, &loss); err != nil {
			return loss, err
		}
	}
	if loss.Count == 0 {
		return loss, nil
	}
	return loss, a.removed(tx, s, loss.Count, stretch{loss.First, loss.Last})
}

func dropFiled(tx *sql.Tx, s *openSeries, old doomed, budget int64, loss *Loss) error {
	const chosen = "FROM events WHERE series = +?1 AND time < ?2 AND id BETWEEN ?3 AND ?4 " +
		"AND time + coalesce(age, 0) < ?5"
	ends, err := list(tx, only[int64], "SELECT time "+chosen+" ORDER BY time LIMIT 1 OFFSET ?6 + 0",
		s.ID, old.before, old.firstID, old.lastID, old.arrivedBefore, budget)
	if err != nil {
		return err
	}
	if len(ends) > 0 {
		old.before = ends[0] + 1
	}
	var more Loss
	err = tx.QueryRow("SELECT count(*), count(*) FILTER (WHERE id > ?6), coalesce(min(time), 0), "+
		"coalesce(max(time), 0) "+chosen,
		s.ID, old.before, old.firstID, old.lastID, old.arrivedBefore, old.sent).
		Scan(&more.Count, &more.Unforwarded, &more.First, &more.Last)
	if err != nil || more.Count == 0 {
		return err
	}
	loss.add(more)
	_, err = tx.Exec("DELETE "+chosen, s.ID, old.before, old.firstID, old.lastID, old.arrivedBefore)
	return err
}

func dropPacked(tx *sql.Tx, s *openSeries, old doomed, budget int64, loss *Loss) error {
	const next = `(first, first_id) > (?2, ?3) AND first < ?4 AND most_id >= ?5 AND least_id <= ?6 AND arrived < ?7
		ORDER BY first, first_id`
	for place := beforeAll; s.packed > 0 && loss.Count < budget; {
		b, err := selectBlock(tx, wholeBlock, next, s.ID, place.time, place.id, old.before, old.firstID,
			old.lastID, old.arrivedBefore)
		if b == nil {
			return err
		}
		place = b.last
		rows, err := takeBlock(tx, s, b)
		if err != nil {
			return err
		}
		kept := slices.DeleteFunc(rows, func(r row) bool {
			if !old.takes(&r) {
				return false
			}
			one := Loss{Count: 1, First: r.Time, Last: r.Time}
			if r.ID > old.sent {
				one.Unforwarded = 1
			}
			loss.add(one)
			return true
		})
		if err := putBlocks(tx, s, kept); err != nil {
			return err
		}
	}
	return nil
}

// dropLeftovers deletes what speaks only of events that are gone. The newest alarm stays, so that its number is not
// used again.
func (w *Writer) dropLeftovers(tx *sql.Tx) error {
	const alarms = `DELETE FROM alarms WHERE network = ? AND cleared <> 0 AND max(cleared, acknowledged) < ?
		AND id < (SELECT max(id) FROM alarms)
		AND (acknowledged <> 0 AND shelved = 0
			OR id NOT IN (SELECT max(id) FROM alarms GROUP BY rule, network, device))`
	a := w.appender
	if err := a.load(tx); err != nil {
		return err
	}
	oldest, oldestAlarm := int64(math.MaxInt64), map[int64]int64{}
	for _, s := range a.byID {
		first := int64(math.MaxInt64)
		if s.Count > 0 {
			first = s.first
		}
		for i := range s.unfiled {
			first = min(first, s.unfiled[i].Time)
		}
		oldest = min(oldest, first)
		if known, ok := oldestAlarm[s.Network]; s.Kind == record.Alarm && (!ok || first < known) {
			oldestAlarm[s.Network] = first
		}
	}
	if w.Fault() == nil { // or else an alarm's events may be waiting to be stored
		networks, err := list(tx, only[int64], "SELECT id FROM networks")
		if err != nil {
			return err
		}
		for _, network := range networks {
			before, ok := oldestAlarm[network]
			if !ok {
				before = math.MaxInt64
			}
			if _, err := tx.Exec(alarms, network, before); err != nil {
				return err
			}
		}
	}
	_, err := tx.Exec("DELETE FROM arrivals WHERE last < ?", oldest)
	return err
}

// LogLosses stores the events that tell returns for what retention has deleted, and forgets that, in one transaction.
func (w *Writer) LogLosses(tell func(Loss) []record.Event) error {
	return w.do(func(tx *sql.Tx) error {
		var losses []Loss
		if err := readJSON(tx, deleted, &losses); err != nil || len(losses) == 0 {
			return err
		}
		var events []record.Event
		for _, loss := range losses {
			events = append(events, tell(loss)...)
		}
		if err := w.appender.append(tx, events, nil); err != nil {
			return err
		}
		return writeJSON(tx, deleted, []Loss{})
	})
}
