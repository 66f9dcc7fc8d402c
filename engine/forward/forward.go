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
	lookEvery  = 100 * time.Millisecond
	saveEvery  = time.Second // a crash repeats at most this much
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
		if f.position.On {
			f.site.SavePosition(f.position)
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
		f.report(false, nil)
	}
	status := StatusTopic(f.Site)
	c, err := f.connect(ctx, f.dialer, f.ClientID, &paho.WillMessage{Topic: status, Payload: offline, QoS: 1, Retain: true})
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
	var stopAt time.Time
	for {
		events, next, err := f.site.Unforwarded(ctx, f.position, batchSize)
		if err == nil && len(events) > 0 {
			err = f.publish(ctx, c, events)
		}
		if err != nil {
			return err
		}
		moved := next != f.position
		if f.position = next; next != f.saved && time.Since(f.savedAt) >= saveEvery {
			f.site.SavePosition(next)
			f.saved, f.savedAt = next, time.Now()
		}
		if moved || !f.State().Connected {
			f.report(true, nil)
		}
		if !stopAt.IsZero() && (!moved || time.Now().After(stopAt)) {
			return nil
		}
		pause := map[bool]time.Duration{false: lookEvery}[moved]
		select {
		case <-f.stopping:
			if stopAt.IsZero() {
				stopAt = time.Now().Add(farewell)
			}
		case <-c.client.Done():
			return errLost
		case <-time.After(pause):
		}
	}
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
