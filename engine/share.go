package engine

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"flipdeck/engine/internal/door"
)

// partingTime is how long guests have, once the engine has stopped, to take what is left for them.
const partingTime = time.Second

// sharing is an engine's door, and the guests that have come in by it. Its zero value has neither.
type sharing struct {
	hasGuests atomic.Bool
	workers   sync.WaitGroup

	mu       sync.Mutex
	listener *door.Listener
	isShut   bool
	guests   map[*guest]bool
}

// Share lets windows and commands in other processes operate the site, until Close. It is for an engine that runs the
// whole site, and goes on doing so. After an error the site still runs, and others can only read it.
func (e *Engine) Share() error {
	l, err := newLanguage()
	if err != nil {
		return err
	}
	s := &e.sharing
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.isShut {
		return ErrClosed
	}
	if s.listener != nil {
		return nil
	}
	s.listener, err = door.Listen(placeOf(e.site.Path()))
	if err != nil {
		return fmt.Errorf("other windows and commands cannot operate this site while it runs here: %w", err)
	}
	s.guests = map[*guest]bool{}
	s.workers.Go(func() { s.receive(e, l) })
	return nil
}

func (s *sharing) receive(e *Engine, l language) {
	run := rand.Text()
	for {
		conn, err := s.listener.Accept()
		switch {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil:
			time.Sleep(snapshotEvery) // as when the process has no descriptors left
			continue
		}
		g := newGuest(e, l, conn)
		if !s.add(g) {
			g.leave()
			continue
		}
		s.workers.Go(func() {
			g.attend(run)
			s.remove(g)
		})
	}
}

func (s *sharing) add(g *guest) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.isShut {
		return false
	}
	s.guests[g] = true
	s.hasGuests.Store(true)
	return true
}

func (s *sharing) remove(g *guest) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.guests, g)
	s.hasGuests.Store(len(s.guests) > 0)
}

// announce tells each guest's goroutine that there is a new snapshot, and waits for none.
func (s *sharing) announce() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for g := range s.guests {
		offer(g.fresh, struct{}{})
	}
}

// shut lets nobody else in, and has errands end.
func (s *sharing) shut() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.listener != nil && !s.isShut {
		_ = s.listener.Close() // a socket that is left is replaced by the next runner's
	}
	s.isShut = true
	for g := range s.guests {
		g.stopWork()
	}
}

// dismiss ends every connection, once the engine has stopped.
func (s *sharing) dismiss() {
	ctx, done := context.WithTimeout(context.Background(), partingTime)
	defer done()
	s.mu.Lock()
	for g := range s.guests {
		context.AfterFunc(ctx, g.leave)
	}
	s.mu.Unlock()
	s.workers.Wait()
}
