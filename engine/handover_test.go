package engine_test

import (
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/profile"
	"flipdeck/engine/sim"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage/record"
)

// startWithMisplacedKey starts some meters that have events, under a profile whose set-key command is another.
func (p *plant) startWithMisplacedKey(count int) {
	for _, m := range p.addMeters(count, 10) {
		m.measure(3)
	}
	p.start()
	p.saveText(misplacedKey)
}

// awaitStrays returns as soon as the first meter has carried out some stray commands.
func (p *plant) awaitStrays(count int) {
	for began := time.Now(); p.strayCommands()[0] < count; time.Sleep(time.Millisecond) {
		if time.Since(began) > time.Minute {
			p.t.Fatal("stray commands:", p.strayCommands())
		}
	}
}

func (m *meter) edit(change func(*engine.SaveDevice)) {
	edit := engine.Edit(m.view().Device)
	change(&edit)
	check(m.plant.Do(edit))
}

func TestATrialThatCannotGoOnPassesToNoOtherDeviceAndIsTold(t *testing.T) {
	for name, end := range map[string]func(*plant, *meter){
		"removed": func(p *plant, m *meter) { check(p.Do(engine.RemoveDevice{ID: m.view().ID})) },
		"paused":  func(_ *plant, m *meter) { m.edit(func(d *engine.SaveDevice) { d.Paused = true }) },
		"silent":  func(_ *plant, m *meter) { m.silence(true) },
		"given a corrected copy": func(p *plant, m *meter) {
			p.saveText(strings.Replace(meterProfile, `"meter"`, `"copy"`, 1))
			m.edit(func(d *engine.SaveDevice) { d.Profiles = "copy" })
		},
	} {
		t.Run(name, func(t *testing.T) {
			inVirtualTime(t, func(_ *testing.T, p *plant) {
				p.startWithMisplacedKey(3)
				check(p.Do(p.rotation()))
				p.awaitStrays(1)
				end(p, p.meters[0])
				second := p.meters[1]
				for range 2 {
					time.Sleep(40 * time.Second)
					p.expect("stray commands", p.strayCommands(), []int{1, 0, 0})
					p.expect("the second's state", second.view().Health, engine.Warning)
					p.expect("its key is told of", strings.Contains(second.view().Reason, "key is held back"), true)
					p.restart()
				}
				check(p.Do(engine.RotateKeys{Devices: []int64{second.view().ID}}))
				time.Sleep(5 * time.Second)
				p.expect("after asking for the second", p.strayCommands(), []int{1, 3, 0})
				p.expect("the third's state", p.meters[2].view().Health, engine.Online)
			})
		})
	}
}

func TestAskingForAllAgainWaitsForTheSameDeviceUnlessItIsGone(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.startWithMisplacedKey(3)
		check(p.Do(engine.RotateKeys{Devices: []int64{p.meters[2].view().ID}}))
		time.Sleep(5 * time.Second)
		p.bus.Do(func() { p.bus.Unplugged = true })
		time.Sleep(5 * time.Second)
		check(p.Do(p.rotation()))
		time.Sleep(5 * time.Second)
		p.bus.Do(func() { p.bus.Unplugged = false })
		time.Sleep(10 * time.Second)
		p.expect("after a wait for the line", p.strayCommands(), []int{0, 0, 6})

		p.meters[2].silence(true)
		time.Sleep(5 * time.Second)
		check(p.Do(p.rotation()))
		time.Sleep(10 * time.Second)
		p.expect("with that device gone", p.strayCommands(), []int{3, 0, 6})
	})
}

func TestACrashForgetsNoAnswerToTheSetKeyCommand(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.startWithMisplacedKey(2)
		check(p.Do(p.rotation()))
		for heard := 1; heard <= 3; heard++ {
			p.awaitStrays(heard)
			time.Sleep(10 * time.Millisecond)
			p.crash()
		}
		time.Sleep(10 * time.Second)
		p.expect("stray commands", p.strayCommands(), []int{3, 0})
	})
}

func TestAProfileThatTakesAnOffsetsFirstByteForAFieldSendsNoKey(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		m.measure(5)
		m.silence(true)
		p.start()
		p.saveText(strings.Replace(otherEvents, `"bool"`, `"u8"`, 1))
		key := m.key()
		check(p.Do(p.rotation()))
		m.silence(false)
		time.Sleep(5 * time.Second)
		p.expect("it has its old key", m.key() == key, true)
		p.expect("the handover", m.view().Handover.Stage, engine.HandoverMisfit)
	})
}

