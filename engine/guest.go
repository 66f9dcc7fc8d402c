package engine

import (
	"context"
	"errors"
	"reflect"
	"sync"
	"time"

	"flipdeck/engine/internal/delta"
	"flipdeck/engine/internal/door"
)

// mostCalls is how many of a guest's calls can be under way at once.
const mostCalls = 256

var (
	errTooManyCalls = errors.New("too many requests are under way already")
	errStopping     = errors.New("it has stopped")
)

// guest is another process's connection, as the runner has it. One goroutine reads, one writes, and each call has its
// own. The engine waits for none of them.
type guest struct {
	engine   *Engine
	language language
	conn     *door.Conn
	fresh    chan struct{} // there is a new snapshot
	outbox   chan any

	here     context.Context // ends with the connection
	hangUp   context.CancelFunc
	work     context.Context // ends with that, or when the engine begins to stop
	stopWork context.CancelFunc

	mu     sync.Mutex
	calls  map[int]context.CancelFunc
	idle   chan struct{} // a call has ended
	caller sync.WaitGroup

	// Only the writing goroutine touches these.
	snapshots *delta.Encoder
	sent      *Snapshot
}

func newGuest(e *Engine, l language, conn *door.Conn) *guest {
	g := &guest{
		engine:    e,
		language:  l,
		conn:      conn,
		fresh:     make(chan struct{}, 1),
		outbox:    make(chan any),
		calls:     map[int]context.CancelFunc{},
		idle:      make(chan struct{}, 1),
		snapshots: l.Encoder(),
	}
	g.here, g.hangUp = context.WithCancel(context.Background())
	g.work, g.stopWork = context.WithCancel(g.here)
	return g
}

func (g *guest) leave() {
	g.hangUp()
	_ = g.conn.Close() // it may have been already
}

// attend serves the guest until either side goes.
func (g *guest) attend(run string) {
	defer g.leave()
	if g.conn.Greet(g.language.version) != nil {
		return // the guest has been told this version, and says the rest
	}
	if _, err := g.peer(); err != nil {
		_ = g.write(farewell{err}) // there is nobody else to tell
		return
	}
	if g.write(welcome{run}) != nil {
		return
	}
	var writing sync.WaitGroup
	writing.Go(func() {
		_ = g.write(farewell{g.speak()}) // likewise
		g.leave()
	})
	g.tell(farewell{g.listen()})
	writing.Wait()
	g.caller.Wait()
}

// peer is asked again for each call, so that taking away the right to write a site takes effect at once.
func (g *guest) peer() (door.Peer, error) {
	p, err := g.conn.Peer()
	if err != nil {
		return p, err
	}
	return p, mayOperate(p)
}

// listen starts each call that comes, and returns why no more can.
func (g *guest) listen() error {
	for {
		_, body, err := g.conn.Read(largestRequest, 0)
		if err != nil {
			return err
		}
		message, err := g.language.Decoder(inMemory * largestRequest).Decode(body)
		if err != nil {
			return err
		}
		switch m := message.(type) {
		case call:
			g.begin(m)
		case cancelCall:
			g.cancel(m.ID)
		default:
			return delta.ErrMalformed
		}
	}
}

func (g *guest) begin(c call) {
	peer, err := g.peer()
	if err != nil {
		g.tell(answer{ID: c.ID, Err: err})
		return
	}
	ctx, ok := g.enrol(c.ID)
	if !ok {
		g.tell(answer{ID: c.ID, Err: errTooManyCalls})
		return
	}
	g.caller.Go(func() {
		defer g.strikeOff(c.ID)
		what, o := prepared(c.What)
		reply := answer{ID: c.ID, Err: visit{ctx, g, c, peer}.perform(what)}
		if o.result.IsValid() {
			reply.Result = o.result.Interface()
		}
		g.tell(reply)
		if reply.Err == nil && o.end.IsValid() {
			g.awaitEnd(c.ID, what, o.end)
		}
	})
}

func (g *guest) enrol(id int) (_ context.Context, ok bool) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if len(g.calls) == mostCalls || g.calls[id] != nil {
		return nil, false
	}
	ctx, cancel := context.WithCancel(g.work)
	g.calls[id] = cancel
	return ctx, true
}

