// Package engine runs a site. One goroutine takes requests and gives out snapshots; each line has a goroutine of its
// own.
package engine

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"flipdeck/engine/forward"
	"flipdeck/engine/internal/annunciator"
	"flipdeck/engine/internal/discovery"
	"flipdeck/engine/internal/fitting"
	"flipdeck/engine/internal/forwarding"
	"flipdeck/engine/internal/keys"
	"flipdeck/engine/internal/notifying"
	"flipdeck/engine/internal/reporting"
	"flipdeck/engine/internal/updates"
	"flipdeck/engine/internal/upkeep"
	"flipdeck/engine/internal/wall"
	"flipdeck/engine/line"
	"flipdeck/engine/notify"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/vault"
)

const snapshotEvery = 100 * time.Millisecond

// ErrClosed is the answer to a request after Close.
var ErrClosed = errors.New("the site has been closed")

// Options say how a site is run.
type Options struct {
	Keys vault.Store
	Dial line.Dialer // line.Dial if nil
	// Ports lists the serial ports. It is line.Ports if nil.
	Ports func() ([]line.PortInfo, error)
	Scope Scope
	// Traffic keeps the last frames of each line, for ReadTraffic. Otherwise that is done only while another process is
	// connected.
	Traffic bool
	// WallClock dates what is stored, and is watched for steps. It is time.Now if nil.
	WallClock func() time.Time
	// DialBroker reaches the broker. With nil, that is over TCP.
	DialBroker forward.Dialer
	// Chart draws the picture in an alarm's e-mail. With nil, that has none.
	Chart notify.Charter
	// Deliver sends messages. With nil, they go by SMTP and HTTP.
	Deliver notify.Sender
	// Report makes the scheduled reports. With nil, each fails.
	Report Renderer
	// Upgrading, if set, is told how far the upgrade of an older site has come. An error from it ends that.
	Upgrading func(done float64) error
}

// Scope limits what is polled. The zero Scope polls everything.
type Scope struct {
	Nothing bool
	Network string // only the network of this name
	Address int    // and on it, only this device
}

// Request is something for the engine to do. Each is all or nothing.
type Request interface {
	apply(*Engine) error
}

type envelope struct {
	Request
	by     string // the user, if the request is from another process
	result chan error
}

// Engine is a running site. It holds the configuration and the lines, and passes the rest on to its parts.
type Engine struct {
	options   Options
	site      *storage.Site
	wall      wall.Clock
	requests  chan envelope
	snapshots chan *Snapshot
	inbox     *mailbox // work that lines leave for the engine's goroutine
	latest    atomic.Pointer[Snapshot]
	stop      context.CancelFunc
	done      chan struct{}
	closeErr  error
	sharing   sharing

	lastOpened map[int64]time.Time // by network, in earlier runs; it never changes

	waiting     context.Context // for the keyring, by requests
	stopWaiting context.CancelFunc

	// The parts that it shares with the lines.
	board     *board
	alarms    *annunciator.Annunciator
	commands  *commandQueue
	evidence  *fitting.Evidence
	handovers *keys.Handovers
	notifying *notifying.Service

	// The parts that only the engine's goroutine calls.
	keys       *keys.Ring
	keyFinder  *keys.Finder
	upkeep     *upkeep.Keeper
	forwarding *forwarding.Service
	reporting  *reporting.Runner
	searches   *discovery.Searches
	updates    *updates.Updates
	ticks      *fitting.TickLog

	// Only the engine's goroutine touches these.
	config      config
	links       map[int64]*link
	workers     sync.WaitGroup     // upkeep, and the like
	traffic     map[int64]*traffic // by network
	sweeps      map[int64]*sweep   // likewise
	clock       clockWatch
	secrets     storedSecrets
	heldDeeds   []doneDeed
	live        live // as last left in the site
	liveChecked time.Time
	changed     bool
}

// Open opens a site, creating it if need be, and starts polling it.
func Open(path string, options Options) (*Engine, error) {
	site, err := storage.OpenWith(path, storage.Options{
		Clock:       options.WallClock,
		Upgrading:   options.Upgrading,
		Reserve:     options.Scope == Scope{},
		Forwardable: true,
	})
	if err != nil {
		return nil, err
	}
	if options.Dial == nil {
		options.Dial = line.Dial
	}
	if options.Ports == nil {
		options.Ports = line.Ports
	}
	e := &Engine{
		options:   options,
		site:      site,
		wall:      options.WallClock,
		requests:  make(chan envelope),
		snapshots: make(chan *Snapshot, 1),
		inbox:     newMailbox(),
		done:      make(chan struct{}),
		board:     newBoard(site.Writer),
		evidence:  fitting.NewEvidence(site.Reader),
		links:     map[int64]*link{},
		traffic:   map[int64]*traffic{},
		sweeps:    map[int64]*sweep{},
	}
	e.board.wall = e.wall
	if err := e.load(); err != nil {
		return nil, errors.Join(err, site.Close())
	}
	e.makeParts()
	e.publish()
	var ctx context.Context
	ctx, e.stop = context.WithCancel(context.Background())
	e.waiting, e.stopWaiting = context.WithCancel(context.Background())
	go e.run(ctx)
	return e, nil
}

// load reads the alarms, the configuration and what the last run left open.
func (e *Engine) load() (err error) {
	e.notifying = e.newNotifying()
	shown := annunciator.Board{Show: e.board.show, Latest: e.board.latest}
	e.alarms, err = annunciator.New(e.site, shown, e.notifying, e.wall)
	if err != nil {
		return err
	}
	if err := e.reload(); err != nil {
		return err
	}
	if err := e.board.recallOutages(context.Background(), e.site.Reader, e.options.Scope); err != nil {
		return err
	}
	e.lastOpened, err = recallOpenings(context.Background(), e.site.Reader, e.config.networks)
	return err
}

