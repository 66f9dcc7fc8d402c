package demo

import (
	"math/rand/v2"
	"time"

	"flipdeck/engine/profile"
	"flipdeck/engine/sim"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage/record"
)

const (
	keptEvents  = 256 // enough for the device that drops out to lose nothing
	liveEvery   = 2 * time.Second
	supplyEvery = 5 * time.Second
)

func firmware() flipflop.Version {
	return flipflop.Version{Major: 1, Minor: 4, Patch: 2, Stage: flipflop.Release}
}

// station is an instrument in a simulated device. It lives through its past as fast as its events are collected,
// so that days of history reach the site over the bus like any other events.
type station struct {
	instrument
	port    *sim.Port
	rng     *rand.Rand
	started time.Time // when its past ends
	next    time.Time // of its next event
	overrun time.Time // when it makes more events than it can keep; zero for never
	supply  time.Time
}

// newStation builds a station whose first event was made some time ago.
func newStation(bus *sim.Bus, i instrument, past time.Duration, seed uint64) (*station, error) {
	p, err := profile.Parse("demo", i.profile)
	if err != nil {
		return nil, err
	}
	s := &station{
		instrument: i,
		port:       bus.NewPort(p, keptEvents),
		rng:        rand.New(rand.NewPCG(seed, 1)),
		started:    time.Now(),
	}
	s.next = s.started.Add(-past)
	s.port.Advance, s.port.Obey = s.advance, s.command
	started := p.Events.WithRole(profile.RoleVersion)
	s.port.Log(encode(started, profile.Arguments{"version": firmware().String()}), s.next)
	return s, nil
}

func encode(m *profile.Message, values profile.Arguments) []byte {
	b, err := m.Encode(values)
	if err != nil {
		panic(err) // the instruments and their profiles are both fixed
	}
	return b
}

func (s *station) inThePast() bool { return s.next.Before(s.started) }

func (s *station) advance(request flipflop.Request, now time.Time) {
	switch {
	case !s.inThePast():
		for !s.next.After(now) {
			s.measure()
		}
	case !s.port.Drained(request):
	case !s.overrun.IsZero() && s.next.After(s.overrun):
		s.overrun = time.Time{}
		for range keptEvents + 12 {
			s.measure()
		}
	default:
		s.measure()
	}
	if supply := s.port.Profile.Ephemeral.Named("Supply"); supply != nil && now.Sub(s.supply) >= supplyEvery {
		s.supply = now
		s.port.Offer(encode(supply, profile.Arguments{"volts": fixed(24.1+0.07*s.rng.NormFloat64(), 1)}), now)
	}
}

func (s *station) measure() {
	s.port.Log(encode(s.port.Profile.Events[0], s.read(s.next, s.rng)), s.next)
	step := liveEvery
	switch age := s.started.Sub(s.next); {
	case age > 24*time.Hour:
		step = 5 * time.Minute
	case age > 70*time.Minute:
		step = time.Minute
	case age > time.Minute:
		step = 15 * time.Second
	}
	s.next = s.next.Add(step + time.Duration(s.rng.Int64N(int64(liveEvery/10))))
}

func (s *station) command(c *record.Event, now time.Time) {
	if s.obey != nil {
		s.obey(c)
	}
	if !s.inThePast() {
		s.next = now
	}
}

// Tanks puts simulated tanks on a bus, under the well-known key. They have the addresses from 1 up, or none if they
// are fresh. Their profile is assets.Profile("tank").
func Tanks(bus *sim.Bus, count int, fresh bool) error {
	for i := range count {
		s, err := newStation(bus, tank(float64(42+i*17%40), 85), 0, uint64(i))
		if err != nil {
			return err
		}
		device := &sim.Device{Key: flipflop.WellKnownKey(), Ports: []*sim.Port{s.port}, Version: firmware()}
		if !fresh {
			device.Address = uint8(i + 1)
		}
		bus.Devices = append(bus.Devices, device)
	}
	return nil
}
