package engine

import (
	"context"
	"errors"
	"reflect"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"flipdeck/engine/alarm"
	"flipdeck/engine/driver"
	"flipdeck/engine/internal/door"
	"flipdeck/engine/line"
	"flipdeck/storage"
)

const (
	reconnectEvery = 250 * time.Millisecond
	// refusedFor takes its place while a runner is there, and refuses.
	refusedFor = 2 * time.Second
	// quitWithin is how long a request may go unanswered after StopWaiting.
	quitWithin = 2 * time.Second
)

// The errors of a Remote.
var (
	ErrNobodyRuns   = door.ErrNobody
	ErrOtherVersion = door.ErrVersion
	ErrTooLarge     = door.ErrTooLarge
	ErrAway         = errors.New("the Flipdeck that runs this site cannot be reached, so nothing has been done: " +
		"try again when it is back")
	ErrUnknownFate = errors.New("contact with the Flipdeck that runs this site was lost, so this may or may not " +
		"have been done: check before you try it again")
)

// Unheard returns the outcome of a command whose runner was lost before it could tell.
func Unheard() driver.Outcome {
	return driver.Outcome{Fate: driver.InDoubt, Answer: "contact with the Flipdeck that runs the site was lost"}
}

// Remote is a site that another process runs, and that is operated through that process. It has the methods of an
// Engine. When it loses that process it says so in its snapshots, and connects to the next one that runs the site.
type Remote struct {
	history   *storage.Reader
	language  language
	snapshots chan *Snapshot
	latest    atomic.Pointer[Snapshot]
	current   atomic.Pointer[connection] // nil while the runner is away
	lost      chan struct{}
	stop      context.CancelFunc
	done      chan struct{}
	close     func() error

	waiting     context.Context
	stopWaiting context.CancelFunc

	// Only its own goroutine touches these. They make several runs of the site look like one.
	run       string
	revisions int // those of earlier runs
	taken     int // how many of this run's notices
	notices   alarm.Notices
}

// Connect reaches the process that runs a site. Its error is ErrNobodyRuns if there is none that shares it.
func Connect(path string) (*Remote, error) {
	l, err := newLanguage()
	if err != nil {
		return nil, err
	}
	c, first, err := connect(context.Background(), path, l)
	if err != nil {
		return nil, err
	}
	history, err := storage.OpenReader(path)
	if err != nil {
		c.close()
		return nil, err
	}
	r := &Remote{
		history:   history,
		language:  l,
		snapshots: make(chan *Snapshot, 1),
		lost:      make(chan struct{}),
		done:      make(chan struct{}),
		close:     sync.OnceValue(history.Close),
		run:       c.run,
		taken:     first.Notices.Count(), // what has happened before is no news
	}
	r.waiting, r.stopWaiting = context.WithCancel(context.Background())
	var ctx context.Context
	ctx, r.stop = context.WithCancel(context.Background())
	r.adopt(c, first)
	go r.keepUp(ctx, c)
	return r, nil
}

func (r *Remote) keepUp(ctx context.Context, c *connection) {
	defer close(r.done)
	tellLost := sync.OnceFunc(func() { close(r.lost) })
	for c != nil {
		err := r.follow(ctx, c)
		r.current.Store(nil)
		if ctx.Err() == nil {
			r.showAway(err)
			tellLost()
		}
		c.abandon()
		c = r.reconnect(ctx, err)
	}
}

// follow gives out a connection's snapshots until it fails.
func (r *Remote) follow(ctx context.Context, c *connection) error {
	defer context.AfterFunc(ctx, c.close)()
	for {
		s, err := c.next()
		if err != nil {
			return err
		}
		r.show(s)
	}
}

// reconnect returns nil once ctx has ended.
func (r *Remote) reconnect(ctx context.Context, why error) *connection {
	for {
		pause := refusedFor
		if errors.Is(why, ErrNobodyRuns) {
			pause = reconnectEvery
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return nil
		}
		c, first, err := connect(ctx, r.history.Path(), r.language)
		if err == nil {
			r.adopt(c, first)
			return c
		}
		why = err
		if ctx.Err() == nil {
			r.showAway(why)
		}
	}
}

func (r *Remote) adopt(c *connection, first *Snapshot) {
	if c.run != r.run {
		r.run = c.run
		r.revisions = r.Latest().Revision
		r.taken = 0
	}
	r.current.Store(c)
	r.show(first)
}

