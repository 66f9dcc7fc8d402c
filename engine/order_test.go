package engine_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/profile"
	"flipdeck/engine/sim"
	"flipdeck/protocol/aabp"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage/record"
)

const (
	pairs = 20
	year  = 365 * 24 * time.Hour
)

// addPump adds a device whose ages are in whole seconds. Its two kinds of event are stored apart.
func (p *plant) addPump(history int) *meter {
	p.meter = must(profile.Parse("", pumpProfile("1s")))
	p.bus.Baud = 9600
	return p.addMeters(1, history)[0]
}

func pumpProfile(tick string) string {
	const trip = "[[event]]\nname = 'Trip'\nfields = [{ name = 'n', type = 'u32' }]\n"
	return strings.Replace(meterProfile, `"1ms"`, strconv.Quote(tick), 1) + trip
}

// startAndTrip makes pairs of events 50 ms apart in the last hour, and returns the times of all.
func (m *meter) startAndTrip() (made []time.Time) {
	m.plant.bus.Do(func() {
		for i := range 2 * pairs {
			pair, second := time.Duration(i/2), time.Duration(i%2)
			at := time.Now().Add(-time.Hour + pair*(time.Minute+37*time.Millisecond) + second*50*time.Millisecond)
			m.port.Log([]byte{byte(i % 2), byte(m.made)}, at)
			m.made++
			made = append(made, at)
		}
	})
	return made
}

// disorder returns the places in a stream of the events that sort before the last, and of those that say so.
func (p *plant) disorder(address uint8) (back, noted []int) {
	events := p.events(address, record.Logged, record.Gap, record.Message, record.Reading)
	for i, e := range events {
		if i > 0 && e.Time.Before(events[i-1].Time) {
			back = append(back, i)
		}
		if e.Value(record.FieldTime) != "" {
			noted = append(noted, i)
		}
	}
	return back, noted
}

func (p *plant) expectInOrder(when string) {
	p.t.Helper()
	p.expect("out of order, and noted, "+when, fmt.Sprint(p.disorder(1)), "[] []")
}

func (p *plant) expectWithinASecondOf(made []time.Time) {
	p.t.Helper()
	events := p.events(1, record.Logged)
	p.expect("events", len(events), len(made))
	for i, e := range events {
		if off := e.Time.Sub(made[i]); off.Abs() > 1050*time.Millisecond {
			p.t.Errorf("event %d is %v out", i, off)
		}
	}
}

func TestAStartAndATripStayInOrderWithAgesInWholeSeconds(t *testing.T) {
	for _, dialect := range []flipflop.Dialect{flipflop.Dialect2022, flipflop.Dialect2023} {
		inVirtualTime(t, func(_ *testing.T, p *plant) {
			p.bus.Dialect = dialect
			m := p.addPump(100)
			made := m.startAndTrip()
			p.start()
			for range 2 * pairs { // so that some restarts fall between a start and its trip
				time.Sleep(170 * time.Millisecond)
				p.restart()
			}
			time.Sleep(10 * time.Second)
			p.expectInOrder("across restarts")
			p.expectWithinASecondOf(made)
			p.expect("different times", len(slices.Compact(p.times(1, record.Logged))), len(made))
		})
	}
}

func TestNoEventSortsBeforeItsGap(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addPump(4)
		p.start()
		for range pairs {
			m.measure(1)
			time.Sleep(2 * time.Second)
			m.silence(true)
			m.measure(9)
			time.Sleep(1370 * time.Millisecond)
			m.silence(false)
			time.Sleep(5 * time.Second)
		}
		p.expect("gaps", m.audit(), pairs)
		p.expectInOrder("around gaps")
		events := p.events(1, record.Logged, record.Gap)
		for i, e := range events {
			if e.Kind == record.Gap {
				length := record.GapLength(events[i-1].Time, e.Time)
				p.expect("a gap's length", e.Value(record.FieldSeconds), length.Text)
			}
		}
	})
}

func TestACorrectedTickKeepsTheOrderAndCanBeUndone(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		saveTick := func(tick string) {
			check(p.Do(engine.SaveProfile{Profile: must(profile.Parse("", pumpProfile(tick)))}))
			time.Sleep(3 * time.Second)
		}
		m := p.addPump(100)
		made := m.startAndTrip()
		p.meter = must(profile.Parse("", pumpProfile("1ms")))
		p.start()
		time.Sleep(10 * time.Second)
		saveTick("1s")
		p.expectInOrder("once the tick is right")
		p.expectWithinASecondOf(made)

		right := p.times(1, record.Logged)
		p.saveProfile(`"1ms"`, `"1s"`, `"u32"`, `"u32", unit = "starts"`)
		p.expect("times after another edit", p.times(1, record.Logged), right)
		saveTick("1m")
		saveTick("1s")
		p.expect("times after a slip", p.times(1, record.Logged), right)
	})
}

