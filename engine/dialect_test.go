package engine_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/line"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage/record"
)

var dialects = []flipflop.Dialect{flipflop.Dialect2022, flipflop.Dialect2023}

// datagrams is a server on UDP and the way to it, in virtual time.
type datagrams struct {
	mu       sync.Mutex
	dialect  flipflop.Dialect
	server   *flipflop.Server
	made     int
	commands int // requests in which it found one
	unread   int // requests that it could not read
	careless bool
	down     bool

	rng            *rand.Rand
	delay          time.Duration
	lost, repeated float64
	replies        []datagram
}

type datagram struct {
	bytes []byte
	due   time.Time
}

func newDatagrams(dialect flipflop.Dialect, first uint32) *datagrams {
	d := &datagrams{rng: rand.New(rand.NewPCG(uint64(first), 1)), delay: time.Millisecond}
	d.become(dialect, first)
	return d
}

func (d *datagrams) do(change func()) {
	d.mu.Lock()
	defer d.mu.Unlock()
	change()
}

func (d *datagrams) become(dialect flipflop.Dialect, first uint32) {
	d.dialect = dialect
	d.server = flipflop.NewServer(dialect, time.Millisecond, 100, first)
}

// measure logs a reading each second.
func (d *datagrams) measure(count int) {
	for range count {
		d.do(func() {
			d.server.Log([]byte{0, byte(d.made)}, time.Now())
			d.made++
		})
		time.Sleep(time.Second)
	}
}

func (d *datagrams) Write(b []byte) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.down || d.rng.Float64() < d.lost {
		return nil
	}
	request, err := d.dialect.ParseRequest(b)
	if err != nil && !d.careless {
		d.unread++
		return nil
	}
	if len(request.Command) > 0 {
		d.commands++
	}
	reply := datagram{
		bytes: d.dialect.AppendReply(nil, d.server.Answer(request, time.Now())),
		due:   time.Now().Add(d.delay),
	}
	if d.rng.Float64() >= d.lost {
		d.replies = append(d.replies, reply)
	}
	if d.rng.Float64() < d.repeated {
		d.replies = append(d.replies, reply)
	}
	return nil
}

func (d *datagrams) Read(b []byte, deadline time.Time) (int, error) {
	if len(d.replies) == 0 || d.replies[0].due.After(deadline) {
		time.Sleep(time.Until(deadline))
		return 0, nil
	}
	reply := d.replies[0]
	d.replies = d.replies[1:]
	time.Sleep(time.Until(reply.due))
	return copy(b, reply.bytes), nil
}

func (d *datagrams) Close() error { return nil }

// startUDP opens a site with a network in a dialect, on a server.
func (p *plant) startUDP(d *datagrams, set flipflop.Dialect, profile string) {
	dial := func(context.Context, line.Settings) (line.Port, error) { return d, nil }
	p.Engine = must(engine.Open(p.path(), engine.Options{Keys: p.keys(), Dial: dial}))
	p.network.Endpoint = "udp://127.0.0.1:8080"
	p.network.Dialect = int(set)
	check(p.Do(engine.SaveProfile{Profile: p.meter}))
	check(p.Do(engine.SaveNetwork{Network: p.network, Profile: profile}))
	p.network = p.line().Network
}

func (p *plant) setDialect(dialect flipflop.Dialect) {
	p.network.Dialect = int(dialect)
	check(p.Do(engine.SaveNetwork{Network: p.network}))
}

// udpCases runs a test for each dialect on each of some servers, and on the plain one also with a profile.
func udpCases(t *testing.T, servers map[string]func(*datagrams), test func(*plant, *datagrams, string)) {
	first := uint32(0)
	for _, dialect := range dialects {
		for _, profile := range []string{"", "meter"} {
			for name, prepare := range servers {
				if profile != "" && name != "plain" {
					continue // a profile only ever shortens the check
				}
				t.Run(fmt.Sprint(dialect, " ", name, " ", profile), func(t *testing.T) {
					inVirtualTime(t, func(_ *testing.T, p *plant) {
						d := newDatagrams(dialect, first)
						prepare(d)
						test(p, d, profile)
					})
				})
			}
			first = first*1000 + 1
		}
	}
}

func TestTheWrongDialectOnUDPIsNamedAndDoesNoHarm(t *testing.T) {
	servers := map[string]func(*datagrams){
		"plain": func(d *datagrams) { d.measure(3) },
		"empty": func(*datagrams) {},
		"lossy": func(d *datagrams) {
			d.measure(3)
			d.lost = 0.1
			d.repeated = 0.3
		},
		"slow": func(d *datagrams) {
			d.measure(3)
			d.delay = 300 * time.Millisecond
		},
	}
	udpCases(t, servers, func(p *plant, d *datagrams, profile string) {
		p.startUDP(d, d.dialect.Other(), profile)
		if profile != "" {
			outcome := p.order(1, "SetLimit", "high=5")
			p.expect("a command", strings.HasPrefix(outcome, "refused: the device speaks"), true)
		}
		d.measure(20)
		p.expect("the dialect", p.line().OtherDialect(), d.dialect)
		p.expect("the device", p.line().Devices[0].Health, engine.Warning)
		p.expectIn("the advice", fmt.Sprint(p.line().Advice()), fmt.Sprint("dialect to ", d.dialect))
		p.expect("stored", len(p.events(1, record.Logged, record.Ephemeral, record.Gap)), 0)

		p.setDialect(d.dialect)
		time.Sleep(40 * time.Second)
		p.expect("once it is set right", p.line().OtherDialect(), 0)
		p.expect("stored then", len(p.events(1, record.Logged, record.Gap)), d.made)
		d.do(func() { p.expect("commands that the server found", d.commands, 0) })
	})
}

