package engine_test

import (
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/storage/record"
)

func TestReadingHistoryAgainBringsBackNoValueThatANewerOneHasReplaced(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(2, 10)
		p.start()
		check(p.Do(tooHighAfter(0)))
		m[0].report(10, 0)
		time.Sleep(3 * time.Second)
		allow := p.refuse("INSERT ON alarms") // which keeps the next value from being committed
		m[0].report(95, 0)
		time.Sleep(3 * time.Second)
		check(p.Do(engine.ReplaceDevice{Old: m[1].view().ID, New: m[0].view().ID}))
		allow()
		time.Sleep(time.Minute)
		p.expect("the value", m[0].view().Readings()[0].Text, "95")
		p.expect("the log", p.values(1, record.Alarm, "state"), "[Raised]")
	})
}

func TestARuleJudgesTheLatestValueOnceThatHasBeenDecodedAgain(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		p.start()
		p.saveProfile(`"meter"`, `"wrong"`, `"n"`, `"other"`)
		check(p.Do(tooHighAfter(0)))
		m.setProfiles("wrong")
		m.report(95, 0)
		time.Sleep(3 * time.Second)
		m.setProfiles("meter")
		check(p.Do(engine.DecodeAgain{Device: m.view().ID}))
		time.Sleep(time.Minute)
		p.expect("alarms", p.alarms(), "[Device 1: n above 90, active]")
	})
}
