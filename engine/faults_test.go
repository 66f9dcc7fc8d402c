package engine_test

import (
	"bytes"
	"database/sql"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/driver"
	"flipdeck/engine/sim"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage/record"
)

func TestAFailedWriteIsToldPausesPollingAndLosesNothing(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		m := p.addMeters(1, 100)[0]
		p.start()
		time.Sleep(time.Second)
		db := must(sql.Open("sqlite3", p.path()))
		defer db.Close()
		must(db.Exec("CREATE TRIGGER refuse BEFORE INSERT ON fresh BEGIN SELECT raise(ABORT, 'the disk says no'); END"))
		m.measure(5)
		time.Sleep(3 * time.Second)
		polls := m.view().Quality.Polls()
		m.measure(50)
		time.Sleep(time.Minute)
		var stored int
		const offsets = "SELECT (SELECT count(*) FROM cursors) + (SELECT count(cursors) FROM fresh)"
		check(db.QueryRow(offsets).Scan(&stored))
		fault := p.Latest().StoreFault
		isTold := fault != nil && strings.Contains(fault.Error(), "the disk says no")
		morePolls := m.view().Quality.Polls() - polls
		if !isTold || stored != 0 || morePolls != 0 {
			t.Errorf("fault %v, %d offsets stored, %d more polls", fault, stored, morePolls)
		}
		must(db.Exec("DROP TRIGGER refuse"))
		time.Sleep(3 * time.Second)
		p.expect("gaps and fault", []any{m.audit(), p.Latest().StoreFault}, "[0 <nil>]")
	})
}

func TestACrashAtAnyMomentStoresEachEventOnce(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.bus.Faults = noise()
		m := p.addMeters(2, 1000)
		p.start()
		for i := range 25 {
			m[i%2].measure(7)
			time.Sleep(time.Duration(i*37) * time.Millisecond)
			p.crash()
		}
		time.Sleep(30 * time.Second)
		p.expect("gaps", m[0].audit()+m[1].audit(), 0)
	})
}

func TestASleepOrAClockStepIsLoggedAndReopensTheLine(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		p.start()
		for _, clockError := range []time.Duration{0, 8 * time.Hour, 7 * time.Hour} {
			p.clockError.Store(int64(clockError))
			m.measure(2)
			time.Sleep(time.Second)
		}
		reasons := strings.Join(p.values(0, record.Status, "reason"), "|")
		toldForward := strings.Contains(reasons, "slept, or its clock was set forward, by 8h")
		if !toldForward || !strings.Contains(reasons, "set back by 1h") {
			t.Error(reasons)
		}
		p.expect("openings and gaps", []int{int(p.dials.Load()), m.audit()}, "[3 0]")
	})
}

func TestALineThatGoesSilentIsReopenedAndItsOutageRecorded(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		p.start()
		time.Sleep(time.Second)
		p.bus.Do(func() { // a dead connection, which only opening again cures
			p.tap.fate = func(flipflop.Sealed) (bool, bool) { return p.dials.Load() > 1, true }
		})
		m.measure(3)
		time.Sleep(30 * time.Second)
		p.expect("gaps, and the log", []any{m.audit(), p.values(1, record.Status, "state")}, "[0 [Offline Online]]")
	})
}

func TestOneLinesTroubleNeverTouchesAnother(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		p.start()
		other := engine.DefaultNetwork()
		other.Name = "other"
		other.Endpoint = "sim://nowhere"
		check(p.Do(engine.SaveNetwork{Network: other}))
		time.Sleep(10 * time.Second)
		otherFails := must(p.Latest().Network("other")).Fault != nil
		got := []any{p.line().Fault == nil, otherFails, m.view().Quality.Polls() >= 90}
		p.expect("the lines", got, "[true true true]")
	})
}

func TestAdviceTellsTheLineFromADevice(t *testing.T) {
	everyThirdSecond := func(now time.Time) bool { return now.Second()%3 == 0 }
	for want, trouble := range map[string]func(*plant){
		"":                               func(*plant) {},
		"No answer from Device 2: .*key": func(p *plant) { p.meters[1].Key = flipflop.NewKey() },
		"No device answers: .*baud":      func(p *plant) { p.bus.Baud = 9600 },
		"Only garbled .*termination":     func(p *plant) { p.bus.Faults.Damage = 1 },
		"all along the line: .*120":      func(p *plant) { p.bus.Faults.Damage = 0.15 },
		"damaged at Device 1: .*stub":    func(p *plant) { p.meters[0].Silent = everyThirdSecond },
		"at Device 3: .*poll interval":   func(p *plant) { go p.meters[2].measure(50) },
	} {
		inVirtualTime(t, func(t *testing.T, p *plant) {
			p.addMeters(4, 10)[2].measure(1)
			p.start()
			time.Sleep(time.Second)
			p.bus.Do(func() { trouble(p) })
			time.Sleep(time.Minute)
			var got []string
			for _, a := range p.line().Advice() {
				got = append(got, a.Finding+": "+a.Try)
			}
			if len(got) != min(len(want), 1) || !regexp.MustCompile(want).MatchString(strings.Join(got, "")) {
				t.Errorf("%q; want %q", got, want)
			}
		})
	}
}

func TestTrafficIsDecodedBoundedAndHoldsNoKey(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		p.bus.Faults = sim.Faults{Echo: true}
		m := p.addMeters(1, 10)[0]
		m.Key = flipflop.WellKnownKey()
		m.measure(1)
		p.start()
		p.keyAll()
		check(m.setLimit("87.3"))
		time.Sleep(10 * time.Minute)

		var frames, withIdle []driver.Frame
		check(p.Do(engine.ReadTraffic{Network: p.network.ID, Into: &frames}))
		check(p.Do(engine.ReadTraffic{Network: p.network.ID, Idle: true, Into: &withIdle}))
		p.expect("with idle polls", len(withIdle), engine.TrafficKept)
		for _, want := range []string{"Reading 0 (offset", "with a new key", "with SetLimit 87.3"} {
			if !slices.ContainsFunc(frames, func(f driver.Frame) bool { return strings.Contains(f.Meaning, want) }) {
				t.Errorf("no %q in %v", want, frames)
			}
		}
		key := m.key()
		wellKnown := flipflop.NewCipher(flipflop.WellKnownKey())
		for _, f := range frames {
			sealed, err := p.bus.Dialect.ParseFrame(f.Bytes[:cap(f.Bytes)])
			var opened flipflop.Frame
			if err == nil {
				opened, _ = sealed.Open(wellKnown)
			}
			if bytes.Contains(opened.Payload, key[:]) || strings.Contains(fmt.Sprint(f), key.Reveal()) {
				t.Errorf("the key can be had from %v", f)
			}
		}
		if use := p.line().Quality().Use; use < 0.015 || use > 0.03 { // 25 bytes, ten times a second
			t.Errorf("use %v", use)
		}
	})
}
