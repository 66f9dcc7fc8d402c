package engine_test

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strconv"
	"sync/atomic"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"flipdeck/engine"
	"flipdeck/engine/forward"
	"flipdeck/engine/line"
	"flipdeck/engine/profile"
	"flipdeck/engine/sim"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage"
	"flipdeck/storage/record"
	"flipdeck/storage/vault"
	"flipdeck/ui/cli"
)

const asProgram = "FLIPDECK_TEST_AS_PROGRAM"

// TestMain lets a test run this binary as Flipdeck's commands, in a process that can be killed.
func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		ctx, _ := signal.NotifyContext(context.Background(), syscall.SIGTERM)
		os.Exit(cli.Program{Stdout: os.Stdout, Stderr: os.Stderr}.Run(ctx, os.Args[1:]))
	}
	goleak.VerifyTestMain(m)
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

const meterProfile = `name = "meter"
port = 1
tick = "1ms"
[[event]]
name = "Reading"
fields = [{ name = "n", type = "u32" }]
[[ephemeral]]
name = "Supply"
fields = [{ name = "volts", type = "u8" }]
[[command]]
name = "SetKey"
role = "set-key"
fields = [{ name = "key", type = "[u8; 16]" }]
[[command]]
name = "SetLimit"
fields = [{ name = "high", type = "u16", scale = 0.1, max = 100 }]
`

// plant is an engine, a real site file and a simulated bus.
type plant struct {
	*engine.Engine
	t          testing.TB
	folder     string
	bus        *sim.Bus
	network    storage.Network
	meter      *profile.Profile
	meters     []*meter
	clockError atomic.Int64
	dials      atomic.Int64
	tap        tapState
	render     engine.Renderer
	post       postbox
	keyring    vault.Keyring                   // nil for none
	dialBroker forward.Dialer                  // nil for the real way
	dial       line.Dialer                     // for endpoints other than the bus; nil for the real way
	ports      func() ([]line.PortInfo, error) // nil for the real ones
}

// meter is a simulated device that numbers its readings from 0.
type meter struct {
	*sim.Device
	plant  *plant
	port   *sim.Port
	made   int
	limits []string
}

// inVirtualTime runs a test on a plant that has not been started yet.
func inVirtualTime(t *testing.T, test func(t *testing.T, p *plant)) {
	synctest.Test(t, func(t *testing.T) { test(t, newPlant(t, 1)) })
}

func newPlant(t testing.TB, seed uint64) *plant {
	p := &plant{
		t:       t,
		folder:  t.TempDir(),
		bus:     sim.NewBus(seed),
		network: engine.DefaultNetwork(),
		meter:   must(profile.Parse("", meterProfile)),
	}
	p.network.Name = "line1"
	p.network.Endpoint = "sim://bus"
	t.Cleanup(func() {
		if p.Engine != nil {
			check(p.Close())
		}
	})
	return p
}

func (p *plant) path() string { return filepath.Join(p.folder, "site.flipdeck") }

// addMeters adds devices that keep some events, at the next addresses.
func (p *plant) addMeters(count, history int) []*meter {
	for range count {
		m := &meter{plant: p, port: p.bus.NewPort(p.meter, history)}
		m.Device = &sim.Device{Address: uint8(len(p.meters) + 1), Key: flipflop.NewKey(), Ports: []*sim.Port{m.port}}
		m.port.Obey = func(c *record.Event, _ time.Time) { m.limits = append(m.limits, c.Value("high")) }
		p.meters = append(p.meters, m)
		p.bus.Devices = append(p.bus.Devices, m.Device)
	}
	return p.meters[len(p.meters)-count:]
}

func (p *plant) keys() vault.Store {
	return vault.Store{Folder: filepath.Join(p.folder, "keys"), Keyring: p.keyring}
}

