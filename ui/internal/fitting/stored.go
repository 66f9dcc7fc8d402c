package fitting

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/driver"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
	"flipdeck/ui/internal/draft"
	"flipdeck/ui/internal/draft/guess"
	"flipdeck/ui/internal/words"
)

// guessFrom is how many events a guess goes by, shared among the devices.
const guessFrom = 2000

// ErrNoEvents means that there is nothing to work a profile out from.
var ErrNoEvents = errors.New("no events have been stored yet")

// SamplesOn returns the samples of those events that came from a port.
func SamplesOn(port int, events []record.Event) (samples []profile.Sample) {
	for i := range events {
		if s, tells := profile.SampleOf(&events[i]); tells && events[i].Port == port {
			samples = append(samples, s)
		}
	}
	return samples
}

// BusiestPort returns the port that most of some devices' events came from.
func BusiestPort(devices ...[]record.Event) int {
	counts := map[int]int{}
	busiest := record.NoPort
	for _, e := range slices.Concat(devices...) {
		counts[e.Port]++
		if counts[e.Port] > counts[busiest] {
			busiest = e.Port
		}
	}
	return busiest
}

// Subject is some devices of one kind, on one network.
type Subject struct {
	Network storage.Network
	Devices []*engine.Device
	Port    *int // nil for the one with most events
}

// Guess works a profile out from the subject's stored events. It has no name.
func (s Subject) Guess(ctx context.Context, history *storage.Reader) (*draft.Profile, error) {
	if protocol := engine.ProtocolOf(s.Network); !protocol.Messages {
		return nil, fmt.Errorf("a profile is worked out from the events of %s, and %s speaks %s",
			engine.TitlesOf(func(p driver.Protocol) bool { return p.Messages }), s.Network.Name, protocol.Title)
	}
	stored := make([][]record.Event, len(s.Devices))
	each := max(profile.FitWindow, guessFrom/max(len(s.Devices), 1))
	for i, d := range s.Devices {
		var err error
		stored[i], err = engine.LatestEvents(ctx, history, d.ID, each)
		if err != nil {
			return nil, err
		}
	}
	port := *cmp.Or(s.Port, new(BusiestPort(stored...)))
	var sent []guess.Events
	for _, events := range stored {
		if samples := SamplesOn(port, events); len(samples) > 0 {
			sent = append(sent, eventsOf(samples))
		}
	}
	if len(sent) == 0 {
		return nil, ErrNoEvents
	}
	p, err := guess.Profile(ctx, sent)
	if p == nil {
		return nil, err
	}
	if err != nil { // it explains the newest events, and not all
		p.Remark(words.Explain(err))
	}
	s.Head(p, port)
	return p, nil
}

func eventsOf(samples []profile.Sample) (events guess.Events) {
	for _, s := range samples {
		if s.Ephemeral {
			events.Ephemeral = append(events.Ephemeral, s.Raw)
		} else {
			events.Logged = append(events.Logged, s.Raw)
		}
	}
	return events
}

// Head gives a draft the subject's protocol, and where that has them a port and the tick that is known for it.
func (s Subject) Head(p *draft.Profile, port int) {
	protocol := engine.ProtocolOf(s.Network)
	if protocol.Name != engine.DefaultProtocol().Name {
		p.Protocol = protocol.Name
	}
	if protocol.Ports {
		p.Port = strconv.Itoa(max(port, 0))
	}
	if tick := s.Tick(port); protocol.Ticks && tick > 0 {
		p.Tick = SpellTick(tick)
	}
}

// Tick returns the measured tick of a port, or else that of a profile which has not been seen to be wrong, or 0.
func (s Subject) Tick(port int) time.Duration {
	if measured := s.MeasuredTick(port); measured > 0 {
		return measured
	}
	for _, d := range s.Devices {
		for _, p := range d.Uses {
			if engine.PortFor(s.Network, p) == port {
				return p.Tick
			}
		}
	}
	return 0
}

// MeasuredTick returns the tick that most of the devices have been measured to have on a port, or 0.
func (s Subject) MeasuredTick(port int) (commonest time.Duration) {
	counts := map[time.Duration]int{}
	for _, d := range s.Devices {
		if tick := d.MeasuredTick(port); tick > 0 {
			counts[tick]++
		}
		if tick := d.MeasuredTick(port); counts[tick] > counts[commonest] {
			commonest = tick
		}
	}
	return commonest
}

// SpellTick writes a tick as a profile takes it, in letters that every keyboard has.
func SpellTick(tick time.Duration) string { return strings.Replace(tick.String(), "µ", "u", 1) }

// FreeName returns a name that none of some profiles has: the one that is wanted, or that with a number.
func FreeName(wanted string, taken []*profile.Profile) string {
	name := wanted
	isTaken := func(p *profile.Profile) bool { return strings.EqualFold(p.Name, name) }
	for n := 2; slices.ContainsFunc(taken, isTaken); n++ {
		name = fmt.Sprint(wanted, "-", n)
	}
	return name
}
