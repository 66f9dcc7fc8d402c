package engine_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/alarm"
	"flipdeck/engine/profile"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

func tooHighAfter(delay time.Duration) engine.SaveRule {
	r := tooHigh()
	r.Delay = delay
	return r
}

func (p *plant) storedAlarms() []storage.Alarm {
	all := must(p.History().Alarms(p.t.Context(), math.MaxInt64, math.MaxInt))
	slices.Reverse(all)
	return all
}

func (p *plant) setPaused(paused bool) {
	n := p.line().Network
	n.Paused = paused
	check(p.Do(engine.SaveNetwork{Network: n}))
}

func changesIn(notices alarm.Notices) (changes []alarm.Change) {
	all, _ := notices.After(0)
	for _, n := range all {
		changes = append(changes, n.Change)
	}
	return changes
}

func TestALimitThatIsCrossedJustBeforeAStopRaisesItsAlarm(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		p.start()
		check(p.Do(tooHigh()))
		crossed := time.Now()
		m.report(95, 0)
		time.Sleep(2 * time.Second)
		check(p.Close())
		time.Sleep(time.Minute)
		m.report(10, 0)
		time.Sleep(time.Hour)
		p.open()
		time.Sleep(5 * time.Second)
		p.expect("alarms", p.alarms(), "[Device 1: n above 90, cleared]")
		a := p.storedAlarms()[0]
		p.expect("raised after", a.Raised.Sub(crossed).Round(time.Second), "10s")
		p.expect("cleared after", a.Cleared.Sub(crossed).Round(time.Second), "1m2s")
	})
}

func TestASpikeInASlowBacklogRaisesNothing(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		p.start()
		check(p.Do(tooHighAfter(3 * time.Second)))
		m.report(0, 2*time.Second)
		time.Sleep(time.Second)
		m.report(95, time.Second)
		m.report(10, 0)
		p.bus.Do(func() {
			polls := 0
			p.tap.fate = func(flipflop.Sealed) (arrives, answered bool) {
				polls++
				return polls == 1, true
			}
		})
		time.Sleep(time.Minute)
		p.expect("collected so far", p.values(1, record.Logged, "n"), "[0 95]")
		p.bus.Do(func() { p.tap.fate = nil })
		time.Sleep(2 * time.Minute)
		p.expect("collected", p.values(1, record.Logged, "n"), "[0 95 10]")
		p.expect("alarms", p.storedAlarms(), "[]")
	})
}

func TestResumingRaisesNoAlarmOnAnOldReading(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		n := p.addNode(6)
		n.Table[0x0B] = 250
		p.startAs(profile.SCRAP, ovenProfile, 6)
		rule, _, err := p.Latest().RuleOnSignal("line1/6/Cells.heat")
		check(err)
		rule.Condition = storage.Above
		rule.Limit = 20
		rule.Delay = time.Minute
		check(p.Do(engine.SaveRule(rule)))
		time.Sleep(10 * time.Second)
		p.setPaused(true)
		p.bus.Do(func() { n.Table[0x0B] = 100 })
		time.Sleep(time.Hour)
		p.setPaused(false)
		time.Sleep(2 * time.Minute)
		p.expect("after the pause", p.storedAlarms(), "[]")
		p.bus.Do(func() { n.Table[0x0B] = 250 })
		time.Sleep(65 * time.Second)
		p.expect("a reading that stands", p.alarms(), "[Device 6: Cells heat above 20 °C, active]")
	})
}

func TestAPauseKeepsAnActiveAlarm(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		p.start()
		check(p.Do(tooHighAfter(0)))
		m.report(95, 0)
		time.Sleep(time.Second)
		for _, paused := range []bool{true, false} {
			p.setPaused(paused)
			time.Sleep(time.Hour)
		}
		p.expect("the log", p.values(1, record.Alarm, "state"), "[Raised]")
	})
}

func TestAProbeThatFlickersDoesNotPutItsAlarmOff(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 100)[0]
		p.start()
		p.saveProfile(`"u32"`, `"u32", missing = [0]`)
		check(p.Do(tooHigh()))
		for range 4 {
			m.report(95, 0)
			time.Sleep(2 * time.Second)
			m.report(0, 0)
			time.Sleep(2 * time.Second)
		}
		p.expect("alarms", p.alarms(), "[Device 1: n above 90, active]")
	})
}

func TestAnAlarmThatComesAndGoesAtOnceIsToldTwice(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		p.start()
		f := must(engine.Follow(p.path()))
		defer func() { check(f.Close()) }()
		check(p.Do(tooHighAfter(0)))
		for _, n := range []int{95, 10, 95, 10} {
			m.report(n, 0)
		}
		time.Sleep(5 * time.Second)
		const want = "[Raised Cleared Raised Cleared]"
		p.expect("by the engine", changesIn(p.Latest().Notices), want)
		p.expect("by a follower", changesIn(f.Latest().Notices), want)
	})
}

func TestTwoDeadDevicesOfTenAreNoDeadLine(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(10, 10)
		p.network.Interval = 10 * time.Minute
		p.start()
		check(p.Do(engine.SaveRule{Condition: storage.Silent}))
		time.Sleep(20 * time.Minute)
		m[3].silence(true)
		m[4].silence(true)
		time.Sleep(3 * time.Hour)
		var told []string
		for _, a := range p.storedAlarms() {
			told = append(told, fmt.Sprint(p.Latest().Where(a), ": ", a.Text))
		}
		slices.Sort(told)
		p.expect("alarms", strings.Join(told, "; "), "Device 4: no answer; Device 5: no answer")
		p.expect("how often the port was opened", p.dials.Load(), 1)
	})
}
