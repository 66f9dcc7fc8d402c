package engine_test

import (
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/storage/record"
)

func TestReadingHistoryAgainBringsBackNoValueThatANewerOneHasReplaced(t *testing.T) {
	for way, readAgain := range map[string]func(p *plant, m []*meter){
		"a replacement": func(p *plant, m []*meter) {
			check(p.Do(engine.ReplaceDevice{Old: m[1].view().ID, New: m[0].view().ID}))
		},
		"a new profile": func(p *plant, _ []*meter) { p.saveProfile(`"volts"`, `"voltage"`) },
	} {
		inVirtualTime(t, func(_ *testing.T, p *plant) {
			m := p.addMeters(2, 10)
			p.start()
			check(p.Do(tooHighAfter(0)))
			m[0].report(10, 0)
			time.Sleep(3 * time.Second)
			allow := p.refuse("INSERT ON alarms")
			m[0].report(95, 0)
			time.Sleep(3 * time.Second)
			readAgain(p, m)
			check(p.Do(engine.RenameSite{Name: "Riverside"}))
			allow()
			time.Sleep(time.Minute)
			p.expect(way+", the value", m[0].view().Readings()[0].Text, "95")
			p.expect(way+", the log", p.values(1, record.Alarm, "state"), "[Raised]")
		})
	}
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
