package engine

import (
	"cmp"
	"context"
	"errors"
	"runtime"
	"sync/atomic"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/internal/correct"
	"flipdeck/engine/internal/wall"
	"flipdeck/engine/line"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

const (
	// reconnectAfter is how often a failed line is tried again.
	reconnectAfter = time.Second
	// closeBackOff lets a reply that is under way finish before the line is used again.
	closeBackOff = 50 * time.Millisecond
	// reopenAfter is how long a line may be wholly silent before it is reopened: after a laptop has slept,
	// or a gateway has lost power, a dead connection can look just like an open one.
	reopenAfter = 15 * time.Second
	// reopenPause is how long a device that has asked for its line to be opened again gets to restart.
	reopenPause = 3 * time.Second
	// A line that only makes system calls looks to Go like a goroutine that hogs its thread. After 10 ms the runtime
	// takes the thread's processor away and starts watching it closely, which costs more than the polling. So it yields
	// first.
	yieldEvery = 5 * time.Millisecond
)

// link runs one line on a goroutine of its own. It is the Host of that line's driver.
type link struct {
	engine   *Engine
	settings driver.Settings
	inbox    *mailbox
	cancel   context.CancelFunc
	done     chan struct{}
	traffic  *traffic // nil unless it is wanted
	pulse    pulse
	cut      atomic.Bool // it has been stopped, and has had its time to finish

	// Only the engine's goroutine touches these.
	stopped bool
	stalled bool
	wanted  driver.Settings
	learned line.Facts // its port and adapter, as they have been stored since the line started

	// Only the line's goroutine touches these.
	driver    driver.Driver
	state     line.State
	port      *cutPort
	facts     line.Facts
	rewinding rewinding
	opened    time.Time
	answered  bool // a poll has been, since the port was dialled
	fault     *line.Fault
	doubted   bool // the fault stands until the line has shown that it works
	timer     *time.Timer
	searching bool
	yielded   time.Time
	suspect   bool            // the port may have died unnoticed
	unheardAt time.Time       // the first of the polls that have all gone unanswered, or zero
	unheard   map[int64]bool  // the devices that those were to
	devices   int             // how many it polls
	proven    map[int64]int64 // the tag of the last key that each device has answered under
}

// startLink starts a line, once the goroutine that ran it before has let go of the port.
func (e *Engine) startLink(settings driver.Settings, before *link) *link {
	l := &link{engine: e, settings: settings, inbox: newMailbox(), done: make(chan struct{}), timer: time.NewTimer(0)}
	l.unheard, l.proven = map[int64]bool{}, map[int64]int64{}
	l.traffic = entry(e.traffic, settings.ID)
	l.wanted = settings
	l.driver = ProtocolNamed(settings.Protocol).New(settings, l)
	var ctx context.Context
	ctx, l.cancel = context.WithCancel(context.Background())
	go func() {
		defer close(l.done)
		if before != nil {
			<-before.done
		}
		e.board.caveatIs(settings.ID, line.Caveat{})
		l.run(ctx)
	}()
	return l
}

// isRunning reports whether there is a line, and it has not been stopped.
func (l *link) isRunning() bool { return l != nil && !l.stopped }

func (l *link) stop() {
	l.stopped = true
	l.cancel()
	time.AfterFunc(stopGrace, func() { l.cut.Store(true) })
}

func (l *link) run(ctx context.Context) {
	for first := true; first || ctx.Err() == nil; first = false {
		l.pulse.beat()
		l.inbox.run()
		switch l.state {
		case line.Stopped, line.Error:
			l.closePort()
			l.do(line.DoReset)
			l.do(line.DoStart)
			l.do(line.DoOpen)
		case line.Opening:
			l.open(ctx)
		case line.Open:
			l.step(ctx)
		default:
			if l.sleep(ctx, time.Now().Add(reconnectAfter)) {
				l.do(line.Reconnect)
			}
		}
	}
	l.inbox.run()
	l.stopSearch(errStopped)
	l.stopUpdate(errStopped)
	l.do(line.DoClose)
	wasOpen := l.closePort()
	if wasOpen {
		time.Sleep(closeBackOff)
	}
	l.do(line.Closed)
	l.fault = nil // it may be mended before the line is next run
	l.do(line.DoStop)
}

func (l *link) do(action line.Action) {
	l.state = l.state.After(action)
	l.report()
}

func (l *link) configure(devices []driver.Device) {
	l.devices = len(devices)
	l.driver.Configure(devices)
}

// seemsDead reports whether the line has been silent for long, and not only because some of its devices are.
func (l *link) seemsDead(now time.Time) bool {
	silent := !l.unheardAt.IsZero() && now.Sub(l.unheardAt) > reopenAfter
	return silent && !l.searching && len(l.unheard) >= l.devices
}

func (l *link) retry() {
	if l.state == line.Failed {
		l.do(line.DoOpen)
	}
}

// sleep waits until a time, and reports whether it got there with nothing else to do.
func (l *link) sleep(ctx context.Context, until time.Time) bool {
	l.pulse.rest()
	defer l.pulse.beat()
	l.timer.Reset(time.Until(until))
	select {
	case <-l.timer.C:
		return true
	case <-l.inbox.ready:
	case <-ctx.Done():
	}
	return false
}

func (l *link) open(ctx context.Context) {
	if !l.dial(ctx) {
		return
	}
	if !l.doubted {
		l.fault = nil
	}
	l.opened = time.Now()
	l.driver.Wake(0)
	l.do(line.Opened)
}

func (l *link) dial(ctx context.Context) (ok bool) {
	settings := l.settings.Line
	settings.LastOpened = l.engine.lastOpened[l.settings.ID]
	port, err := l.engine.options.Dial(ctx, settings)
	if err == nil {
		l.port = &cutPort{port, &l.cut}
		l.rewinding = rewindingOf(port)
		l.unheardAt = time.Time{}
		l.suspect, l.answered = false, false
		l.noteFacts()
	} else if ctx.Err() == nil {
		l.lose(err)
	}
	return err == nil
}

func (l *link) closePort() (wasOpen bool) {
	wasOpen = l.port != nil
	if wasOpen {
		_ = l.port.Close() // a port that has failed cannot close cleanly, and there is nothing to do about it
		l.driver.Release()
	}
	l.port = nil
	return wasOpen
}

// redial replaces a connection that a gateway has ended between exchanges. Only where the far end is the device
// itself has the driver a conversation to begin again.
func (l *link) redial(ctx context.Context) (ok bool) {
	if ProtocolNamed(l.settings.Protocol).OneDevice {
		l.closePort()
	} else {
		_ = l.port.Close() // the far end has closed it already
		l.port = nil
	}
	ok = l.dial(ctx)
	if !ok {
		l.driver.Release()
	}
	return ok
}

func (l *link) lose(err error) {
	l.doubted = l.opensInVain(err)
	wasOpen := l.closePort()
	if !wasOpen {
		l.driver.Release()
	}
	l.fault = cmp.Or(SchemeFault(l.settings.Network), line.FaultOf(l.settings.Line, err))
	l.do(line.Lost)
	l.stopSearch(l.fault)
}

// search starts a search. On a line that has failed, it ends at the next attempt to open unless that succeeds.
func (l *link) search(o driver.SearchOptions) {
	if searcher, ok := l.driver.(driver.Searcher); ok {
		l.searching = true
		searcher.Search(o)
		l.retry()
	} else {
		l.Searched(&driver.Search{Over: true, Err: errors.New("this protocol has no discovery")})
	}
}

func (l *link) stopSearch(why error) {
	if searcher, ok := l.driver.(driver.Searcher); ok {
		searcher.StopSearch(why)
	}
}

func (l *link) stopUpdate(why error) {
	if updater, ok := l.driver.(driver.Updater); ok {
		updater.StopUpdate(why)
	}
}

func (l *link) step(ctx context.Context) {
	if err := l.engine.site.Fault(); err != nil {
		l.stopSearch(err)
		l.driver.Release()
		l.engine.board.pollsOnly(l.settings.ID, nil, "the site cannot be written")
		// Events that cannot be stored are safest where they are, in the devices.
		l.sleep(ctx, time.Now().Add(snapshotEvery))
		return
	}
	if line.HungUp(l.port.Port) && !l.redial(ctx) {
		return
	}
	next, err := l.driver.Step(l.port)
	l.noteFacts()
	switch now := time.Now(); {
	case errors.Is(err, errStopped):
	case errors.Is(err, line.ErrIdle) && !l.onTrial():
		l.closePort()
		l.driver.Wake(0) // the hang-up may have cost a poll
		l.dial(ctx)
	case errors.Is(err, driver.ErrReopen):
		l.closePort()
		for until := now.Add(reopenPause); ctx.Err() == nil && !l.sleep(ctx, until); {
			l.inbox.run()
		}
		l.dial(ctx)
	case err != nil:
		l.lose(err)
	case l.suspect, l.seemsDead(now):
		l.closePort()
		l.dial(ctx)
	case l.onTrial():
		l.sleep(ctx, l.watchTrial(next))
	case next.After(now) && l.Hurried():
		l.sleep(ctx, now.Add(hurriedRest))
		l.driver.Wake(0)
	case next.After(now):
		l.sleep(ctx, next)
	case now.Sub(l.yielded) > yieldEvery:
		l.yielded = now
		runtime.Gosched()
	}
}

// The methods of driver.Host.

func (l *link) Cursor(s storage.Stream) (storage.Cursor, bool) {
	c, known := l.engine.site.Cursor(s)
	return wall.Shifted(c, -l.engine.wall.Lead()), known
}

func (l *link) Counter(id storage.CounterID) *storage.Counter { return l.engine.site.Counter(id) }
func (l *link) HasCommand(s storage.Stream) bool              { return l.engine.commands.has(s) }
func (l *link) TakeCommand(s storage.Stream) *driver.Command  { return l.engine.commands.take(s) }
func (l *link) Settle(c *driver.Command, o driver.Outcome)    { l.engine.commands.settle(c, o) }
func (l *link) Tracing() bool                                 { return l.engine.keepsTraffic() }
func (l *link) Trace(f driver.Frame)                          { l.traffic.add(f) }

func (l *link) Record(s storage.Stream, to storage.Cursor, events []record.Event) {
	l.rewinding.date(events)
	from, _ := l.Cursor(s)
	to = correct.InOrder(from, to, events)
	l.engine.evidence.See(events)
	l.engine.alarms.Take(storage.Arrivals{Events: events, Stream: s, Cursor: to})
}

func (l *link) Log(events ...record.Event) {
	if len(events) > 0 {
		l.engine.evidence.See(events)
		l.engine.alarms.Take(storage.Arrivals{Events: events})
	}
}

func (l *link) Complete(s storage.Stream, through time.Time) {
	through = through.Add(-l.rewinding.behind())
	l.rewinding.noteRead(s.Device, l.devices)
	l.engine.board.completed(s, through, l.settings.Interval)
	l.engine.alarms.Complete(s, through)
}

func (l *link) Sways(e record.Event) bool { return l.engine.alarms.Sways(e) }

func (l *link) Commit(s storage.Stream, to storage.Cursor, events []record.Event) (stored func() bool) {
	l.Record(s, to, events)
	return l.engine.site.Hurry()
}

func (l *link) Show(device int64, d driver.Detail) {
	l.engine.board.update(device, func(w *watch) { w.detail = d })
}

func (l *link) Polled(device int64, p driver.Poll) {
	if p.Answered && l.onTrial() {
		l.passTrial()
	}
	switch {
	case p.Answered:
		l.unheardAt, l.answered = time.Time{}, true
	case l.unheardAt.IsZero():
		l.unheardAt = time.Now()
		clear(l.unheard)
		fallthrough
	default:
		l.unheard[device] = true
	}
	if p.KeyTag != 0 && p.KeyTag != l.proven[device] {
		l.proven[device] = p.KeyTag
		l.engine.site.ProveKey(device, p.KeyTag)
	}
	l.engine.board.polled(l.settings.ID, device, p)
}

func (l *link) Updated(u *driver.Update) {
	l.unheardAt = time.Time{}
	l.engine.inbox.post(func() { l.engine.updated(l.settings.ID, u) })
}

func (l *link) Searched(s *driver.Search) {
	l.searching = !s.Over
	if s.Over {
		l.unheardAt = time.Time{}
	}
	l.engine.inbox.post(func() { l.engine.searched(l.settings.ID, s) })
}
