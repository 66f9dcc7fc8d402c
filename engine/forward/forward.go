package forward

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

const (
	batchSize   = 2000
	lookEvery   = time.Second     // besides after each commit
	saveEvery   = 3 * time.Second // a crash repeats about this much
	reportEvery = time.Second     // besides after each batch
	firstRetry  = 250 * time.Millisecond
	lastRetry   = 5 * time.Second
	// farewell is how long a forwarder that is stopping goes on with its backlog.
	farewell = 2 * time.Second
)

// Settings are all that a forwarder is run with.
type Settings struct {
	Broker
	ClientID string
	Site     string // its name
}

// Options are how a forwarder reaches beyond its site.
type Options struct {
	Dial Dialer                // over TCP if nil
	Log  func(...record.Event) // stores its own entries; the site's Add if nil
}

// State is how forwarding stands.
type State struct {
	Connected bool
	Fault     string // why it is not, or which topics the broker refuses; or ""
	Backlog   int64
	Oldest    time.Time // of the backlog
	// Limits is a sentence for each thing that the broker cannot do.
	Limits string `json:",omitempty"`
	// PassedOver counts the events that have been too large for the broker since the forwarder was started.
	PassedOver int64 `json:",omitempty"`
}

// Forwarder publishes a site's events on a goroutine of its own. It only reads the site, and queues what it stores,
// so it slows no line.
type Forwarder struct {
	Settings
	options  Options
	site     *storage.Site
	state    atomic.Pointer[State]
	stopping chan struct{}
	cancel   context.CancelFunc
	done     chan struct{}

	progress            *progress // nil until it has been read
	oversize            oversize
	savedAt, reportedAt time.Time
	stopAt              time.Time
	ahead               []record.Event // read, and not yet published
	readFrom, readTo    int64          // those are all with ids above the one, and up to the other
	advanced            bool           // whether an event has been settled on this connection
	suspect             int64          // the event on which the broker last hung up
	hangUps             int            // how often it has
}

// Start starts forwarding from the site's stored position.
func Start(site *storage.Site, s Settings) *Forwarder { return StartWith(site, s, Options{}) }

// StartOver is Start with another way to reach the broker.
func StartOver(dialer Dialer, site *storage.Site, s Settings) *Forwarder {
	return StartWith(site, s, Options{Dial: dialer})
}

// StartWith is Start with options.
func StartWith(site *storage.Site, s Settings, o Options) *Forwarder {
	if o.Log == nil {
		o.Log = site.Add
	}
	ctx, cancel := context.WithCancel(context.Background())
	f := &Forwarder{
		Settings: s,
		options:  o,
		site:     site,
		oversize: oversize{untold: map[int64]*tally{}},
		stopping: make(chan struct{}),
		cancel:   cancel,
		done:     make(chan struct{}),
	}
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
	cutOff := time.AfterFunc(farewell+time.Second, f.cancel)
	defer cutOff.Stop()
	<-f.done
	f.cancel()
}

func (f *Forwarder) run(ctx context.Context) {
	defer close(f.done)
	defer f.save()
	for wait := firstRetry; ; wait = min(2*wait, lastRetry) {
		began := time.Now()
		f.advanced = false
		err := f.session(ctx)
		if !f.oversize.isWaiting() {
			f.save()
		}
		f.report(nil, err)
		// The sooner the event that a broker minds is found, the sooner the rest go.
		no, _ := errors.AsType[refusal](err)
		hangsUpOnEvents := f.advanced && (errors.Is(err, errLost) || no.reason.blamesMessage())
		if time.Since(began) > time.Minute || hangsUpOnEvents {
			wait = firstRetry
		}
		select {
		case <-f.stopping:
			return
		case <-time.After(wait):
		}
	}
}

// report leaves the state for others to read. The link is nil if there is none.
func (f *Forwarder) report(l *link, fault error) {
	s := &State{Connected: l != nil, PassedOver: f.oversize.total}
	if l != nil {
		s.Limits = l.limits()
		fault = f.progress.fault()
	}
	if f.progress != nil {
		// If the site cannot be read, the session says so.
		s.Backlog, s.Oldest, _ = f.site.Backlog(context.Background(), f.progress.position())
	}
	if fault != nil {
		s.Fault = fault.Error()
	}
	f.state.Store(s)
	f.reportedAt = time.Now()
}

