package line

import (
	"context"
	"errors"
	"io/fs"
	"slices"
	"sync"
	"time"
)

// ErrStuck is the cause of a line's loss when a call to its port has not returned, or its bytes do not leave.
var ErrStuck = errors.New("the system did not answer in time")

// lastChance is how long a call still gets once it is no longer wanted, so that a healthy one is never left behind.
const lastChance = 300 * time.Millisecond

// unreturned holds the subjects of the calls that have been given up on and are still under way. Each has a channel
// that is closed when that is over.
var unreturned sync.Map

// within makes a call that may never return, and gives up when ctx ends. A success that comes too late goes to undo,
// if that is set. Until then other calls on the subject wait, since each would hold a thread.
func within[T any](ctx context.Context, subject string, call func() (T, error), undo func(T)) (T, error) {
	var none, value T
	var err error
	if earlier, ok := unreturned.Load(subject); ok {
		select {
		case <-earlier.(chan struct{}): // it was only slow, and its line was stopped meanwhile
		case <-ctx.Done():
			return none, ErrStuck
		}
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		value, err = call()
	}()
	select {
	case <-done:
		return value, err
	case <-ctx.Done():
	}
	select {
	case <-done:
		return value, err
	case <-time.After(lastChance):
	}
	over := make(chan struct{})
	unreturned.Store(subject, over)
	go func() {
		defer close(over)
		defer unreturned.CompareAndDelete(subject, over)
		<-done
		if err == nil && undo != nil {
			undo(value)
		}
	}()
	return none, ErrStuck
}

// lane makes calls one at a time on a goroutine that lasts, so that the caller can give up on one.
type lane struct {
	calls  chan func() error
	result chan error
	timer  *time.Timer
	buffer []byte // for the calls, since one that is given up on must not hold the caller's
	stuck  bool
}

func newLane(closed <-chan struct{}) *lane {
	l := &lane{calls: make(chan func() error), result: make(chan error, 1), timer: time.NewTimer(0)}
	go func() {
		for {
			select {
			case call := <-l.calls:
				l.result <- call()
			case <-closed:
				return
			}
		}
	}()
	return l
}

func (l *lane) do(limit time.Duration, closed <-chan struct{}, call func() error) error {
	select {
	case l.calls <- call:
	case <-closed:
		return fs.ErrClosed
	}
	l.timer.Reset(limit)
	select {
	case err := <-l.result:
		return err
	case <-l.timer.C:
		l.stuck = true
		return ErrStuck
	}
}

// guardedPort puts a deadline on each call to a port that can block.
type guardedPort struct {
	*serialPort
	reads, writes *lane
	closed        chan struct{}
	close         func()
}

func guard(p *serialPort) *guardedPort {
	closed := make(chan struct{})
	return &guardedPort{
		serialPort: p,
		reads:      newLane(closed),
		writes:     newLane(closed),
		closed:     closed,
		close:      sync.OnceFunc(func() { close(closed) }),
	}
}

func (g *guardedPort) Write(b []byte) error {
	l := g.writes
	if l.stuck {
		return ErrStuck
	}
	l.buffer = append(l.buffer[:0], b...)
	return l.do(g.timeOf(len(b))+stuckAfter, g.closed, func() error { return g.serialPort.Write(l.buffer) })
}

func (g *guardedPort) Read(b []byte, deadline time.Time) (int, error) {
	l := g.reads
	if l.stuck {
		return 0, ErrStuck
	}
	l.buffer = slices.Grow(l.buffer[:0], len(b))[:len(b)]
	var n int
	err := l.do(max(time.Until(deadline), 0)+stuckAfter, g.closed, func() (err error) {
		n, err = g.serialPort.Read(l.buffer, deadline)
		return err
	})
	if err != nil {
		return 0, err
	}
	return copy(b, l.buffer[:n]), nil
}

func (g *guardedPort) Close() error {
	g.close()
	return g.serialPort.Close()
}
