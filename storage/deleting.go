package storage

import (
	"context"
	"database/sql"
	"errors"
	"math"
	"slices"

	"flipdeck/storage/record"
)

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
			total += count
			due = due[finished:]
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
		s.ID, old.before, old.firstID, old.lastID, old.arrivedBefore, old.sent(s)).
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
		sent := old.sent(s)
		kept := slices.DeleteFunc(rows, func(r row) bool {
			if !old.takes(&r) {
				return false
			}
			one := Loss{Count: 1, First: r.Time, Last: r.Time}
			if r.ID > sent {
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
	oldest := int64(math.MaxInt64)
	oldestAlarm := map[int64]int64{}
	for _, s := range a.byID {
		first := int64(math.MaxInt64)
		if s.Count > 0 {
			first = s.first
		}
		for i := range s.unfiled {
			first = min(first, s.unfiled[i].Time)
		}
		oldest = min(oldest, first)
		known, ok := oldestAlarm[s.Network]
		isOldest := !ok || first < known
		if s.Kind == record.Alarm && isOldest {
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
