package engine_test

import (
	"database/sql"
	"slices"
	"strconv"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/profile"
	"flipdeck/engine/sim"
	"flipdeck/protocol/aabp"
	"flipdeck/protocol/postcard"
	"flipdeck/storage/record"
)

const gateProfile = `name = "gate"
protocol = "aabp"
event = [{ name = "Moved", fields = [{ name = "n", type = "u32" }] }]
command = [{ name = "Move", fields = [{ name = "to", type = "u8" }] }]`

// gate is a simulated slave that numbers its messages from 0.
type gate struct {
	*sim.Slave
	plant   *plant
	address uint8
	made    int
	moves   []byte
}

func (p *plant) addGate(address uint8, messages int) *gate {
	g := &gate{Slave: &sim.Slave{Slave: aabp.NewSlave(address, 10_000)}, plant: p, address: address}
	g.Obey = func(message []byte, _ time.Time) { g.moves = append(g.moves, message[1]) }
	p.bus.Others = append(p.bus.Others, g)
	g.move(messages)
	return g
}

func (g *gate) move(count int) {
	g.plant.bus.Do(func() {
		for range count {
			check(g.Queue(postcard.AppendVarint([]byte{0}, uint64(g.made))))
			g.made++
		}
	})
}

// audit checks that each message is stored once and in order, unless it is marked as a repeat or follows a gap. It
// counts those.
func (g *gate) audit() (repeats, gaps int) {
	t := g.plant.t
	t.Helper()
	next, excused := 0, 0
	for _, e := range g.plant.events(g.address, record.Message, record.Gap) {
		switch n, _ := strconv.Atoi(e.Value("n")); {
		case e.Kind == record.Gap:
			gaps++
			excused++
		case n == next-1 && e.Value(record.FieldNote) == record.MayRepeat:
			repeats++
		case n < next || n > next+excused:
			t.Fatalf("address %d: %s where %d was due", g.address, e.Summary(), next)
		default:
			next = n + 1
			excused = 0
		}
	}
	if next != g.made {
		t.Fatalf("address %d: stored up to %d of %d", g.address, next, g.made)
	}
	return repeats, gaps
}

func roughLine() sim.Faults {
	return sim.Faults{Loss: 0.05, Damage: 0.1, Noise: 0.1, Echo: true, Batch: 16 * time.Millisecond}
}

func TestMessagesCrossNoiseReplugsAndRestartsOnceAndInOrder(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.bus.Faults = roughLine()
		gates := []*gate{p.addGate(9, 300), p.addGate(200, 300)}
		p.startAs(profile.AABP, gateProfile, 9, 200, 77)
		for i := range 10 {
			p.expect("a command", p.order(9, "Move", "to="+strconv.Itoa(i)), "acknowledged")
			p.bus.Do(func() { p.bus.Unplugged = i%3 == 1 })
			time.Sleep(time.Duration(100+37*i) * time.Millisecond)
			p.bus.Do(func() { p.bus.Unplugged = false })
			p.restart()
		}
		time.Sleep(2 * time.Minute)
		for _, g := range gates {
			repeats, gaps := g.audit()
			p.expect("repeats and gaps", repeats+gaps, 0)
		}
		p.bus.Do(func() { p.expect("moves", gates[0].moves, "[0 1 2 3 4 5 6 7 8 9]") })
	})
}

func TestACrashLosesNoMessageSilently(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.bus.Faults = roughLine()
		g := p.addGate(9, 400)
		p.startAs(profile.AABP, gateProfile, 9)
		for i := range 12 {
			time.Sleep(time.Duration(200+13*i) * time.Millisecond)
			p.crash()
		}
		time.Sleep(time.Minute)
		_, gaps := g.audit()
		p.expect("gaps", gaps, 12)
	})
}

func TestAMessageIsNotAcknowledgedUntilItIsStored(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		g := p.addGate(9, 0)
		acknowledged := false
		p.startAs(profile.AABP, gateProfile, 9)
		time.Sleep(time.Second)
		db := must(sql.Open("sqlite3", p.path()))
		defer db.Close()
		must(db.Exec("CREATE TRIGGER refuse BEFORE INSERT ON fresh BEGIN SELECT raise(ABORT, 'no'); END"))
		g.move(3)
		p.bus.Do(func() {
			polls := 0
			g.Advance = func(aabp.Frame, time.Time) {
				polls++
				acknowledged = polls > 1
			}
		})
		time.Sleep(time.Minute)
		p.bus.Do(func() { p.expect("acknowledged", acknowledged, false) })
		must(db.Exec("DROP TRIGGER refuse"))
		time.Sleep(3 * time.Second)
		repeats, gaps := g.audit()
		p.expect("repeats and gaps", repeats+gaps, 0)
	})
}

func TestACommandInDoubtIsNotSentAgain(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		g := p.addGate(9, 0)
		g.Advance = func(poll aabp.Frame, _ time.Time) {
			if len(poll.Payload) > 0 && poll.Payload[1] == 1 {
				g.Silent = true
				p.bus.Faults.Damage = 1
			}
		}
		p.startAs(profile.AABP, gateProfile, 9)
		p.expect("as it goes down", p.order(9, "Move", "to=1"), "in doubt")
		p.expect("while it is down", p.order(9, "Move", "to=2"), "expired")
		p.expect("its state", must(p.line().At(9)).Health, engine.Offline)
		p.bus.Do(func() {
			g.Slave.Slave = aabp.NewSlave(9, 1)
			g.Silent = false
			p.bus.Faults.Damage = 0
		})
		p.expect("after it has restarted", p.order(9, "Move", "to=3"), "acknowledged")
		p.bus.Do(func() { p.expect("moves", g.moves, "[1 3]") })
	})
}

func TestAScanForSlavesLosesNoMessage(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		p.bus.Faults = roughLine()
		gates := []*gate{p.addGate(1, 5), p.addGate(128, 5), p.addGate(255, 5), p.addGate(9, 50)}
		p.startAs(profile.AABP, gateProfile, 9)
		s := must(engine.Search(t.Context(), p, engine.Discover{Network: p.network.ID, Profiles: "gate"}))
		if !slices.Equal(s.Found(), []int{1, 128, 255}) {
			t.Fatal(s.Found())
		}
		gates[3].audit() // it was polled meanwhile
		time.Sleep(5 * time.Second)
		for _, g := range gates {
			repeats, gaps := g.audit()
			p.expect("repeats and gaps", repeats+gaps, 0)
		}
	})
}

func TestAScanLosesNoMessageOfASlaveThatWasRemoved(t *testing.T) {
	for messages := range 2 { // so that it is removed with either FIB
		inVirtualTime(t, func(t *testing.T, p *plant) {
			g := p.addGate(9, messages)
			p.startAs(profile.AABP, gateProfile, 9)
			time.Sleep(3 * time.Second)
			check(p.Do(engine.RemoveDevice{ID: must(p.line().At(9)).ID}))
			time.Sleep(time.Second)
			p.bus.Do(func() { g.Slave.Slave = aabp.NewSlave(9, 10) })
			g.move(3)
			must(engine.Search(t.Context(), p, engine.Discover{Network: p.network.ID, Profiles: "gate"}))
			time.Sleep(5 * time.Second)
			g.audit()
		})
	}
}