// makeParts gives each part all that it may touch.
func (e *Engine) makeParts() {
	e.commands = &commandQueue{board: e.board, evidence: &e.evidence.Store}
	e.keys = keys.NewRing(vault.NewBrisk(e.options.Keys, e.config.master), e.site, e.wall)
	e.keyFinder = keys.NewFinder(e.keys, e.board.answers)
	e.upkeep = upkeep.New(e.site, e.wall, upkeepHost{e})
	e.forwarding = forwarding.New(e.site, e.wall, e.keys.Vault, e.options.DialBroker)
	e.reporting = e.newReporting()
	e.searches = discovery.New(discovery.Host{AddFound: e.addFound, Publish: e.publish})
	e.updates = updates.New(updates.Host{Log: e.board.log, Publish: e.publish})
	profileAt := func(s storage.Stream) *profile.Profile { return e.config.profileAt(s) } // as it is at the time
	e.ticks = fitting.NewTickLog(profileAt, e.change)
}

// hand gives a request to the engine's goroutine, and waits for its answer.
func (e *Engine) hand(r Request, by string) error {
	env := envelope{r, by, make(chan error, 1)}
	select {
	case e.requests <- env:
		return <-env.result
	case <-e.done:
		return ErrClosed
	}
}

// Snapshots returns a channel that holds the latest snapshot. One that is not taken in time is replaced,
// so a slow reader slows nothing. It is closed when the engine stops.
func (e *Engine) Snapshots() <-chan *Snapshot { return e.snapshots }

// Latest returns the last snapshot that was given out.
func (e *Engine) Latest() *Snapshot { return e.latest.Load() }

// History returns the site's read-only queries. They are good until Close.
func (e *Engine) History() *storage.Reader { return e.site.Reader }

// Close stops the lines, commits everything, and releases the site.
func (e *Engine) Close() error {
	e.sharing.shut() // while the site's lock is held, or the socket might be the next runner's
	e.stop()
	<-e.done
	e.sharing.dismiss()
	return e.closeErr
}

func (e *Engine) run(ctx context.Context) {
	defer close(e.done)
	defer close(e.snapshots)
	// Unsealing keys can wait a moment for the keyring, so it comes after the first snapshot.
	e.reconcile()
	e.workers.Go(func() { e.upkeep.Run(ctx) })
	ticker := time.NewTicker(snapshotEvery)
	defer ticker.Stop()
	for {
		select {
		case env := <-e.requests:
			err := e.serveFor(env.by, env.Request)
			changed := e.board.takeChanged() || e.changed
			if changed {
				e.publish()
			}
			env.result <- err
		case <-e.inbox.ready:
			e.inbox.run()
		case now := <-ticker.C:
			e.beat(now)
		case <-ctx.Done():
			e.closeErr = e.shutDown()
			return
		}
	}
}

// beat does what is due with time.
func (e *Engine) beat(now time.Time) {
	e.watchClock()
	e.watchStalls()
	e.watchKeyring()
	e.commands.expire(now)
	e.reviewTrials(now)
	e.confirmKeys()
	e.saveHandovers()
	e.ticks.SaveIfDue(e.config.ticks, now)
	e.recallSomeEvidence()
	e.rotateDue()
	e.endLapsedSweeps(now)
	e.watchLines()
	e.leaveLive(now)
	last := e.Latest()
	if now.Sub(last.Taken) < restAfter(last) {
		return
	}
	changed := e.board.takeChanged() || e.changed
	if changed || now.Sub(last.Taken) >= time.Second || e.site.Stored() != last.Events {
		e.publish()
	}
}

// restAfter returns how long to wait after a snapshot, unless a request comes. Each costs time for every device, which
// the lines of a large site need more.
func restAfter(s *Snapshot) time.Duration {
	const devicesInBeat, longest = 400, 500 * time.Millisecond
	devices := 0
	for i := range s.Networks {
		devices += len(s.Networks[i].Devices)
	}
	return min(time.Duration(devices/devicesInBeat)*snapshotEvery, longest)
}

func (e *Engine) shutDown() error {
	e.commands.cancel(func(*command) bool { return true })
	for _, l := range e.links {
		l.stop()
	}
	e.awaitLines()
	e.reporting.Stop()
	e.workers.Wait()
	e.options.Scope.Nothing = true
	e.inbox.run()
	e.confirmKeys()
	e.saveHandovers()
	e.ticks.Save(e.config.ticks)
	if !e.live.At.IsZero() {
		e.putLive(live{})
	}
	_ = e.site.Flush() // Close tries once more, and tells
	e.forwarding.Stop()
	e.notifying.Stop()
	e.publish()
	return e.site.Close()
}

func (e *Engine) publish() {
	e.latest.Store(e.snapshot())
	e.changed = false
	offer(e.snapshots, e.Latest())
	e.sharing.announce()
}

// offer puts a value in a channel that holds one, in place of any that has not been taken. Only one goroutine may do
// so.
func offer[T any](c chan T, value T) {
	select {
	case <-c:
	default:
	}
	c <- value
}

// change commits a change to the configuration, and makes the lines follow it.
func (e *Engine) change(work func(storage.Change) error) error {
	err := e.site.Change(func(c storage.Change) error {
		if err := work(c); err != nil {
			return err
		}
		return c.Set(storage.MasterKey, e.keys.Vault.MasterID())
	})
	if err == nil {
		err = e.reload()
	}
	if err == nil {
		e.reconcile()
	}
	return err
}