func (g *guest) cancel(id int) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if cancel := g.calls[id]; cancel != nil {
		cancel()
	}
}

func (g *guest) strikeOff(id int) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.calls[id]()
	delete(g.calls, id)
	offer(g.idle, struct{}{})
}

func (g *guest) hasCalls() bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	return len(g.calls) > 0
}

// awaitEnd passes on what a request's channel gets. If the guest goes first, its search is stopped, since that would go
// on giving devices new addresses for nobody. A command keeps its few seconds, and an update is not left half done.
func (g *guest) awaitEnd(id int, what any, end reflect.Value) {
	chosen, value, _ := reflect.Select([]reflect.SelectCase{
		{Dir: reflect.SelectRecv, Chan: end},
		{Dir: reflect.SelectRecv, Chan: reflect.ValueOf(g.here.Done())},
	})
	if chosen == 0 {
		g.tell(ending{id, value.Interface()})
		return
	}
	if search, ok := plain(what).(Discover); ok && end.Len() == 0 {
		_ = g.engine.Do(stopDiscovery{search.Network}) // a closing engine stops it too
	}
}

func (g *guest) tell(message any) {
	select {
	case g.outbox <- message:
	case <-g.here.Done():
	}
}

// speak writes snapshots and messages, and returns why it has stopped. Each message follows a snapshot that is at
// least as new.
func (g *guest) speak() (err error) {
	pulse := time.NewTicker(pulseEvery)
	defer pulse.Stop()
	running := g.engine.done
	for err = g.writeSnapshot(); err == nil; {
		if running == nil && !g.hasCalls() {
			return errStopping
		}
		select {
		case <-g.fresh:
			err = g.writeSnapshot()
		case message := <-g.outbox:
			err = g.relay(message)
		case <-pulse.C:
			err = g.writeFrame(pulseFrame, nil)
		case <-running:
			running = nil
			err = g.writeSnapshot()
		case <-g.idle:
		case <-g.here.Done():
			return errStopping
		}
	}
	return err
}

func (g *guest) relay(message any) error {
	if last, ok := message.(farewell); ok {
		return last.Why
	}
	if err := g.writeSnapshot(); err != nil {
		return err
	}
	return g.write(message)
}

func (g *guest) writeSnapshot() error {
	s := g.engine.Latest()
	if s == g.sent {
		return nil
	}
	g.sent = s
	body, err := g.snapshots.Encode(s)
	if err != nil {
		return err
	}
	return g.writeFrame(snapshotFrame, body)
}

func (g *guest) write(message any) error {
	body, err := g.language.Encoder().Encode(message)
	if err != nil {
		return err
	}
	return g.writeFrame(messageFrame, body)
}

func (g *guest) writeFrame(kind byte, body []byte) error {
	err := g.conn.Write(kind, body, silenceLimit)
	if err != nil {
		g.leave() // nothing can follow part of a frame
	}
	return err
}

// visit is the engine as one call of a guest has it.
type visit struct {
	ctx   context.Context
	guest *guest
	call  call
	peer  door.Peer
}

func (v visit) perform(what any) error {
	switch what := what.(type) {
	case errand:
		return what.run(v.ctx, v)
	case Request:
		return v.Do(what)
	}
	return delta.ErrMalformed
}

// Do implements Doer.
func (v visit) Do(r Request) error {
	r, err := admit(r, v.peer)
	if err == nil {
		err = checkPassword(r, v.peer, v.Latest().Forwarding)
	}
	if err != nil {
		return err
	}
	giveWay := sync.OnceFunc(func() { v.guest.tell(waiting{v.call.ID}) })
	err = v.guest.engine.do(r, v.peer.Name, func() bool {
		giveWay()
		wouldBeLate := v.call.InTurn && isCommand(r)
		return !wouldBeLate && v.ctx.Err() == nil
	})
	if errors.Is(err, errKeyringFirst) && v.ctx.Err() != nil {
		return v.ctx.Err()
	}
	return err
}

// Latest implements Doer.
func (v visit) Latest() *Snapshot { return v.guest.engine.Latest() }