func (p *plant) open() {
	p.Engine = must(engine.Open(p.path(), engine.Options{
		Traffic:    true,
		WallClock:  func() time.Time { return time.Now().Add(time.Duration(p.clockError.Load())) },
		Keys:       p.keys(),
		DialBroker: p.dialBroker,
		Deliver:    p.post.send,
		Ports:      p.ports,
		Report:     p.render,
		Dial: func(ctx context.Context, s line.Settings) (line.Port, error) {
			if s.Endpoint == "sim://bus" {
				p.dials.Add(1)
				port, err := p.bus.Dial(s)
				return tap{Port: port, tapState: &p.tap, plant: p}, err
			}
			if p.dial != nil {
				return p.dial(ctx, s)
			}
			return line.Dial(ctx, s)
		},
	}))
}

// start opens the site, and enters the network and the meters that have addresses.
func (p *plant) start() {
	p.open()
	p.network.Dialect = int(p.bus.Dialect)
	p.network.Baud = p.bus.Baud
	p.network.FrameSize = p.bus.FrameSize
	check(p.Do(engine.SaveProfile{Profile: p.meter}))
	check(p.Do(engine.SaveNetwork{Network: p.network}))
	p.network = p.line().Network
	var devices engine.SaveDevices
	for _, m := range p.meters {
		if m.Address != 0 {
			devices = append(devices, engine.SaveDevice{
				Network:  p.network.ID,
				Address:  int(m.Address),
				Profiles: "meter",
				Key:      new(m.Key),
			})
		}
	}
	check(p.Do(devices))
}

func (p *plant) restart() {
	check(p.Close())
	p.open()
}

func (p *plant) line() *engine.Network { return must(p.Latest().Network("line1")) }

// events returns the stored events of one kind at an address, in order of arrival. Address 0 is the line itself.
func (p *plant) events(address uint8, kinds ...record.Kind) []record.Event {
	catalog := must(p.History().Catalog(p.t.Context()))
	series := catalog.Where(func(s *storage.Series) bool {
		return catalog.Devices[s.Device].Address == int(address) && slices.Contains(kinds, s.Kind)
	})
	events := must(p.History().Recent(p.t.Context(), series, 1e9))
	slices.SortFunc(events, func(a, b record.Event) int { return int(a.ID - b.ID) })
	return events
}

func (p *plant) values(address uint8, kind record.Kind, field string) (values []string) {
	for _, e := range p.events(address, kind) {
		values = append(values, e.Value(field))
	}
	return values
}

func (p *plant) expect(what string, got, want any) {
	p.t.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		p.t.Errorf("%s: %v; want %v", what, got, want)
	}
}

func (m *meter) view() *engine.Device { return must(m.plant.line().At(int(m.Address))) }

func (m *meter) measure(count int) {
	m.plant.bus.Do(func() {
		for range count {
			m.port.Log(must(m.plant.meter.Events[0].Encode(profile.Arguments{"n": strconv.Itoa(m.made)})), time.Now())
			m.made++
		}
	})
}

func (m *meter) silence(silent bool) {
	m.plant.bus.Do(func() { m.Silent = func(time.Time) bool { return silent } })
}

func (m *meter) received() (limits []string) {
	m.plant.bus.Do(func() { limits = slices.Clone(m.limits) })
	return limits
}

// audit checks that each reading up to the last is stored once and in order, or is covered by a gap. It returns the
// number of gaps.
func (m *meter) audit() (gaps int) {
	t := m.plant.t
	t.Helper()
	next := 0
	excused := false
	for _, e := range m.plant.events(m.Address, record.Logged, record.Gap) {
		if e.Kind == record.Gap {
			gaps++
			excused = true
			continue
		}
		n, err := strconv.Atoi(e.Value("n"))
		skipsUnexcused := n > next && !excused
		if err != nil || n < next || skipsUnexcused {
			t.Fatalf("address %d: %s where %d was due", m.Address, e.Summary(), next)
		}
		next = n + 1
		excused = false
	}
	if next != m.made {
		t.Fatalf("address %d: stored up to %d of %d", m.Address, next, m.made)
	}
	return gaps
}
