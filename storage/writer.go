package storage

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"maps"
	"sync"
	"time"

	"flipdeck/storage/record"
)

const (
	// batchFor leaves the commit itself 150 ms of the 250 ms within which an event must be on disk.
	batchFor   = 100 * time.Millisecond
	retryAfter = time.Second
)

// Stream names one port of one device.
type Stream struct {
	Device int64
	Port   int
}

// Cursor is how far a stream has been stored.
type Cursor struct {
	Valid         bool
	Offset        uint32
	Check         uint32
	Time, Arrived time.Time
}

// Writer gathers events and commits them in batches. Nobody who adds to it waits for the disk.
// If a commit fails, the batch is kept and tried again.
type Writer struct {
	db       *sql.DB
	appender *appender
	wake     chan struct{} // there is something to commit
	hurry    chan struct{} // a line is waiting for it
	jobs     chan job
	cancel   context.CancelFunc
	done     chan struct{}

	mu               sync.Mutex
	events           []record.Event
	changes          []func(Change) error // to be made with those events
	cursors          map[Stream]Cursor    // the latest of each stream, stored or not
	moved            map[Stream]Cursor    // those not yet stored
	counters         map[CounterID]*Counter
	stored           int64
	batch, committed int64 // the numbers of the batch that is being gathered, and of those before it that are on the disk
	fault            error
}

// job is work for the writer's goroutine, to be done in a transaction of its own after the waiting batch.
type job struct {
	work   func(*sql.Tx) error // nil to commit only
	result chan error
}

func newWriter(db *sql.DB) (_ *Writer, err error) {
	w := &Writer{
		db: db, wake: make(chan struct{}, 1), hurry: make(chan struct{}, 1), jobs: make(chan job), done: make(chan struct{}),
		cursors: map[Stream]Cursor{}, moved: map[Stream]Cursor{}, counters: map[CounterID]*Counter{},
	}
	if w.appender, err = newAppender(db); err != nil {
		return nil, err
	}
	if err := errors.Join(w.loadCursors(), w.loadCounters(), w.recount()); err != nil {
		return nil, err
	}
	var ctx context.Context
	ctx, w.cancel = context.WithCancel(context.Background())
	go w.run(ctx)
	return w, nil
}

func (w *Writer) loadCursors() error {
	type row struct {
		Stream
		Cursor
		time, arrived int64
	}
	rows, err := collect(context.Background(), w.db, func(r *row) []any {
		return []any{&r.Device, &r.Port, &r.Valid, &r.Offset, &r.Check, &r.time, &r.arrived}
	}, "SELECT * FROM cursors")
	for _, r := range rows {
		r.Time, r.Arrived = time.UnixMilli(r.time), time.UnixMilli(r.arrived)
		w.cursors[r.Stream] = r.Cursor
	}
	return err
}

func (w *Writer) recount() error {
	var stored int64
	err := w.db.QueryRow("SELECT coalesce(sum(count), 0) FROM series").Scan(&stored)
	w.mu.Lock()
	defer w.mu.Unlock()
	w.stored = stored
	return explain(err)
}

// Add queues events.
func (w *Writer) Add(events ...record.Event) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.events = append(w.events, events...)
	signal(w.wake)
}

// Advance queues a stream's events together with its cursor after them. One transaction commits both.
func (w *Writer) Advance(s Stream, to Cursor, events ...record.Event) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.events = append(w.events, events...)
	w.cursors[s], w.moved[s] = to, to
	signal(w.wake)
}

// later queues a change, together with some events.
func (w *Writer) later(change func(Change) error, events ...record.Event) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.events, w.changes = append(w.events, events...), append(w.changes, change)
	signal(w.wake)
}

// Put queues a setting.
func (w *Writer) Put(name Setting, value string) {
	w.later(func(c Change) error { return c.Set(name, value) })
}

// Hurry has everything that was added committed at once, and returns a function that reports whether it has been.
func (w *Writer) Hurry() (stored func() bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	batch := w.batch
	if w.fault == nil {
		signal(w.hurry)
	}
	return func() bool {
		w.mu.Lock()
		defer w.mu.Unlock()
		return w.committed > batch
	}
}

// Cursor returns the cursor last given for a stream, and whether the stream has ever had one.
func (w *Writer) Cursor(s Stream) (Cursor, bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	c, ok := w.cursors[s]
	return c, ok
}

// Stored returns how many events the site holds.
func (w *Writer) Stored() int64 {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.stored
}

// Fault returns why the last commit failed, or nil if it did not. Lines should stop polling while there is one.
func (w *Writer) Fault() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.fault
}

// Flush commits everything that was added before the call.
func (w *Writer) Flush() error { return w.do(nil) }

func (w *Writer) do(work func(*sql.Tx) error) error {
	j := job{work, make(chan error, 1)}
	select {
	case w.jobs <- j:
		return <-j.result
	case <-w.done:
		return errors.New("the site is closed")
	}
}

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

func (w *Writer) run(ctx context.Context) {
	defer close(w.done)
	var due <-chan time.Time
	for {
		var j job
		select {
		case <-ctx.Done():
			return
		case <-w.wake:
			if due == nil {
				due = time.After(batchFor)
			}
			continue
		case <-w.hurry:
		case <-due:
		case j = <-w.jobs:
		}
		err := w.commit()
		if due = nil; err != nil {
			due = time.After(retryAfter)
		} else if j.work != nil {
			err = errors.Join(w.transact(j.work), w.recount())
		}
		if j.result != nil {
			j.result <- err
		}
	}
}

func (w *Writer) transact(work func(*sql.Tx) error) error {
	err := transact(context.Background(), w.db, work)
	if err != nil {
		w.appender.series = nil // it no longer matches the file
	}
	return err
}

func (w *Writer) commit() (err error) {
	w.mu.Lock()
	events, changes, moved, reservations := w.events, w.changes, w.moved, w.reservations()
	w.events, w.changes, w.moved, w.batch = nil, nil, map[Stream]Cursor{}, w.batch+1
	w.mu.Unlock()

	if len(events)+len(changes)+len(moved)+len(reservations) > 0 {
		err = w.transact(func(tx *sql.Tx) error {
			for s, c := range moved {
				_, err := tx.Stmt(w.appender.saveCursor).Exec(s.Device, s.Port, c.Valid, c.Offset, c.Check, c.Time.UnixMilli(), c.Arrived.UnixMilli())
				if err != nil {
					return err
				}
			}
			for _, change := range changes {
				if err := change(Change{tx, w.appender}); err != nil {
					return err
				}
			}
			if err := saveReservations(tx, reservations); err != nil {
				return err
			}
			return w.appender.append(tx, events)
		})
	}

	w.mu.Lock()
	defer w.mu.Unlock()
	if w.fault = err; err != nil {
		maps.Copy(moved, w.moved)
		w.events, w.changes, w.moved = append(events, w.events...), append(changes, w.changes...), moved
		return err
	}
	w.stored, w.committed = w.stored+int64(len(events)), w.batch
	for c, reserved := range reservations {
		c.reserved = reserved
	}
	return nil
}

// stop ends the goroutine and makes the last commit.
func (w *Writer) stop() error {
	w.cancel()
	<-w.done
	w.returnUnusedCounts()
	if err := w.commit(); err != nil {
		return fmt.Errorf("the last %d events could not be stored: %w", len(w.events), err)
	}
	return nil
}
