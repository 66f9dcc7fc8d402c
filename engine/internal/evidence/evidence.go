// Package evidence keeps the latest events of each device, which tell whether a profile is its own.
package evidence

import (
	"bytes"
	"slices"
	"sync"

	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// Port is the latest events from one port of a device, oldest first. Its samples never change.
type Port struct {
	Number            int
	Logged, Ephemeral []profile.Sample
}

// Samples returns those that decide a fit.
func (p Port) Samples() []profile.Sample { return slices.Concat(latest(p.Logged), latest(p.Ephemeral)) }

func latest(samples []profile.Sample) []profile.Sample {
	return samples[max(0, len(samples)-profile.FitWindow):]
}

func (p *Port) add(s profile.Sample) {
	list := &p.Logged
	if s.Ephemeral {
		list = &p.Ephemeral
	}
	if len(*list) >= 2*profile.FitWindow {
		*list = slices.Clone(latest(*list))
	}
	*list = append(*list, s)
}

// port is a Port with the last verdict on it.
type port struct {
	Port
	judged *profile.Profile // nil once the verdict is out of date
	fit    profile.Fit
}

type device struct {
	ports    []*port
	recalled bool
}

func (d *device) port(number int) *port {
	for _, p := range d.ports {
		if p.Number == number {
			return p
		}
	}
	d.ports = append(d.ports, &port{Port: Port{Number: number}})
	return d.ports[len(d.ports)-1]
}

// Store is the evidence of a site. Any goroutine may use it, and its zero value is empty.
type Store struct {
	mu      sync.Mutex
	devices map[int64]*device
}

func (s *Store) device(id int64) *device {
	if s.devices == nil {
		s.devices = map[int64]*device{}
	}
	if s.devices[id] == nil {
		s.devices[id] = &device{}
	}
	return s.devices[id]
}

// See takes events that have just come from a line.
func (s *Store) See(events []record.Event) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for i := range events {
		e := &events[i]
		sample, tells := profile.SampleOf(e)
		if !tells {
			continue
		}
		p := s.device(e.Device).port(e.Port)
		p.add(sample)
		if !p.staysPerfectWith(e) {
			p.judged = nil
		}
	}
}

// staysPerfectWith spares the usual event from being decoded again.
func (p *port) staysPerfectWith(e *record.Event) bool {
	isPerfect := p.judged != nil && p.fit.Events > 0 && p.fit.Explained == p.fit.Events
	return isPerfect && e.Digest == p.judged.Digest && !e.Undecoded()
}

// Recalled reports whether a device's stored events have been given to Recall.
func (s *Store) Recalled(id int64) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.device(id).recalled
}

// Recall puts a device's stored events, oldest first, before those that have been seen. The last may be the same ones.
func (s *Store) Recall(id int64, stored []record.Event) {
	s.mu.Lock()
	defer s.mu.Unlock()
	seen := s.device(id)
	whole := &device{recalled: true}
	for i := range stored {
		sample, tells := profile.SampleOf(&stored[i])
		if tells {
			whole.port(stored[i].Port).add(sample)
		}
	}
	for _, live := range seen.ports {
		p := whole.port(live.Number)
		p.Logged = spliced(p.Logged, live.Logged)
		p.Ephemeral = spliced(p.Ephemeral, live.Ephemeral)
	}
	s.devices[id] = whole
}

// spliced joins two runs, with the longest stretch that ends the first and begins the second only once.
func spliced(stored, live []profile.Sample) []profile.Sample {
	same := func(a, b profile.Sample) bool { return bytes.Equal(a.Raw, b.Raw) }
	overlap := min(len(stored), len(live))
	for !slices.EqualFunc(stored[len(stored)-overlap:], live[:overlap], same) {
		overlap--
	}
	return slices.Concat(stored[:len(stored)-overlap], live)
}

// Misfit returns how a profile fails a stream, or nil if it is not known to.
func (s *Store) Misfit(stream storage.Stream, of *profile.Profile) *profile.Fit {
	s.mu.Lock()
	defer s.mu.Unlock()
	p := s.device(stream.Device).port(stream.Port)
	if p.judged != of {
		p.judged = of
		p.fit = of.Fit(p.Samples())
	}
	if !p.fit.Poor {
		return nil
	}
	return new(p.fit)
}

// Of returns the evidence of each port of a device that has any.
func (s *Store) Of(id int64) (ports []Port) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, p := range s.device(id).ports {
		if len(p.Logged)+len(p.Ephemeral) > 0 {
			ports = append(ports, p.Port)
		}
	}
	return ports
}
