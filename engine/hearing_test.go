package engine_test

import (
	"strings"
	"testing"
	"time"

	"flipdeck/engine"
	cboxdriver "flipdeck/engine/driver/cbox"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// expectFan checks for how long since some time the oven's fan had a value, and that the rest is an outage.
func (p *plant) expectFan(when string, from time.Time, stood, within time.Duration) {
	p.t.Helper()
	ctx := p.t.Context()
	signal := must(must(p.History().Catalog(ctx)).Find("line1/6/Cells.fan"))[0]
	trace := must(p.History().SignalTrace(ctx, signal, from, time.Now().Add(time.Hour), 100))
	var unheard time.Duration
	for _, o := range trace.Outages {
		unheard += o.To.Sub(o.From)
	}
	unexplained := time.Since(from) - trace.Held.Length - unheard
	if (trace.Held.Length-stood).Abs() > within || unexplained.Abs() > time.Second {
		p.t.Errorf("%s: it stood for %v, and was not heard for %v", when, trace.Held.Length, unheard)
	}
}

func (p *plant) pauseOven(paused bool) {
	d := must(p.line().At(6))
	check(p.Do(engine.SaveDevice{ID: d.ID, Network: p.network.ID, Address: 6, Profiles: d.Profiles, Paused: paused}))
}

func (p *plant) pauseLine(paused bool) {
	p.network.Paused = paused
	check(p.Do(engine.SaveNetwork{Network: p.network}))
}

func TestAReadingStandsThroughNoWayOfFallingSilent(t *testing.T) {
	for name, silence := range map[string]func(p *plant, silent bool){
		"it does not answer": func(p *plant, silent bool) {
			p.bus.Do(func() {
				p.bus.Faults.Loss = 0
				if silent {
					p.bus.Faults.Loss = 1
				}
			})
		},
		"the adapter is unplugged": func(p *plant, silent bool) { p.bus.Do(func() { p.bus.Unplugged = silent }) },
		"it is paused":             (*plant).pauseOven,
		"its line is paused":       (*plant).pauseLine,
	} {
		inVirtualTime(t, func(_ *testing.T, p *plant) {
			p.addNode(6)
			began := time.Now()
			p.startAs(profile.SCRAP, ovenProfile, 6)
			time.Sleep(100 * time.Second)
			silence(p, true)
			time.Sleep(300 * time.Second)
			p.expectFan(name+", and stays so", began, 100*time.Second, time.Second)

			silence(p, false)
			for must(p.line().At(6)).Health != engine.Online {
				time.Sleep(100 * time.Millisecond)
			}
			time.Sleep(50 * time.Second)
			p.expectFan(name+", and is back", began, 150*time.Second, time.Second)
		})
	}
}

func TestAReadingDoesNotStandWhileFlipdeckIsClosed(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.addNode(6)
		began := time.Now()
		p.startAs(profile.SCRAP, ovenProfile, 6)
		time.Sleep(100 * time.Second)
		check(p.Close())
		time.Sleep(300 * time.Second)
		p.open()
		time.Sleep(50 * time.Second)
		p.expectFan("after a restart", began, 150*time.Second, time.Second)
	})
}

func TestALineThatACrashLeftOpenIsLoggedAsStoppedAtItsLastSignOfLife(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		p.addNode(6)
		began := time.Now()
		p.startAs(profile.SCRAP, ovenProfile, 6)
		time.Sleep(102 * time.Second)
		p.crashFor(298 * time.Second)
		time.Sleep(50 * time.Second)
		p.expect("the line", p.values(0, record.Status, record.FieldState), "[Open Stopped Open]")
		p.expectFan("after a crash", began, 147*time.Second, 5*time.Second)
	})
}

// stood returns what a signal has held between some time and now.
func (p *plant) stood(name string, from time.Time) storage.Held {
	ctx := p.t.Context()
	signal := must(must(p.History().Catalog(ctx)).Find(name))[0]
	return must(p.History().SignalTrace(ctx, signal, from, time.Now().Add(time.Hour), 100)).Held
}

func (p *plant) expectToHaveStood(name string, from time.Time, want, within time.Duration) {
	p.t.Helper()
	if got := p.stood(name, from).Length; (got - want).Abs() > within {
		p.t.Errorf("%s stood for %v; want %v", name, got, want)
	}
}

func (p *plant) loseAll(share float64) { p.bus.Do(func() { p.bus.Faults.Loss = share }) }

func TestAReadingFromBeforeAnOutageIsInNoFigureAfterIt(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		oven := p.addNode(6)
		p.bus.Do(func() { oven.Table[0x41] = 90 })
		p.startAs(profile.SCRAP, ovenProfile, 6)
		time.Sleep(10 * time.Second)
		p.loseAll(1)
		time.Sleep(100 * time.Second)
		p.bus.Do(func() { oven.Table[0x41] = 20 })
		within := time.Now()
		p.loseAll(0)
		time.Sleep(100 * time.Second)
		p.expect("the most since", p.stood("line1/6/Cells.fan", within).Max, 20)
	})
}

func TestAReadingStandsAgainAtOnceAfterTheShortestOutage(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.addNode(6)
		p.network.Interval = 2 * time.Second
		p.startAs(profile.SCRAP, ovenProfile, 6)
		time.Sleep(5 * time.Second)
		p.loseAll(1)
		for must(p.line().At(6)).Health != engine.Offline {
			time.Sleep(10 * time.Millisecond)
		}
		p.loseAll(0)
		time.Sleep(10 * time.Second)
		back := time.Now()
		time.Sleep(10 * time.Second)
		p.expectToHaveStood("line1/6/Cells.fan", back, 10*time.Second, time.Second)
	})
}

