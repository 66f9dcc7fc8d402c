package engine_test

import (
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/storage"
)

func (p *plant) unplug(unplugged bool) { p.bus.Do(func() { p.bus.Unplugged = unplugged }) }

// flap has the line fail for two seconds, time after time.
func (p *plant) flap(times int, apart time.Duration) {
	for range times {
		p.unplug(true)
		time.Sleep(2 * time.Second)
		p.unplug(false)
		time.Sleep(apart)
	}
}

func (m *meter) setPaused(paused bool) {
	edit := engine.Edit(m.view().Device)
	edit.Paused = paused
	check(m.plant.Do(edit))
}

func TestALineThatFailsNowAndThenDoesNotHideADeadDevice(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(2, 10)
		p.network.Interval = time.Second
		p.start()
		check(p.Do(engine.SaveRule{Condition: storage.Silent, Delay: 5 * time.Minute}))
		m[1].silence(true)
		p.flap(4, 2*time.Minute)
		p.expect("alarms", p.alarms(), "[Device 2: no answer, active]")
	})
}

func TestALineThatOpensOnlyToFailAgainIsDown(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		p.start()
		check(p.Do(engine.SaveRule{Condition: storage.Silent, Delay: time.Minute}))
		m.silence(true)
		p.flap(1, 30*time.Second)
		m.silence(false)
		time.Sleep(2 * time.Minute)
		p.expect("after one failure", p.storedAlarms(), "[]")
		m.silence(true)
		p.flap(12, 5*time.Second)
		p.expect("while it keeps failing", p.alarms(), "[line1: the line is down, active]")
		time.Sleep(2 * time.Minute)
		p.expect("once it stays open", p.alarms(), "[Device 1: no answer, active line1: the line is down, cleared]")
	})
}

func TestWhatIsRepairedDuringAPauseRaisesNoAlarmAfterIt(t *testing.T) {
	pauseDevice := func(p *plant, paused bool) { p.meters[0].setPaused(paused) }
	killDevice := func(p *plant, broken bool) { p.meters[0].silence(broken) }
	killAll := func(p *plant, broken bool) {
		for _, m := range p.meters {
			m.silence(broken)
		}
	}
	for name, c := range map[string]struct{ fail, pause func(*plant, bool) }{
		"a device":                   {killDevice, pauseDevice},
		"a device, with its network": {killDevice, (*plant).setPaused},
		"all devices":                {killAll, (*plant).setPaused},
		"the adapter":                {(*plant).unplug, (*plant).setPaused},
	} {
		inVirtualTime(t, func(_ *testing.T, p *plant) {
			p.addMeters(3, 10)
			p.network.Interval = time.Second
			p.start()
			check(p.Do(engine.SaveRule{Condition: storage.Silent}))
			c.fail(p, true)
			time.Sleep(time.Minute)
			c.pause(p, true)
			time.Sleep(time.Minute)
			c.fail(p, false)
			time.Sleep(time.Minute + 99*time.Millisecond)
			c.pause(p, false)
			time.Sleep(time.Minute)
			p.expect(name, changesIn(p.Latest().Notices), "[Raised Cleared]")
		})
	}
}

func TestADeviceThatIsStillDeadAfterAPauseGetsItsWholeDelay(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(2, 10)[0]
		p.start()
		check(p.Do(engine.SaveRule{Condition: storage.Silent, Delay: time.Minute}))
		m.silence(true)
		time.Sleep(2 * time.Minute)
		m.setPaused(true)
		time.Sleep(10 * time.Minute)
		resumed := time.Now()
		m.setPaused(false)
		time.Sleep(2 * time.Minute)
		p.expect("raised after", p.storedAlarms()[1].Raised.Sub(resumed).Round(time.Second), "1m15s")
	})
}

func TestWhatALineLosesDuringAPauseIsOneAlarm(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		meters := p.addMeters(3, 5)
		p.start()
		check(p.Do(engine.SaveRule{Condition: storage.Lost, Deadband: 60}))
		for _, m := range meters {
			m.measure(1)
		}
		time.Sleep(time.Minute)
		p.setPaused(true)
		time.Sleep(time.Minute)
		for _, m := range meters {
			m.measure(10)
		}
		p.setPaused(false)
		time.Sleep(30 * time.Second)
		p.expect("alarms", p.alarms(), "[line1: events lost, active]")
	})
}
