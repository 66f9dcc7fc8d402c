package engine_test

import (
	"fmt"
	"strconv"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// report has a meter log a value that it measured some time ago.
func (m *meter) report(n int, ago time.Duration) {
	m.plant.bus.Do(func() {
		event := must(m.plant.meter.Events[0].Encode(profile.Arguments{"n": strconv.Itoa(n)}))
		m.port.Log(event, time.Now().Add(-ago))
	})
}

func (p *plant) alarms() (all []string) {
	for _, a := range p.Latest().Alarms {
		state := "cleared"
		if a.Active() {
			state = "active"
		}
		all = append(all, fmt.Sprintf("%s: %s, %s", p.Latest().Where(a), a.Text, state))
	}
	return all
}

func tooHigh() engine.SaveRule {
	return engine.SaveRule{
		Condition: storage.Above,
		Profile:   "meter",
		Port:      1,
		Event:     "Reading",
		Field:     "n",
		Limit:     90,
		Deadband:  5,
		Delay:     10 * time.Second,
	}
}

func TestAnAlarmWaitsDoesNotChatterAndSurvivesARestart(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(2, 100)[0]
		p.start()
		check(p.Do(tooHigh()))
		for _, step := range []struct {
			value, seconds int
			want           string
		}{
			{95, 9, "[]"},
			{90, 5, "[]"},
			{91, 9, "[]"},
			{92, 2, "[Device 1: n above 90, active]"},
			{86, 60, "[Device 1: n above 90, active]"},
			{99, 60, "[Device 1: n above 90, active]"},
			{85, 1, "[Device 1: n above 90, cleared]"},
			{93, 11, "[Device 1: n above 90, active]"},
		} {
			m.report(step.value, 0)
			time.Sleep(time.Duration(step.seconds) * time.Second)
			p.expect(fmt.Sprint("after ", step.value), p.alarms(), step.want)
		}
		p.expect("its state", m.view().Health, engine.Alarm)
		p.crash()
		check(p.Do(engine.Acknowledge{p.Latest().Alarms[0].ID}))
		p.restart()
		time.Sleep(time.Minute)
		p.expect("after two restarts", p.alarms(), "[Device 1: n above 90, active]")
		m.report(10, 0)
		time.Sleep(time.Second)
		p.expect("at the end", p.alarms(), "[]")
		p.expect("the log", [][]string{p.values(1, record.Alarm, "state"), p.values(1, record.Alarm, "value")},
			"[[Raised Cleared Raised Acknowledged Cleared] [91 85 93  10]]")
	})
}

func TestABacklogRaisesAlarmsAtTheirOwnTimes(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 100)[0]
		p.start()
		check(p.Do(tooHigh()))
		check(p.Close())
		for i, n := range []int{95, 10, 95, 95, 95, 10} { // the first is too brief
			m.report(n, time.Hour-time.Duration(i)*4*time.Second)
		}
		began := time.Now()
		p.open()
		time.Sleep(time.Minute)
		a := must(p.History().Alarms(p.t.Context(), 99, 99))
		raised, cleared := a[0].Raised.Time, a[0].Cleared.Time
		got := []any{len(a), began.Sub(raised).Round(time.Second), cleared.Sub(raised).Round(time.Second)}
		p.expect("the alarm", got, "[1 59m42s 2s]")
	})
}

func TestARuleAppliesToTheLatestValueAndItsRemovalClears(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		m.report(3, time.Hour)
		p.start()
		time.Sleep(time.Second)
		check(p.Do(engine.SaveRule{
			Condition: storage.Below,
			Device:    m.view().ID,
			Port:      1,
			Event:     "Reading",
			Field:     "n",
			Limit:     5,
		}))
		check(p.Do(engine.SaveRule{
			Condition: storage.Equals,
			Profile:   "meter",
			Port:      1,
			Event:     "Reading",
			Field:     "n",
			State:     "3",
			Delay:     time.Second,
		}))
		time.Sleep(2 * time.Second)
		check(p.Do(engine.RemoveRule{ID: 1}))
		time.Sleep(time.Second)
		p.expect("alarms", p.alarms(), "[Device 1: n is 3, active Device 1: Reading n below 5, cleared]")
		p.expect("a rule with no signal", p.Do(engine.SaveRule{Condition: storage.Above}),
			"choose a device or a profile, and one of its signals")
	})
}

func TestOneLostLineIsOneAlarm(t *testing.T) {
	for want, cut := range map[string]func(p *plant, cut bool){
		"the line is down": func(p *plant, cut bool) { p.bus.Unplugged = cut },
		"no device on the line answers": func(p *plant, cut bool) {
			p.bus.Faults.Loss = 0
			if cut {
				p.bus.Faults.Loss = 1
			}
		},
	} {
		inVirtualTime(t, func(_ *testing.T, p *plant) {
			m := p.addMeters(60, 5)
			p.network.Interval = time.Second
			for _, one := range m {
				one.measure(1)
			}
			p.start()
			check(p.Do(engine.SaveRule{Condition: storage.Silent}))
			check(p.Do(engine.SaveRule{Condition: storage.Silent, Profile: "meter", Delay: time.Hour}))
			check(p.Do(engine.SaveRule{Condition: storage.Lost, Deadband: 60}))
			time.Sleep(20 * time.Second)
			p.bus.Do(func() { cut(p, true) })
			time.Sleep(time.Minute)
			p.expect("while it is out", p.alarms(), "[line1: "+want+", active]")
			for _, one := range m {
				one.measure(10)
			}
			p.bus.Do(func() { cut(p, false) })
			time.Sleep(30 * time.Second)
			p.expect("when it is back", p.alarms(), "[line1: events lost, active line1: "+want+", cleared]")
			check(p.Do(engine.Acknowledge{1, 2}))
			m[7].silence(true)
			m[8].measure(10)
			time.Sleep(50 * time.Second)
			p.expect("troubles of single devices", p.alarms(),
				"[Device 8: no answer, active Device 9: events lost, active]")
		})
	}
}

func TestAFollowerKeepsUpAndChangesNothing(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(2, 10)
		p.start()
		f := must(engine.Follow(p.path()))
		defer func() { check(f.Close()) }()
		check(p.Do(tooHigh()))
		m[0].report(99, 0)
		m[1].silence(true)
		time.Sleep(15 * time.Second)
		s := f.Latest()
		d := s.Networks[0].Devices
		shown := []any{d[0].Health, d[0].Readings()[0].Text, d[1].Health, s.Events == p.Latest().Events, s.Abandoned}
		p.expect("what it shows", shown, "[Alarm 99 Offline true false]")
		p.expect("a change", f.Do(engine.RenameSite{Name: "x"}), engine.ErrReadOnly)
		check(p.Close())
		time.Sleep(time.Second)
		p.expect("once the engine has gone", f.Latest().Abandoned, true)
	})
}