func TestABlockStandsBetweenRarePollsAndAgainAtOnceAfterAnOutage(t *testing.T) {
	for _, interval := range []time.Duration{time.Second, 10 * time.Minute} {
		inVirtualTime(t, func(_ *testing.T, p *plant) {
			p.addSpark()
			p.network.Interval = interval
			p.startAs(cboxdriver.Name, "")
			time.Sleep(5 * time.Second)
			p.loseAll(1)
			for must(p.line().At(1)).Health != engine.Offline {
				time.Sleep(10 * time.Millisecond)
			}
			p.loseAll(0)
			time.Sleep(10 * time.Second)
			back := time.Now()
			watched := max(interval/2, 10*time.Second)
			time.Sleep(watched)
			p.expectToHaveStood("line1/1/Wort.value", back, watched, time.Second)
		})
	}
}

// holding returns a profile in which the field n holds.
func holding(source string) string { return strings.Replace(source, `"u32"`, `"u32", hold = true`, 1) }

func TestAMessageFromBeforeAStopIsInNoFigureAfterItIfAnotherWasWaiting(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		g := p.addGate(6, 1)
		p.startAs(profile.AABP, holding(gateProfile), 6)
		time.Sleep(10 * time.Second)
		check(p.Close())
		time.Sleep(time.Hour)
		g.move(1)
		within := time.Now()
		p.open()
		time.Sleep(20 * time.Second)
		p.expect("the least since", p.stood("line1/6/Moved.n", within).Min, 1)
	})
}

func TestAMessageDoesNotStandWhileItsSlaveIsPausedFromTheStart(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.addGate(6, 1)
		began := time.Now()
		p.startAs(profile.AABP, holding(gateProfile), 6)
		time.Sleep(100 * time.Second)
		p.pauseLine(true)
		p.pauseOven(true)
		p.restart()
		p.pauseLine(false)
		time.Sleep(300 * time.Second)
		p.pauseOven(false)
		time.Sleep(55 * time.Second)
		p.expectToHaveStood("line1/6/Moved.n", began, 150*time.Second, 6*time.Second)
	})
}

func TestALoggedValueEndsWhenItsPortIsNoLongerPolled(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.meter = must(profile.Parse("", holding(meterProfile)))
		moved := strings.NewReplacer("meter", "other", "port = 1", "port = 2").Replace(meterProfile)
		other := must(profile.Parse("", moved))
		m := p.addMeters(1, 10)[0]
		m.Ports = append(m.Ports, p.bus.NewPort(other, 10))
		assign := func(profiles storage.ProfileNames) {
			check(p.Do(engine.SaveDevice{ID: m.view().ID, Network: p.network.ID, Address: 1, Profiles: profiles}))
		}
		began := time.Now()
		m.measure(1)
		p.start()
		check(p.Do(engine.SaveProfile{Profile: other}))
		time.Sleep(100 * time.Second)
		assign("other")
		time.Sleep(200 * time.Second)
		p.expectToHaveStood("line1/1/Reading.n", began, 100*time.Second, time.Second)
		p.restart()
		time.Sleep(50 * time.Second)
		p.expectToHaveStood("line1/1/Reading.n", began, 100*time.Second, time.Second)
		assign("meter") // the device has kept all that happened meanwhile
		time.Sleep(50 * time.Second)
		p.expectToHaveStood("line1/1/Reading.n", began, 400*time.Second, time.Second)
	})
}

func TestTheValueOfAReplacedDeviceEndsWhenThatWasLastHeard(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.meter = must(profile.Parse("", holding(meterProfile)))
		meters := p.addMeters(2, 10)
		old, heir := meters[0], meters[1]
		began := time.Now()
		old.measure(1)
		p.start()
		time.Sleep(100 * time.Second)
		old.silence(true)
		time.Sleep(200 * time.Second)
		check(p.Do(engine.ReplaceDevice{Old: old.view().ID, New: heir.view().ID}))
		time.Sleep(50 * time.Second)
		p.expectToHaveStood("line1/2/Reading.n", began, 100*time.Second, time.Second)
		heir.measure(1)
		time.Sleep(50 * time.Second)
		p.expectToHaveStood("line1/2/Reading.n", began, 150*time.Second, time.Second)
	})
}

func TestAClockThatWasOnceAheadDoesNotHideACrash(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		p.addNode(6)
		p.clockError.Store(int64(year))
		p.startAs(profile.SCRAP, ovenProfile, 6)
		time.Sleep(10 * time.Second)
		p.clockError.Store(0)
		began := time.Now()
		time.Sleep(102 * time.Second)
		p.crashFor(298 * time.Second)
		time.Sleep(50 * time.Second)
		p.expectToHaveStood("line1/6/Cells.fan", began, 147*time.Second, 6*time.Second)
	})
}

// crashFor opens, after some time, the site as it was before it was closed.
func (p *plant) crashFor(length time.Duration) {
	crashed := p.t.TempDir()
	check(p.History().SaveCopy(p.t.Context(), crashed+"/site.flipdeck", nil))
	check(p.Close())
	time.Sleep(length)
	p.folder = crashed
	p.open()
}
