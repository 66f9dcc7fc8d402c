// Package notifying decides what a site tells its destinations, and when. Messages wait in the site until they have
// been taken, and each destination has a goroutine that sends them.
package notifying

import (
	"context"
	"encoding/json"
	"fmt"
	"sync"

	"flipdeck/engine/internal/wall"
	"flipdeck/engine/notify"
	"flipdeck/storage"
	"flipdeck/storage/vault"
)

// Stored is a destination as the site keeps it.
type Stored struct {
	notify.Destination
	Sealed []byte // its secret
}

// Plan is what the site's configuration means for messages. Nothing in it changes.
type Plan struct {
	Destinations []Stored
	Muted        bool // the site is a copy, so nothing is queued or sent
	Site         string
	Networks     []storage.Network // removed ones too
	Devices      []storage.Device  // likewise
}

// Parse reads the setting that holds the destinations.
func Parse(setting string) (all []Stored, err error) {
	if setting == "" {
		return nil, nil
	}
	if err := json.Unmarshal([]byte(setting), &all); err != nil {
		return nil, fmt.Errorf("%w (where its alarms go: %v)", storage.ErrDamaged, err)
	}
	return all, nil
}

// Find returns the destination of a kind.
func Find(all []Stored, kind notify.Kind) (Stored, bool) {
	for _, s := range all {
		if s.Kind == kind {
			return s, true
		}
	}
	return Stored{}, false
}

// Host is what a Service needs of the engine. Any goroutine may call its functions.
type Host struct {
	Open    func() []storage.Alarm // those that are not shelved
	Summary func() string          // how the site stands, for the daily message
	Chart   notify.Charter         // nil for no charts
	Send    notify.Sender          // nil for the real way
}

// Opener unseals secrets.
type Opener interface {
	OpenSecret(vault.Sealed) ([]byte, error)
}

// Unseal returns a destination's secret.
func (s Stored) Unseal(v Opener) (string, error) {
	if len(s.Sealed) == 0 {
		return "", nil
	}
	secret, err := v.OpenSecret(vault.Sealed(s.Sealed))
	if err == nil {
		return string(secret), nil
	}
	what := "the webhook's address"
	if s.Kind == notify.Email {
		what = "the mail server's password"
	}
	return "", fmt.Errorf("%s cannot be unsealed, since %w", what, err)
}

// Service is the notifications of one site. Follow, Halt, Retry, Stop, Status and the tests are for one goroutine;
// any may call the rest.
type Service struct {
	site   *storage.Site
	clock  wall.Clock
	host   Host
	queues map[notify.Kind]*queue // it never changes

	couriers map[notify.Kind]*courier
	tests    tests

	mu     sync.Mutex
	plan   Plan
	untold map[storage.AlarmKey]bool // those whose last alarms were raised on the shelf
}

// New returns a Service that has no destinations yet.
func New(site *storage.Site, clock wall.Clock, host Host) *Service {
	if host.Send == nil {
		host.Send = func(ctx context.Context, to notify.Destination, secret string, p notify.Parcel) (string, error) {
			return to.Send(ctx, secret, p)
		}
	}
	s := &Service{
		site:     site,
		clock:    clock,
		host:     host,
		queues:   map[notify.Kind]*queue{},
		couriers: map[notify.Kind]*courier{},
		untold:   recallUntold(site),
	}
	for _, kind := range notify.Kinds() {
		s.queues[kind] = newQueue(site, kind)
	}
	return s
}

// Configure says what is queued from now on.
func (s *Service) Configure(p Plan) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.plan = p
}

func (s *Service) planNow() Plan {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.plan
}

// Follow starts and stops sending until that matches the plan. Without it, messages are only queued.
func (s *Service) Follow(v Opener) {
	plan := s.planNow()
	for _, kind := range notify.Kinds() {
		stored, isSet := Find(plan.Destinations, kind)
		if !isSet || plan.Muted {
			s.Halt(kind)
			continue
		}
		to := route{Destination: stored.Destination}
		secret, err := stored.Unseal(v)
		to.secret = secret
		if err != nil {
			to.sealed = err.Error()
		}
		if c := s.couriers[kind]; c == nil || c.route != to {
			s.Halt(kind)
			s.couriers[kind] = s.startCourier(to)
		}
	}
}

// Halt stops sending to one destination until the next Follow. What was on its way stays in the queue.
func (s *Service) Halt(kind notify.Kind) {
	if c := s.couriers[kind]; c != nil {
		c.stop()
		delete(s.couriers, kind)
	}
}

// Retry ends the wait that follows a failure.
func (s *Service) Retry() {
	for _, c := range s.couriers {
		select {
		case c.retry <- struct{}{}:
		default:
		}
	}
}

// Forget drops what is remembered of a destination whose queue has been emptied.
func (s *Service) Forget(kind notify.Kind) { s.queues[kind].forget() }

// Stop ends all sending.
func (s *Service) Stop() {
	for _, kind := range notify.Kinds() {
		s.Halt(kind)
	}
	s.tests.stop()
}

// Status returns how sending to a destination stands.
func (s *Service) Status(kind notify.Kind) notify.Status {
	if c := s.couriers[kind]; c != nil {
		return c.statusNow()
	}
	return notify.Status{}
}
