package forward

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/eclipse/paho.golang/paho"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

const (
	batchSize  = 2000
	lookEvery  = time.Second     // besides after each commit
	saveEvery  = 3 * time.Second // a crash repeats at most this much
	firstRetry = 250 * time.Millisecond
	lastRetry  = 5 * time.Second
	// farewell is how long a forwarder that is stopping goes on with its backlog.
	farewell = 2 * time.Second
)

var online, offline = []byte(`{"status":"online"}`), []byte(`{"status":"offline"}`)

// Settings are all that a forwarder is run with.
type Settings struct {
	Broker
	ClientID string
	Site     string // its name
}

// State is how forwarding stands.
type State struct {
	Connected bool
	Fault     string // why it is not, or ""
	Backlog   int64
	Oldest    time.Time // of the backlog
}

// Forwarder publishes a site's events on a goroutine of its own. It only reads the site, and queues its position, so it slows no line.
type Forwarder struct {
	Settings
	site     *storage.Site
	dialer   Dialer
	state    atomic.Pointer[State]
	stopping chan struct{}
	cancel   context.CancelFunc
	done     chan struct{}

	position, saved storage.Position
	savedAt         time.Time
	ahead           []record.Event // read, and not yet published
	readTo          int64
}

// Start starts forwarding from the site's stored position.
func Start(site *storage.Site, s Settings) *Forwarder { return StartOver(nil, site, s) }

// StartOver is Start with another way to reach the broker.
func StartOver(dialer Dialer, site *storage.Site, s Settings) *Forwarder {
	ctx, cancel := context.WithCancel(context.Background())
	f := &Forwarder{Settings: s, site: site, stopping: make(chan struct{}), cancel: cancel, done: make(chan struct{})}
	f.dialer = dialer
	f.state.Store(&State{})
	go f.run(ctx)
	return f
}

// State returns how forwarding stands.
func (f *Forwarder) State() State { return *f.state.Load() }

// Stop sends what it can of the backlog within a moment, and queues its position for the site's next commit.
func (f *Forwarder) Stop() {
	close(f.stopping)
	if !f.State().Connected {
		f.cancel()
	}
	defer time.AfterFunc(farewell+time.Second, f.cancel).Stop()
	<-f.done
	f.cancel()
}

func (f *Forwarder) run(ctx context.Context) {
	defer close(f.done)
	for wait := firstRetry; ; wait = min(2*wait, lastRetry) {
		began := time.Now()
		err := f.session(ctx)
		if f.position != f.saved {
			f.save()
		}
		if f.report(false, err); time.Since(began) > time.Minute {
			wait = firstRetry
		}
		select {
		case <-f.stopping:
			return
		case <-time.After(wait):
		}
	}
}

func (f *Forwarder) report(connected bool, fault error) {
	s := &State{Connected: connected}
	s.Backlog, s.Oldest, _ = f.site.Backlog(context.Background(), f.position) // if the site cannot be read, the session says so
	if fault != nil {
		s.Fault = fault.Error()
	}
	f.state.Store(s)
}

func (f *Forwarder) session(ctx context.Context) (err error) {
	if !f.position.On {
		if f.position, err = f.site.Position(ctx); err != nil {
			return err
		}
		f.saved = f.position
		f.report(false, nil)
	}
	status := StatusTopic(f.Site)
	c, err := f.connect(ctx, f.dialer, f.ClientID,
		&paho.WillMessage{Topic: status, Payload: offline, QoS: 1, Retain: true})
	if err != nil {
		return err
	}
	for _, step := range []func() error{
		func() error { return c.send(ctx, status, online, true) },
		func() error { return c.confirm(ctx) },
		func() error { return f.pump(ctx, c) },
		func() error { return c.send(ctx, status, offline, true) },
		func() error { return c.confirm(ctx) },
	} {
		if err := step(); err != nil {
			c.drop()
			return err
		}
	}
	c.close()
	return nil
}

// pump publishes events until the forwarder is stopped.
func (f *Forwarder) pump(ctx context.Context, c *connection) error {
	f.report(true, nil)
	var stopAt time.Time
	for {
		arrival := f.site.Arrival()
		moved, err := f.step(ctx, c)
		if err != nil {
			return err
		}
		if stopAt.IsZero() && isClosed(f.stopping) {
			stopAt, moved = time.Now().Add(farewell), true
		}
		if !stopAt.IsZero() && (!moved || time.Now().After(stopAt)) {
			return nil
		}
		if moved {
			continue
		}
		select {
		case <-f.stopping:
		case <-c.client.Done():
			return errLost
		case <-arrival:
		case <-time.After(lookEvery):
		}
	}
}

func isClosed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

// step publishes one batch, and reports whether the position has moved.
func (f *Forwarder) step(ctx context.Context, c *connection) (moved bool, err error) {
	if len(f.ahead) == 0 {
		if f.ahead, f.readTo, err = f.site.Since(ctx, f.position.Last); err != nil {
			return false, err
		}
	}
	batch, last := f.ahead, f.readTo
	if len(batch) > batchSize {
		batch, last = batch[:batchSize], batch[batchSize-1].ID
	}
	if len(batch) > 0 {
		if err := f.publish(ctx, c, batch); err != nil {
			f.ahead = nil // by the next try they may have been corrected
			return false, err
		}
	}
	moved = last != f.position.Last
	f.ahead, f.position.Last = f.ahead[len(batch):], last
	if f.position != f.saved && time.Since(f.savedAt) >= saveEvery {
		f.save()
	}
	if moved {
		f.report(true, nil)
	}
	return moved, nil
}

func (f *Forwarder) save() {
	f.site.SavePosition(f.position)
	f.saved, f.savedAt = f.position, time.Now()
}

func (f *Forwarder) publish(ctx context.Context, c *connection, events []record.Event) error {
	names, err := f.site.Names(ctx)
	for i := 0; i < len(events) && err == nil; i++ {
		err = c.send(ctx, topic(names, &events[i]), payload(&events[i]), false)
	}
	if err != nil {
		return err
	}
	return c.confirm(ctx)
}