func (r *Remote) show(theirs *Snapshot) {
	s := *theirs
	s.Elsewhere = true
	s.Revision += r.revisions
	s.Decoding.Revision += r.revisions
	news, missed := theirs.Notices.After(r.taken)
	r.taken = theirs.Notices.Count()
	r.notices = r.notices.Without(missed).With(news...)
	s.Notices = r.notices
	r.publish(&s)
}

// showAway keeps the configuration and the alarms, and claims nothing of the lines.
func (r *Remote) showAway(why error) {
	s := *r.Latest()
	wasAway := s.Away != nil
	s.Taken = time.Now()
	s.Away = why
	s.ReadOnly = true
	if !wasAway {
		s.Forwarding.Connected = false
		s.Networks = slices.Clone(s.Networks)
		for i := range s.Networks {
			s.Networks[i].unlink(s.Taken)
		}
	}
	r.publish(&s)
}

func (n *Network) unlink(since time.Time) {
	n.State, n.Fault, n.Since = line.Stopped, nil, since
	n.Search, n.Update = nil, nil
	n.Devices = slices.Clone(n.Devices)
	for i := range n.Devices {
		if d := &n.Devices[i]; d.Health != Paused {
			d.Health, d.Reason, d.Since = NoLink, "", since
		}
	}
}

func (r *Remote) publish(s *Snapshot) {
	r.latest.Store(s)
	offer(r.snapshots, s)
}

// Do is as for an Engine. After ErrUnknownFate the request may have been done, and it is never sent again.
func (r *Remote) Do(request Request) error { return r.do(request, nil) }

// DoInTurn is as for an Engine.
func (r *Remote) DoInTurn(request Request, giveWay func()) error { return r.do(request, giveWay) }

func (r *Remote) do(request Request, giveWay func()) (err error) {
	if files, ok := request.(namesFiles); ok {
		request, err = files.leaving(r.history)
		if err != nil {
			return err
		}
	}
	switch request.(type) {
	case Watch, Inspect, ReadTraffic:
		if r.current.Load() == nil {
			return nil // screens ask for these by themselves, and there is nothing to be seen
		}
	}
	return r.ask(r.waiting, Dated(request, time.Now()), giveWay)
}

// ask has the runner do a request or an errand. When ctx ends, the runner stops waiting or working, and answers.
func (r *Remote) ask(ctx context.Context, what any, giveWay func()) error {
	c := r.current.Load()
	if c == nil {
		return ErrAway
	}
	id, p, err := c.begin(call{What: what, InTurn: giveWay != nil})
	if err != nil {
		return err
	}
	cancelled, quitting := ctx.Done(), r.waiting.Done()
	var tooLong <-chan time.Time
	for {
		select {
		case a := <-p.answered:
			a.fill(outletsOf(what).result)
			return a.Err
		case <-p.waits:
			if giveWay != nil {
				giveWay()
			}
		case <-cancelled:
			cancelled = nil
			_ = c.write(cancelCall{id}) // it is small, and plain data
		case <-quitting:
			quitting = nil
			tooLong = time.After(quitWithin)
		case <-tooLong:
			return ErrUnknownFate
		}
	}
}

func (a answer) fill(into reflect.Value) {
	result := reflect.ValueOf(a.Result)
	fits := into.IsValid() && result.IsValid() && into.Type() == result.Type()
	if fits && !into.IsNil() && !result.IsNil() {
		into.Elem().Set(result.Elem())
	}
}

// StopWaiting is as for an Engine.
func (r *Remote) StopWaiting() { r.stopWaiting() }

// Lost returns a channel that is closed when contact is first lost, for a caller that will not wait for its return.
func (r *Remote) Lost() <-chan struct{} { return r.lost }

// Snapshots is as for an Engine, but is never closed.
func (r *Remote) Snapshots() <-chan *Snapshot { return r.snapshots }

// Latest returns the last snapshot.
func (r *Remote) Latest() *Snapshot { return r.latest.Load() }

// History returns the site's queries, which read its file from this process.
func (r *Remote) History() *storage.Reader { return r.history }

// Close leaves the site running.
func (r *Remote) Close() error {
	r.stop()
	<-r.done
	return r.close()
}