// The command line gives up when no key has been taken for ten seconds.
func TestTheFirstKeyOnASlowLineDoesNotWaitForAWholeRound(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.bus.Baud = 9600
		p.addMeters(100, 10)
		p.start()
		check(p.Do(p.rotation()))
		time.Sleep(time.Second)
		isKeyed := func(d engine.Device) bool { return d.PendingKey == "" }
		p.expect("a key has been taken", slices.ContainsFunc(p.line().Devices, isKeyed), true)
	})
}

func TestAnHeirIsJudgedByItsOwnEvents(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		old := p.addMeters(1, 40)[0]
		heir := p.addMeters(1, 40)[0]
		old.measure(40)
		p.start()
		time.Sleep(2 * time.Second)
		p.bus.Do(func() { heir.port.Log([]byte{0, 1, 1}, time.Now()) })
		time.Sleep(time.Second)
		check(p.Do(engine.ReplaceDevice{Old: old.view().ID, New: heir.view().ID}))
		limit := engine.Send{Device: heir.view().ID, Command: "SetLimit", Arguments: profile.Arguments{"high": "5"}}
		for range 2 {
			p.expect("a command is refused", isMisfit(p.Do(limit)), true)
			p.restart()
		}
		p.saveText(otherEvents)
		p.expect("under its own profile", p.Do(limit), nil)
	})
}

func TestTheTickIsMeasuredWhileAKeyIsHeldUp(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.startWithMisplacedKey(2)
		check(p.Do(p.rotation()))
		time.Sleep(30 * time.Second)
		for _, m := range p.meters {
			p.expect("the tick", m.view().MeasuredTick(1), time.Millisecond)
		}
		p.expect("stray commands", p.strayCommands(), []int{3, 0})
	})
}

func TestLateRepliesGiveNoWrongTickAndCostNoEvent(t *testing.T) {
	for _, seed := range []uint64{1, 6, 30} {
		synctest.Test(t, func(t *testing.T) {
			p := newPlant(t, seed)
			p.bus.Dialect -= flipflop.Dialect(seed / 2 % 2)
			p.bus.Faults = sim.Faults{Loss: 0.02, Late: 0.3, LateBy: time.Duration(40+30*(seed%13)) * time.Millisecond}
			p.network.Interval = time.Duration(seed%3) * 50 * time.Millisecond
			p.addMeters(int(1+seed%2*3), 100)
			p.start()
			for range 40 {
				for _, m := range p.meters {
					m.measure(1)
					if tick := m.view().MeasuredTick(1); m.view().WrongTick != nil {
						t.Fatalf("seed %d: the tick is taken for %v", seed, tick)
					}
				}
				time.Sleep(400 * time.Millisecond)
			}
			p.bus.Do(func() { p.bus.Faults = sim.Faults{} })
			time.Sleep(10 * time.Second)
			for _, m := range p.meters {
				p.expect("gaps", m.audit(), 0)
			}
		})
	}
}

func TestAMisfitNamesAFieldAndNotAnEphemeralEventThatIsLeftOut(t *testing.T) {
	p := must(profile.Parse("", strings.Replace(otherEvents, "[[ephemeral]]", "[[event]]", 1)))
	var samples []profile.Sample
	for _, kind := range []record.Kind{record.Ephemeral, record.Ephemeral, record.Logged} {
		samples = append(samples, profile.Sample{Ephemeral: kind == record.Ephemeral, Raw: []byte{0, 1}})
	}
	if fit := p.Fit(samples); !fit.Poor || fit.Stops[0].Field != "open" {
		t.Errorf("%+v", fit)
	}
}

func TestKeyingTakesThreePollsADeviceAndNoFurtherRound(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		for _, m := range p.addFresh(64) {
			m.measure(1)
		}
		p.start()
		p.discover()
		began := time.Now()
		p.keyAll()
		if took := time.Since(began); took > 750*time.Millisecond {
			t.Errorf("it took %v of virtual time", took)
		}
	})
}

func TestNoiseCostsAHandoverFramesAndNotRoundsOfTheLine(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		p.bus.Faults = noise()
		p.addFresh(64)
		p.start()
		p.discover()
		began := time.Now()
		p.keyAll()
		if took := time.Since(began); took > 15*time.Second {
			t.Errorf("it took %v of virtual time", took)
		}
	})
}
