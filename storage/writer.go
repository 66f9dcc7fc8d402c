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
	// batchFor leaves the commit itself 150 ms of the second within which an event must be on disk.
	batchFor = 850 * time.Millisecond
	// watchedBatchFor takes its place for watchedFor after somebody in this process has asked for the newest events.
	watchedBatchFor = 150 * time.Millisecond
	watchedFor      = 3 * time.Second
	retryAfter      = time.Second
	// crampedFor is how long jobs get the room of the reserve after one has failed for want of it.
	crampedFor = 10 * time.Second
)

var errClosed = errors.New("the site is closed")

// Writer gathers events and commits them in batches. Nobody who adds to it waits for the disk.
// If a commit fails, the batch is kept and tried again.
type Writer struct {
	wake   chan struct{} // there is something to commit
	hurry  chan struct{} // a line is waiting for it
	jobs   chan job
	cancel context.CancelFunc
	done   chan struct{}

	// Only the writer's goroutine touches these.
	db          *sql.DB
	appender    *appender
	clock       *steadyClock
	checkpoints checkpoints
	reserve     reserve
	crampedAt   time.Time // when a job last failed for want of room
	afterCommit []func()

	mu            sync.Mutex
	events        []record.Event
	changes       []func(Change) error // to be made with those events
	cursors       map[Stream]Cursor    // the latest of each stream, stored or not
	moved         map[Stream]Cursor    // those not yet stored
	counters      map[CounterID]*Counter
	reserving     map[*Counter]bool // those whose reservation may have to change
	stored, added int64
	batch         int64         // the number of the one that is being gathered
	committed     int64         // those before this number are on the disk
	arrived       chan struct{} // closed at the next commit of events
	watchedAt     time.Time
	clockDoubt    time.Duration
	leastRead     int64 // the least that the clock has read while the waiting events were queued, or 0
	fault         error
}

// job is work for the writer's goroutine, to be done in a transaction of its own after the waiting batch.
type job struct {
	work   func(*sql.Tx) error // nil to commit only
	bare   func() error        // work that needs no transaction
	result chan error
}

func newWriter(db *sql.DB, path string, created bool, o Options) (*Writer, error) {
	w := &Writer{
		db:        db,
		appender:  &appender{},
		wake:      make(chan struct{}, 1),
		hurry:     make(chan struct{}, 1),
		jobs:      make(chan job),
		done:      make(chan struct{}),
		arrived:   make(chan struct{}),
		moved:     map[Stream]Cursor{},
		counters:  map[CounterID]*Counter{},
		reserving: map[*Counter]bool{},
	}
	if created && !o.Forwardable { // so there is no other site to keep apart from
		w.appender.ownEra = 1
	}
	err := transact(db, func(tx *sql.Tx) (err error) {
		if w.clock, err = loadClock(tx, o.Clock); err != nil {
			return err
		}
		w.appender.clock = w.clock
		if w.cursors, err = readCursors(tx); err != nil {
			return err
		}
		return errors.Join(w.loadCounters(tx), w.appender.load(tx))
	})
	if err != nil {
		return nil, err
	}
	w.takeStock()
	if o.Reserve {
		w.reserve.name = beside(path, reserveSuffix)
		_ = w.reserve.take() // logging comes first
	}
	var ctx context.Context
	ctx, w.cancel = context.WithCancel(context.Background())
	go w.run(ctx)
	return w, nil
}

// Add queues events.
func (w *Writer) Add(events ...record.Event) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.queue(events)
	signal(w.wake)
}

// queue adds to the next commit, and notes what the clock says meanwhile. The caller holds mu.
func (w *Writer) queue(events []record.Event) {
	w.events = append(w.events, events...)
	if now := w.clock.wall().UnixMilli(); w.leastRead == 0 || now < w.leastRead {
		w.leastRead = now
	}
}

// Advance queues a stream's events together with its cursor after them. One transaction commits both.
func (w *Writer) Advance(s Stream, to Cursor, events ...record.Event) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.queue(events)
	w.cursors[s], w.moved[s] = to, to
	signal(w.wake)
}

// later queues a change, together with some events.
func (w *Writer) later(change func(Change) error, events ...record.Event) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.queue(events)
	w.changes = append(w.changes, change)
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

// attended has new events committed sooner for a while, since somebody is waiting for them.
func (w *Writer) attended() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.watchedAt = time.Now()
	if len(w.events) > 0 {
		signal(w.wake)
	}
}

// Arrival returns a channel that is closed when events are next committed.
func (w *Writer) Arrival() <-chan struct{} {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.arrived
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

// Added returns how many new events have been stored since the site was opened.
func (w *Writer) Added() int64 {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.added
}

// Fault returns why the last commit failed, or nil if it did not. Lines should stop polling while there is one.
func (w *Writer) Fault() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.fault
}

// Flush commits everything that was added before the call.
func (w *Writer) Flush() error { return w.do(nil) }

// do runs work in a transaction. It does so even while events cannot be stored, since it may be what makes room for
// them.
func (w *Writer) do(work func(*sql.Tx) error) error { return w.submit(job{work: work}) }

func (w *Writer) submit(j job) error {
	j.result = make(chan error, 1)
	select {
	case w.jobs <- j:
		return <-j.result
	case <-w.done:
		return errClosed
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
	a, clock := w.appender, w.clock.clockState
	a.revised, a.edited, a.arrivals, w.afterCommit = false, false, arrivals{}, nil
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
	w.stored, w.clockDoubt = w.appender.stored, w.clock.doubt()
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
	p := pending{w.events, w.changes, w.moved, w.reservations()}
	cramped := w.fault != nil
	w.events, w.changes, w.moved = nil, nil, map[Stream]Cursor{}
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
	if err == nil && (!p.empty() || w.clock.due() || w.appender.filingDue()) {
		err = w.transact(func(tx *sql.Tx) error { return w.store(tx, &p) }, cramped)
	}

	w.mu.Lock()
	defer w.mu.Unlock()
	w.fault = err
	if err != nil {
		maps.Copy(p.moved, w.moved)
		w.events, w.changes, w.moved = append(p.events, w.events...), append(p.changes, w.changes...), p.moved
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
