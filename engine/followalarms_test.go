package engine_test

import (
	"testing"
	"time"

	"flipdeck/engine"
	cboxdriver "flipdeck/engine/driver/cbox"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

func TestAFollowerShowsAnAlarmWhoseEventsRetentionHasDeleted(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		p.network.Interval = time.Minute
		p.start()
		check(p.Do(tooHighAfter(0)))
		m.report(95, 0)
		time.Sleep(2 * time.Minute)
		check(p.Close())
		time.Sleep(72 * time.Hour)
		p.open()
		check(p.Do(engine.Retention{Days: 1}))
		time.Sleep(5 * time.Minute)
		p.expect("the log", p.values(1, record.Alarm, "state"), "[]")
		f := must(engine.Follow(p.path()))
		defer func() { check(f.Close()) }()
		p.expect("open alarms", len(f.Latest().Alarms), 1)
		m.report(10, 0)
		time.Sleep(2 * time.Minute)
		p.expect("told", changesIn(f.Latest().Notices), "[Cleared]")
	})
}

func TestAFollowerShowsARuleThatOnlyItsDeviceShowsToBeBroken(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.addSpark()
		p.startAs(cboxdriver.Name, "")
		f := must(engine.Follow(p.path()))
		defer func() { check(f.Close()) }()
		rule, _, err := p.Latest().RuleOnSignal("line1/1/Wart.value")
		check(err)
		rule.Condition = storage.Above
		time.Sleep(3 * time.Second)
		check(p.Do(engine.SaveRule(rule)))
		time.Sleep(3 * time.Second)
		p.expect("in the engine", p.Latest().Broken, "map[1:line1 has no Wart]")
		p.expect("in the follower", f.Latest().Broken, p.Latest().Broken)
		check(p.Do(engine.RemoveRule{ID: 1}))
		time.Sleep(3 * time.Second)
		p.expect("once it is removed", f.Latest().Broken, "map[]")
	})
}