func TestTheRightDialectOnUDPIsNeverAccused(t *testing.T) {
	servers := map[string]func(*datagrams){
		"lossy":    func(d *datagrams) { d.lost = 0.2 },
		"slow":     func(d *datagrams) { d.delay = 300 * time.Millisecond },
		"repeated": func(d *datagrams) { d.repeated = 0.3 },
		"careless": func(d *datagrams) { d.careless = true },
	}
	udpCases(t, servers, func(p *plant, d *datagrams, profile string) {
		d.measure(2)
		p.startUDP(d, d.dialect, profile)
		for second := range 70 {
			d.do(func() { d.down = second%30 > 24 })
			d.measure(1)
			p.expect("accused", p.line().OtherDialect(), 0)
		}
		time.Sleep(30 * time.Second)
		p.expect("stored", len(p.events(1, record.Logged, record.Gap)), d.made)
	})
}

func TestTheRightDialectOnUDPIsNotHeldUp(t *testing.T) {
	udpCases(t, map[string]func(*datagrams){"plain": func(d *datagrams) { d.measure(1) }},
		func(p *plant, d *datagrams, profile string) {
			began := time.Now()
			p.startUDP(d, d.dialect, profile)
			time.Sleep(2 * time.Second)
			if took := p.events(1, record.Logged)[0].Arrived.Sub(began); took > 150*time.Millisecond {
				p.t.Errorf("the first event took %v", took)
			}
			if profile != "" {
				p.expect("a command", p.order(1, "SetLimit", "high=5"), "delivered")
				d.do(func() { p.expect("requests that it could not read", d.unread, 0) })
			}
		})
}

func TestAnEphemeralEventSurvivesTheCheckOfTheDialect(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		d := newDatagrams(flipflop.Dialect2023, 0)
		d.server.Offer([]byte{0, 24}, time.Now())
		p.startUDP(d, d.dialect, "meter")
		time.Sleep(2 * time.Second)
		p.expect("volts", p.values(1, record.Ephemeral, "volts"), "[24]")
	})
}

func TestAServerThatIsReplacedByOneOfTheOtherDialectIsNoticed(t *testing.T) {
	servers := map[string]func(*datagrams){"plain": func(*datagrams) {}}
	for _, pause := range []time.Duration{0, 5 * time.Second} {
		udpCases(t, servers, func(p *plant, d *datagrams, name string) {
			p.startUDP(d, d.dialect, name)
			d.measure(3)
			d.do(func() { d.down = true })
			time.Sleep(pause)
			d.do(func() {
				d.become(d.dialect.Other(), 70)
				d.server.Log([]byte{0, 9}, time.Now())
				d.down = false
			})
			d.measure(10)
			p.expect("the dialect", p.line().OtherDialect(), d.dialect)
			p.expect("stored", len(p.events(1, record.Logged, record.Ephemeral, record.Gap)), 3)
			d.do(func() { p.expect("commands after an outage", pause > 0 && d.commands > 0, false) })
		})
	}
}

func TestASilentLineIsTriedInTheOtherDialect(t *testing.T) {
	for _, dialect := range dialects {
		inVirtualTime(t, func(_ *testing.T, p *plant) {
			p.bus.Dialect = dialect
			meters := p.addMeters(3, 10)
			meters[0].silence(true)
			p.start()
			p.setDialect(dialect.Other())
			time.Sleep(time.Second)
			meters[1].measure(2)
			time.Sleep(6 * time.Second)
			p.expect("the dialect", p.line().OtherDialect(), dialect)
			for _, d := range p.line().Devices {
				p.expectIn("the reason", d.Reason, fmt.Sprint(dialect, " dialect"))
			}
			p.expect("stored", len(p.events(2, record.Logged, record.Gap)), 0)

			p.setDialect(dialect)
			time.Sleep(2 * time.Second)
			p.expect("gaps", meters[1].audit(), 0)
			meters[1].silence(true)
			meters[2].silence(true)
			p.restart()
			time.Sleep(2 * time.Minute)
			p.expect("a line that is only dead", p.line().Advice()[0].Finding, "No device answers")
		})
	}
}

func TestAnAddressWithNoSchemeGetsItsHint(t *testing.T) {
	p := newPlant(t, 1)
	p.network.Endpoint = "127.0.0.1:8080"
	p.start()
	p.await("the line fails", func() bool { return p.line().Fault != nil })
	if advice := p.line().Fault.Advice; !strings.Contains(advice, "udp://127.0.0.1:8080") {
		t.Error(advice)
	}
	p.network.Protocol = "scrap"
	p.network.Endpoint = "gateway:502"
	p.expect("for SCRAP", engine.SchemeFault(p.network).Advice, "Write it as tcp://gateway:502.")
}
