package notifying

import (
	"context"
	"slices"
	"sync"

	"flipdeck/engine/notify"
)

// keptTests is how many outcomes are remembered.
const keptTests = 8

// Tested is the outcome of a test.
type Tested struct {
	ID    string
	Fault string // "" if the message was taken
}

type tests struct {
	running sync.WaitGroup
	ctx     context.Context
	cancel  context.CancelFunc

	mu       sync.Mutex
	outcomes []Tested // replaced, and never changed
}

// Test begins to send a message that says that it is a test. It is not queued, and is tried once.
func (s *Service) Test(id string, to notify.Destination, secret string) {
	t := &s.tests
	if t.ctx == nil {
		t.ctx, t.cancel = context.WithCancel(context.Background())
	}
	now := s.clock.Now()
	parcel := notify.Parcel{Messages: []notify.Message{notify.TestMessage(s.planNow().Site, now)}, Now: now}
	t.running.Go(func() {
		fault, err := s.host.Send(t.ctx, to, secret, parcel)
		if err != nil {
			fault = err.Error()
		}
		t.mu.Lock()
		defer t.mu.Unlock()
		t.outcomes = append(slices.Clone(t.outcomes[max(0, len(t.outcomes)-keptTests+1):]), Tested{id, fault})
	})
}

// Tested returns the outcomes of the last tests.
func (s *Service) Tested() []Tested {
	s.tests.mu.Lock()
	defer s.tests.mu.Unlock()
	return s.tests.outcomes
}

func (t *tests) stop() {
	if t.cancel != nil {
		t.cancel()
	}
	t.running.Wait()
}
