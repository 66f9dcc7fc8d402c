package storage

import (
	"context"
	"database/sql"
	"errors"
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
		w.clock, err = loadClock(tx, o.Clock)
		if err != nil {
			return err
		}
		w.appender.clock = w.clock
		w.cursors, err = readCursors(tx)
		if err != nil {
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
	w.cursors[s] = to
	w.moved[s] = to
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