func (f *Forwarder) session(ctx context.Context) error {
	if f.progress == nil {
		position, err := f.site.Position(ctx)
		if err != nil {
			return err
		}
		f.progress = newProgress(position)
		f.report(nil, nil)
	}
	f.ahead = nil // since they were read, they may have been corrected
	l, err := f.connect(ctx, f.options.Dial)
	if err != nil {
		return err
	}
	err = f.pump(ctx, l)
	if err == nil {
		err = l.announce(f.Site, offline)
	}
	if err != nil {
		l.drop()
		return f.explainLoss(err)
	}
	l.close()
	return nil
}

// explainLoss adds the likely cause where a broker has hung up without a word.
func (f *Forwarder) explainLoss(err error) error {
	if errors.Is(err, errLost) && f.FixedID != "" {
		return fmt.Errorf("%w: if that goes on, another client may be using the id %s", err, f.FixedID)
	}
	return err
}

// pump publishes events until the forwarder is stopped.
func (f *Forwarder) pump(ctx context.Context, l *link) error {
	f.report(l, nil)
	for {
		arrival := f.site.Arrival()
		stopping := isClosed(f.stopping)
		moved, err := f.step(ctx, l)
		isFinished := stopping && !moved
		if err != nil || isFinished || f.isOverdue() {
			return err
		}
		if err := l.keepAlive(); err != nil {
			return err
		}
		if moved {
			continue
		}
		select {
		case <-f.stopping:
		case p := <-l.incoming:
			if err := l.take(p); err != nil {
				return err
			}
		case <-arrival:
		case <-time.After(min(lookEvery, l.quietFor/4)):
		}
	}
}

// isOverdue reports whether the forwarder is stopping, and has had its moment.
func (f *Forwarder) isOverdue() bool {
	if !isClosed(f.stopping) {
		return false
	}
	f.stopAt = cmp.Or(f.stopAt, time.Now().Add(farewell))
	return time.Now().After(f.stopAt)
}

func isClosed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

// step publishes one batch, and reports whether there was one.
func (f *Forwarder) step(ctx context.Context, l *link) (moved bool, err error) {
	defer f.checkpoint(l)
	after := f.progress.resume(time.Now())
	if len(f.ahead) == 0 || after != f.readFrom {
		f.ahead, f.readTo, err = f.site.Since(ctx, after)
		if err != nil {
			return false, err
		}
	}
	b := batch{Forwarder: f, link: l, events: f.ahead[:min(len(f.ahead), batchSize)]}
	if len(b.events) > 0 {
		b.names, err = f.site.Names(ctx)
		if err != nil {
			return false, err
		}
		if err := b.publish(); err != nil {
			return false, err
		}
	}
	f.ahead = f.ahead[b.settled:]
	f.readFrom = f.readTo
	if len(f.ahead) > 0 {
		f.readFrom = f.ahead[0].ID - 1
	}
	f.progress.reach(f.readFrom)
	moved = f.readFrom != after
	if moved {
		f.report(l, nil)
	}
	return moved, nil
}

// checkpoint saves and reports progress, if that is due. It is not saved beyond events that have been passed over
// before the log tells of them.
func (f *Forwarder) checkpoint(l *link) {
	if f.progress.changed && time.Since(f.reportedAt) >= reportEvery {
		f.report(l, nil)
	}
	if time.Since(f.savedAt) >= saveEvery && !f.oversize.isWaiting() {
		f.save()
	}
}

func (f *Forwarder) save() {
	if f.progress == nil || !f.progress.changed {
		return
	}
	if entries := f.oversize.tell(); len(entries) > 0 {
		f.options.Log(entries...)
	}
	f.site.SavePosition(f.progress.position())
	f.progress.changed = false
	f.savedAt = time.Now()
}
