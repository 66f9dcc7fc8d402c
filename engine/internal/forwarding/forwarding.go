// Package forwarding keeps a site's forwarder in step with its stored broker, and seals that broker's secrets.
package forwarding

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"net"
	"os"
	"path/filepath"

	"flipdeck/engine/forward"
	"flipdeck/engine/internal/wall"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// Service is the forwarding of one site. It is for one goroutine.
type Service struct {
	site  *storage.Site
	clock wall.Clock
	vault Vault
	dial  forward.Dialer

	forwarder *forward.Forwarder // nil unless forwarding runs
	fault     error              // why it could not be started
	tests     int                // under way
	newSeed   string             // of the client id, for a site that has none yet
}

// New returns a Service that is not forwarding yet. With a nil dial, the broker is reached over TCP.
func New(site *storage.Site, clock wall.Clock, v Vault, dial forward.Dialer) *Service {
	return &Service{site: site, clock: clock, vault: v, dial: dial}
}

// State returns how forwarding stands.
func (s *Service) State() (state forward.State) {
	if s.forwarder != nil {
		state = s.forwarder.State()
	}
	if s.fault != nil {
		state.Fault = s.fault.Error()
	}
	return state
}

// Fault returns why forwarding could not be started, or nil.
func (s *Service) Fault() error { return s.fault }

// Stop stops the forwarder until the next Follow.
func (s *Service) Stop() {
	if s.forwarder != nil {
		s.forwarder.Stop()
	}
	s.forwarder, s.fault = nil, nil
}

// Follow starts or restarts the forwarder until it matches a broker and the site's name.
func (s *Service) Follow(stored Stored, siteName string) {
	if stored.URL == "" || s.tests > 0 {
		return
	}
	b, err := s.Unsealed(stored)
	settings := s.settings(stored, b, siteName)
	if s.runsWith(settings, err) {
		s.fault = err
		return
	}
	s.Stop()
	s.fault = s.site.Flush()
	if s.fault != nil {
		return
	}
	log := func(events ...record.Event) { s.site.Add(s.clock.Dated(events...)...) }
	options := forward.Options{Dial: s.dial, Log: log}
	s.fault = err
	if err != nil { // without its secrets it cannot log in, but still counts the backlog
		options.Dial = func(context.Context, forward.Broker) (net.Conn, error) { return nil, err }
	}
	s.forwarder = forward.StartWith(s.site, settings, options)
}

// runsWith reports whether the forwarder has some settings, and is as able to log in as it would be now.
func (s *Service) runsWith(settings forward.Settings, unsealErr error) bool {
	return s.forwarder != nil && s.forwarder.Settings == settings && (unsealErr == nil) == (s.fault == nil)
}

// Test is a test of a broker. Forwarding waits meanwhile, since the two have one client id and one status.
type Test struct {
	settings forward.Settings
	dial     forward.Dialer
}

// Try connects, and returns what the broker cannot do. Any goroutine may call it.
func (t Test) Try(ctx context.Context) (limits string, err error) { return t.settings.Try(ctx, t.dial) }

// BeginTest stops forwarding, and keeps it stopped until EndTest.
func (s *Service) BeginTest(stored Stored, tried forward.Broker, siteName string) Test {
	test := Test{s.settings(stored, tried, siteName), s.dial}
	s.tests++
	s.Stop()
	return test
}

// EndTest lets the next Follow start forwarding again.
func (s *Service) EndTest() { s.tests-- }

func (s *Service) settings(stored Stored, b forward.Broker, siteName string) forward.Settings {
	return forward.Settings{Broker: b, ClientID: s.clientID(stored), Site: siteName}
}

// ClientSeed is the random part of the client id. A test before the first broker is set has the one that will be kept.
func (s *Service) ClientSeed(stored Stored) string {
	if s.newSeed == "" {
		s.newSeed = "flipdeck-" + rand.Text()[:12]
	}
	return cmp.Or(stored.ClientID, s.newSeed)
}

// clientID tells a site from any copy of it, on this computer or another: a broker throws one of two with the same id
// off.
func (s *Service) clientID(stored Stored) string {
	host, _ := os.Hostname() // without one, the path must do
	path, _ := filepath.Abs(s.site.Path())
	sum := sha256.Sum256([]byte(s.ClientSeed(stored) + "\n" + host + "\n" + path))
	return "flipdeck-" + hex.EncodeToString(sum[:7])
}