func TestEventsWithNoProfileKeepTheirOrderWhateverTheirTick(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 100)[0]
		p.start()
		m.setProfiles("")
		for range pairs {
			m.measure(2)
			time.Sleep(370 * time.Millisecond)
		}
		time.Sleep(2 * time.Second)
		p.expect("events", len(p.events(1, record.Logged)), 2*pairs)
		p.expectInOrder("with no profile")
		m.setProfiles("meter")
		p.expectInOrder("with one")
	})
}

func TestTheBacklogOfAnHeirIsNotOutOfOrderForOverlappingTheDeviceThatItReplaces(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		meters := p.addMeters(2, 10)
		old, heir := meters[0], meters[1]
		heir.silence(true)
		heir.measure(2)
		p.start()
		heir.setProfiles("")
		time.Sleep(time.Minute)
		old.measure(1)
		time.Sleep(time.Second)
		old.silence(true)
		heir.silence(false)
		time.Sleep(time.Minute)
		p.clockError.Store(int64(-year)) // which device an event came from does not depend on the clock
		check(p.Do(engine.ReplaceDevice{Old: old.view().ID, New: heir.view().ID}))
		time.Sleep(5 * time.Second)
		p.expect("decoded", p.values(2, record.Logged, "n"), "[0 0 1]")
		p.expect("going back, and noted", fmt.Sprint(p.disorder(2)), "[1] []")
	})
}

// sources start a device of each protocol at address 1, and return a function that has it report something new.
func sources() map[string]func(*plant) func() {
	return map[string]func(*plant) func(){
		profile.FlipFlop: func(p *plant) func() {
			m := p.addMeters(1, 10)[0]
			p.start()
			return func() { m.measure(1) }
		},
		profile.AABP: func(p *plant) func() {
			s := &sim.Slave{Slave: aabp.NewSlave(1, 10)}
			p.bus.Others = append(p.bus.Others, s)
			p.startAs(profile.AABP, "", 1)
			return func() { p.bus.Do(func() { check(s.Queue([]byte{0, 1})) }) }
		},
		profile.SCRAP: func(p *plant) func() {
			n := p.addNode(1)
			p.startAs(profile.SCRAP, ovenProfile, 1)
			return func() { p.bus.Do(func() { n.Table[0x0B]++ }) }
		},
		"cbox": func(p *plant) func() {
			s := sim.NewSpark()
			value := 0
			probe := s.NewBlock(302, "Probe")
			s.Add(probe)
			p.bus.Others = append(p.bus.Others, s)
			p.startAs("cbox", "")
			return func() {
				value++
				p.bus.Do(func() { probe.Put("value", strconv.Itoa(value)) })
			}
		},
	}
}

func TestAClockThatIsSetBackIsToldOnceAndSpoilsNoLaterTime(t *testing.T) {
	for protocol, begin := range sources() {
		for _, ahead := range []time.Duration{time.Hour, 10 * year} {
			for _, closed := range []bool{false, true} {
				inVirtualTime(t, func(t *testing.T, p *plant) {
					p.clockError.Store(int64(ahead))
					report := begin(p)
					reportThrice := func() {
						for range 3 {
							report()
							time.Sleep(3 * time.Second)
						}
					}
					reportThrice()
					if closed {
						check(p.Close())
					}
					p.clockError.Store(0)
					if closed {
						p.open()
					}
					reportThrice()
					back, noted := p.disorder(1)
					times := p.times(1, record.Logged, record.Message, record.Reading)
					off := time.Since(time.UnixMilli(times[len(times)-1]))
					if len(back) != 1 || !slices.Equal(back, noted) || off.Abs() > 4*time.Second {
						t.Errorf("%s, %v ahead, closed %v: %v go back, %v say so, and the last is %v old",
							protocol, ahead, closed, back, noted, off)
					}
				})
			}
		}
	}
}

func TestTheWordThatAnEventIsOutOfOrderOutlastsDecodingAgain(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		p.start()
		for range 2 {
			m.measure(1)
			time.Sleep(3 * time.Second)
			p.clockError.Store(int64(-time.Hour))
		}
		for _, edit := range [][]string{{`"u32"`, `"u64"`}, {`"1ms"`, `"2ms"`}, nil} {
			p.saveProfile(edit...)
			p.expect(fmt.Sprint("after ", edit), fmt.Sprint(p.disorder(1)), "[1] [1]")
		}
	})
}
