package engine_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/profile"
	"flipdeck/engine/sim"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

func TestEventsAreStoredWithTheirTimesAtEveryBaudRateAndDialect(t *testing.T) {
	for i, baud := range []int{1200, 4800, 9600, 115200, 921600} {
		inVirtualTime(t, func(t *testing.T, p *plant) {
			p.bus.Baud = baud
			p.bus.Dialect = flipflop.Dialect2022 + flipflop.Dialect(i%2)
			p.bus.FrameSize = 42 * (i / 3)
			p.bus.Faults = sim.Faults{Echo: true, Batch: 16 * time.Millisecond}
			made := time.Now()
			for _, m := range p.addMeters(3, 10) {
				m.measure(5)
			}
			time.Sleep(2 * time.Hour)
			p.start()
			time.Sleep(15 * time.Second)
			for _, m := range p.meters {
				p.expect(fmt.Sprint("gaps and misses at ", baud), m.audit()+m.view().Quality.Unanswered, 0)
				for _, e := range p.events(m.Address, record.Logged) {
					if out := e.Time.Sub(made).Abs(); out > 18*time.Millisecond+30*time.Second/time.Duration(baud) {
						t.Errorf("%d baud: an event's time is %v out", baud, out)
					}
				}
			}
		})
	}
}

func TestEveryEventIsStoredOnceOrCoveredByAGapUnderRandomFaults(t *testing.T) {
	for seed := range uint64(12) {
		synctest.Test(t, func(t *testing.T) {
			p := newPlant(t, seed)
			rng := rand.New(rand.NewPCG(seed, 9))
			p.bus.Dialect = flipflop.Dialect2022 + flipflop.Dialect(seed%2)
			for _, m := range p.addMeters(3, 10) {
				m.measure(1)
			}
			p.start()
			time.Sleep(time.Second)
			p.bus.Do(func() {
				p.bus.Faults = sim.Faults{
					Loss:   rng.Float64() / 8,
					Damage: rng.Float64() / 8,
					Noise:  rng.Float64() / 4,
					Late:   rng.Float64() / 10,
					LateBy: time.Duration(40+rng.IntN(100)) * time.Millisecond,
					Echo:   seed%3 == 0,
					Batch:  time.Duration(seed%4) * 5 * time.Millisecond,
				}
			})
			for range 200 {
				m := p.meters[rng.IntN(3)]
				switch dice := rng.IntN(100); {
				case dice < 2:
					m.measure(25)
				case dice < 4:
					p.bus.Do(func() { p.bus.Restart(m.Device) })
				case dice < 10:
					m.silence(dice < 6)
				case dice < 20:
					p.bus.Do(func() { p.bus.Unplugged = dice < 11 })
				case dice < 21:
					p.restart()
				default:
					m.measure(1)
				}
				time.Sleep(time.Duration(rng.IntN(300)) * time.Millisecond)
			}
			p.bus.Do(func() { p.bus.Unplugged = false })
			for _, m := range p.meters {
				m.silence(false)
				m.measure(1)
			}
			time.Sleep(40 * time.Second)
			for _, m := range p.meters {
				m.audit()
			}
		})
	}
}

func TestNoiseAloneMakesNoGapButAWarning(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.bus.Faults = sim.Faults{Loss: 0.05, Damage: 0.1, Noise: 0.1, Late: 0.05, LateBy: 70 * time.Millisecond}
		m := p.addMeters(1, 1000)[0]
		p.start()
		for range 100 {
			m.measure(3)
			time.Sleep(200 * time.Millisecond)
		}
		time.Sleep(2 * time.Second)
		p.expect("gaps", m.audit(), 0)
		p.expect("health", m.view().Health, engine.Warning)
	})
}

func TestAnOverrunAndARestartAreGapsThatSayWhy(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		m.measure(1)
		p.start()
		time.Sleep(time.Second)
		m.measure(22)
		time.Sleep(time.Second)
		p.expect("the warning", m.view().Reason, "12 events lost")
		p.bus.Do(func() { p.bus.Restart(m.Device) })
		m.measure(2)
		time.Sleep(time.Second)
		p.expect("gaps", m.audit(), 2)
		p.expect("lost", p.values(1, record.Gap, "lost"), []string{"12", ""})
		reasons := p.values(1, record.Gap, "reason")
		if !strings.Contains(reasons[0], "overwrote") || !strings.Contains(reasons[1], "restarted") {
			t.Error(reasons)
		}
	})
}

func TestDeadDevicesDoNotStallTheRestAndAreNoticedWhenTheyReturn(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		live := p.addMeters(2, 10)
		dead := p.addMeters(60, 10)
		for _, m := range dead {
			m.silence(true)
		}
		p.start()
		for range 200 {
			live[0].measure(1)
			time.Sleep(200 * time.Millisecond)
		}
		time.Sleep(time.Second)
		p.expect("gaps", live[0].audit(), 0)
		p.expect("a dead device", dead[7].view().Health, engine.Offline)
		dead[7].silence(false)
		time.Sleep(10 * time.Second)
		p.expect("one that is back", dead[7].view().Health, engine.Online)
		p.expect("its log", p.values(dead[7].Address, record.Status, "state"), []string{"Offline", "Online"})
	})
}

