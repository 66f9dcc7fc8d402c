package engine_test

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"flipdeck/engine"
	modbusdriver "flipdeck/engine/driver/modbus"
)

const peerProfile = `name = "peer"
protocol = "modbus"
register = [
  { name = "speed", number = 30001, type = "f32", order = "CDAB" },
  { name = "unit", number = 30003, type = "u16" },
  { name = "before", address = 20, type = "u16", access = "rw" },
  { name = "after", address = 22, type = "u32", access = "rw" },
  { name = "beyond", address = 200, type = "u16" },
  { name = "pump", table = "coil", address = 9, type = "bool", access = "rw" },
  { name = "fan", table = "coil", address = 19, type = "bool", access = "rw", function = 15 },
  { name = "door", table = "discrete", address = 3, type = "bool" },
  { name = "float", table = "discrete", address = 13, type = "bool" },
]`

const peerReading = "speed 49.5, unit 17, before 1020, after 66978815, beyond no value, " +
	"pump true, fan false, door false, float true"

func (p *plant) awaitReading(address uint8, part string) {
	p.t.Helper()
	p.waitUntil(part, func() bool { return strings.Contains(p.lastReading(address), part) })
}

func TestLibmodbus(t *testing.T) {
	t.Parallel()
	l := buildLibmodbus(t)
	var all sync.WaitGroup // they mostly wait, so they need not take turns as parallel tests do
	defer all.Wait()
	run := func(name string, test func(*plant)) {
		all.Go(func() { t.Run(name, func(t *testing.T) { test(newPlant(t, 1)) }) })
	}
	for name, connect := range map[string]way{"RTU": overRTU, "TCP": overTCP, "a gateway": throughGateway} {
		run("is read and written over "+name, func(p *plant) { readAndWritePeer(p, connect(p, l, 17)) })
	}
	run("is found over RTU", func(p *plant) { findPeersOnALine(p, l) })
	run("is found over TCP", func(p *plant) { findPeerOverTCP(p, l) })
	run("is polled beside absent units", func(p *plant) { pollPeerBesideAbsentUnits(p, l) })
}

func readAndWritePeer(p *plant, start func() *peer) {
	device := start()
	p.startAs(modbusdriver.Name, peerProfile, 17)
	p.awaitReading(17, peerReading)
	p.expectIn("identify", p.order(17, "identify"), "refused: the device does not")
	for _, c := range [][2]string{
		{"pump=false", "delivered: read back false"},
		{"before=7", "delivered: read back 7"},
		{"fan=true", "delivered: read back true"},
		{"after=70000", "delivered: read back 70000"},
		{"40201=1", "refused: the device has no such address"},
	} {
		p.expect(c[0], p.order(17, "write", c[0]), c[1])
	}
	p.awaitReading(17, "before 7, after 70000, beyond no value, pump false, fan true")
	p.expect("the writes that came", device.kill(), "[5 6 15 16 6]")

	p.waitUntil("its loss", func() bool { return !must(p.line().At(17)).Health.Answers() })
	device = start()
	p.awaitReading(17, peerReading)
	p.expect("writes after its restart", device.kill(), "[]")
}

// findPeersOnALine stops the search early, since a whole one takes a minute.
func findPeersOnALine(p *plant, l libmodbus) {
	ports := joinedPorts(p.t, 3)
	p.network.Endpoint = ports[0]
	p.network.Timeout = 150 * time.Millisecond // a busy computer may be slower than any device
	l.start(p.t, "rtu", ports[1], 4)
	l.start(p.t, "rtu", ports[2], 9)
	p.startAs(modbusdriver.Name, "")
	ctx, cancel := context.WithCancel(p.t.Context())
	var searching sync.WaitGroup
	defer searching.Wait()
	defer cancel()
	searching.Go(func() { _, _ = engine.Search(ctx, p, engine.Discover{Network: p.network.ID}) })
	p.waitUntil("both are found", func() bool {
		s := p.line().Search
		return s != nil && fmt.Sprint(s.Found()) == "[4 9]"
	})
}

func findPeerOverTCP(p *plant, l libmodbus) {
	overTCP(p, l, 1)()
	p.startAs(modbusdriver.Name, "")
	found := must(engine.Search(p.t.Context(), p, engine.Discover{Network: p.network.ID})).Found()
	p.expect("of a server that answers every unit", found, "[1]")
}

func pollPeerBesideAbsentUnits(p *plant, l libmodbus) {
	const counting = `name = "counting"
protocol = "modbus"
register = [
  { name = "count", number = 30101, type = "u16" },
  { name = "limit", number = 40001, type = "u16", access = "rw" },
]`
	device := overRTU(p, l, 17)()
	p.startAs(modbusdriver.Name, counting, 16, 17, 18)
	p.awaitReading(17, "limit 1000")
	for i := range 3 {
		time.Sleep(time.Second)
		p.expect("a write", p.order(17, "write", fmt.Sprint("limit=", i)), fmt.Sprint("delivered: read back ", i))
	}
	p.expect("the writes that came", len(device.kill()), 3)
}
