package storage

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"maps"
	"time"

	"flipdeck/storage/record"
)

func (w *Writer) run(ctx context.Context) {
	defer close(w.done)
	due := time.NewTimer(saveClockEvery)
	defer due.Stop()
	var waiting time.Time // since when there has been something to commit, or zero
	for {
		var j job
		select {
		case <-ctx.Done():
			return
		case <-w.wake:
			if waiting.IsZero() {
				waiting = time.Now()
			}
			due.Reset(w.patience() - time.Since(waiting))
			continue
		case <-w.hurry:
		case <-due.C:
		case j = <-w.jobs:
		}
		waiting = time.Time{}
		err := w.commit()
		switch {
		case err != nil:
			waiting = time.Now()
			due.Reset(retryAfter)
		case w.appender.filingDue():
			signal(w.hurry)
		default:
			due.Reset(saveClockEvery)
		}
		if j.result != nil {
			j.result <- w.perform(j, err)
		}
	}
}

func (w *Writer) patience() time.Duration {
	w.mu.Lock()
	defer w.mu.Unlock()
	switch {
	case w.fault != nil:
		return retryAfter
	case time.Since(w.watchedAt) < watchedFor:
		return watchedBatchFor
	}
	return batchFor
}

func (w *Writer) perform(j job, fault error) error {
	switch {
	case j.bare != nil:
		return explain(j.bare())
	case j.work == nil:
		return fault
	}
	cramped := fault != nil || time.Since(w.crampedAt) < crampedFor
	if cramped && w.reserve.spend() {
		signal(w.hurry) // which takes the room again as soon as there is any
	}
	err := w.transact(j.work, cramped)
	if lacksRoom(err) {
		w.crampedAt = time.Now()
	}
	return err
}

// then has something done once the transaction that is under way has been committed.
func (w *Writer) then(do func()) { w.afterCommit = append(w.afterCommit, do) }

// transact runs work in a transaction. When room is short, that begins with a checkpoint, so that the log can be
// reused.
func (w *Writer) transact(work func(*sql.Tx) error, cramped bool) error {
	a := w.appender
	clock := w.clock.clockState
	a.revised = false
	a.edited = false
	a.arrivals = arrivals{}
	w.afterCommit = nil
	stamp := w.checkpoints.before(w.db, cramped || w.reserve.short())
	err := transact(w.db, func(tx *sql.Tx) error {
		if stamp {
			if err := restamp(tx); err != nil {
				return err
			}
		}
		if w.clock.due() {
			w.then(func() { w.clock.saved = clock })
			if err := writeJSON(tx, clockSetting, clock); err != nil {
				return err
			}
		}
		if err := work(tx); err != nil {
			return err
		}
		return errors.Join(a.load(tx), a.finish(tx))
	})
	if err != nil {
		a.forget() // it no longer matches the file
		return err
	}
	w.checkpoints.stamped = true
	for _, do := range w.afterCommit {
		do()
	}
	w.takeStock()
	return nil
}

func (w *Writer) takeStock() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.stored = w.appender.stored
	w.clockDoubt = w.clock.doubt()
}

// pending is what one commit stores.
type pending struct {
	events       []record.Event
	changes      []func(Change) error
	moved        map[Stream]Cursor
	reservations map[*Counter]int64
}

func (p *pending) empty() bool {
	return len(p.events)+len(p.changes)+len(p.moved)+len(p.reservations) == 0
}

func (w *Writer) commit() error {
	w.mu.Lock()
	p := pending{events: w.events, changes: w.changes, moved: w.moved, reservations: w.reservations()}
	cramped := w.fault != nil
	w.events = nil
	w.changes = nil
	w.moved = map[Stream]Cursor{}
	leastRead := w.leastRead
	w.leastRead = 0
	w.batch++
	w.mu.Unlock()

	w.clock.lookAfter(leastRead) // after the last of these events was dated
	var err error
	if w.reserve.spent() {
		err = w.reserve.take()
	} else if w.clock.due() {
		_ = w.reserve.take() // in case there is more room now; logging comes first
	}
	hasWork := !p.empty() || w.clock.due() || w.appender.filingDue()
	if err == nil && hasWork {
		err = w.transact(func(tx *sql.Tx) error { return w.store(tx, &p) }, cramped)
	}

	w.mu.Lock()
	defer w.mu.Unlock()
	w.fault = err
	if err != nil {
		maps.Copy(p.moved, w.moved)
		w.events = append(p.events, w.events...)
		w.changes = append(p.changes, w.changes...)
		w.moved = p.moved
		return err
	}
	w.committed = w.batch
	for c, reserved := range p.reservations {
		c.reserved = reserved
	}
	if len(p.events) > 0 {
		w.added += int64(len(p.events))
		close(w.arrived)
		w.arrived = make(chan struct{})
	}
	return nil
}

func (w *Writer) store(tx *sql.Tx, p *pending) error {
	for _, change := range p.changes {
		if err := change(Change{tx, w.appender}); err != nil {
			return err
		}
	}
	if err := saveReservations(tx, p.reservations); err != nil {
		return err
	}
	if err := w.appender.append(tx, p.events, p.moved); err != nil {
		return err
	}
	if w.appender.filingDue() {
		return w.appender.fileStep(tx)
	}
	return nil
}

// stop ends the goroutine and makes the last commit, for which it gives up the reserve.
func (w *Writer) stop() error {
	w.cancel()
	<-w.done
	w.reserve.spend()
	w.reserve = reserve{}
	w.returnUnusedCounts()
	if err := w.commit(); err != nil {
		return fmt.Errorf("the last %d events could not be stored: %w", len(w.events), err)
	}
	if w.appender.inFresh >= fileAtClose {
		_ = w.transact(w.appender.fileAll, false) // they are safe where they are
	}
	return nil
}