func TestABacklogKeepsTheLineBusyAndIsSharedFairly(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		for _, m := range p.addMeters(8, 1000) {
			m.measure(1000)
		}
		p.start()
		time.Sleep(3 * time.Second)
		p.bus.Do(func() {
			if p.bus.Busy < 2900*time.Millisecond {
				t.Errorf("the line was busy for %v of 3 s", p.bus.Busy)
			}
		})
		if a, b := len(p.events(1, record.Logged)), len(p.events(8, record.Logged)); a < 50 || max(a-b, b-a) > 2 {
			t.Errorf("one device gave %d events and another %d", a, b)
		}
	})
}

func TestAnUnpluggedLineIsLoggedOnceAndResumesWithNoBurst(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		p.start()
		time.Sleep(time.Second)
		p.bus.Do(func() { p.bus.Unplugged = true })
		m.measure(3)
		time.Sleep(time.Minute)
		p.expect("the line", p.line().Fault.Word, "Unplugged")
		p.expect("the device", m.view().Health, engine.NoLink)
		before := m.view().Quality.Polls()
		p.bus.Do(func() { p.bus.Unplugged = false })
		time.Sleep(3 * time.Second)
		p.expect("gaps", m.audit(), 0)
		p.expect("the log", p.values(0, record.Status, "state"), []string{"Open", "Failed", "Open"})
		if polls := m.view().Quality.Polls() - before; polls > 40 {
			t.Errorf("%d polls in 3 s", polls)
		}
	})
}

func TestASlowDeviceIsWaitedFor(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.bus.Faults = sim.Faults{Late: 1, LateBy: 150 * time.Millisecond}
		m := p.addMeters(1, 50)[0]
		m.measure(20)
		p.start()
		time.Sleep(15 * time.Second)
		p.expect("gaps", m.audit(), 0)
	})
}

func TestAnEventThatNoProfileExplainsIsKeptRawAndStallsNothing(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		m.port.Log([]byte{9, 0xff, 0xfe}, time.Now())
		m.measure(1)
		m.port.Log([]byte{0, 1, 0x80}, time.Now())
		m.measure(1)
		m.port.Offer([]byte{0, 24}, time.Now())
		p.start()
		time.Sleep(time.Second)
		p.expect("raw", p.values(1, record.Logged, "raw"), []string{"09fffe", "", "000180", ""})
		p.expect("decoded", p.values(1, record.Logged, "n"), []string{"", "0", "", "1"})
		p.expect("ephemeral", p.values(1, record.Ephemeral, "volts"), []string{"24"})
	})
}

func TestEachPortIsItsOwnStreamWithOrWithoutProfiles(t *testing.T) {
	for profiles, want := range map[storage.ProfileNames]string{
		"meter+second": "[line1/1.1/Reading.n line1/1.5/Reading.n]",
		"":             "[line1/1.1/Event0 line1/1.5/Event0]",
	} {
		inVirtualTime(t, func(t *testing.T, p *plant) {
			moved := strings.NewReplacer(`"meter"`, `"second"`, "port = 1", "port = 5").Replace(meterProfile)
			second := must(profile.Parse("", moved))
			m := p.addMeters(1, 10)[0]
			m.Ports = append(m.Ports, p.bus.NewPort(second, 10))
			p.start()
			edit := engine.Edit(m.view().Device)
			check(p.Do(engine.SaveProfile{Profile: second}))
			edit.Profiles = profiles
			check(p.Do(edit))
			for _, port := range m.Ports {
				p.bus.Do(func() { port.Log([]byte{0, 7}, time.Now()) })
				time.Sleep(5 * time.Second)
			}
			var names []string
			for _, s := range must(p.History().Catalog(t.Context())).Signals() {
				names = append(names, s.Name)
			}
			p.expect("signals", names, want)
			p.expect("health", m.view().Health, engine.Online)
		})
	}
}

func TestPausingEditingAndRestartingRepeatNothing(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 100)[0]
		p.start()
		device := engine.Edit(m.view().Device)
		paused := device
		paused.Paused = true
		slower := p.network
		slower.Interval = 300 * time.Millisecond
		again := device
		again.ID = 0
		for _, r := range []engine.Request{
			paused,
			device,
			engine.SaveNetwork{Network: slower},
			engine.RemoveDevice{ID: device.ID},
			again,
		} {
			m.measure(10)
			time.Sleep(20 * time.Millisecond)
			check(p.Do(r))
		}
		p.restart()
		time.Sleep(2 * time.Second)
		p.expect("gaps", m.audit(), 0)
		p.restart()
		p.expect("the value recalled", m.view().Readings()[0].Text, "49")
	})
}
