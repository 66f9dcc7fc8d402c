package engine_test

import (
	"database/sql"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/storage/record"
)

// refuse makes the site refuse something, such as "INSERT ON fresh", until the function that it returns is called.
func (p *plant) refuse(what string) (allow func()) {
	execute := func(script string) {
		db := must(sql.Open("sqlite3", p.path()))
		must(db.Exec(script))
		check(db.Close())
	}
	execute("CREATE TRIGGER refuse BEFORE " + what + " BEGIN SELECT raise(ABORT, 'the disk says no'); END")
	return func() { execute("DROP TRIGGER refuse") }
}

func TestAStoreThatFailsIsAnAlarmAndADeviceState(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(2, 100)[0]
		p.start()
		check(p.Do(engine.SaveRule{Condition: "silent"}))
		time.Sleep(time.Minute)
		allow := p.refuse("INSERT ON fresh")
		m.measure(1)
		time.Sleep(time.Minute)
		p.expect("state", m.view().Health, engine.NotLogged)
		p.expect("alarms", p.alarms(), "[line1: events cannot be stored, active]")

		allow()
		time.Sleep(time.Minute)
		p.expect("state afterwards", m.view().Health, engine.Online)
		p.expect("alarms afterwards", p.alarms(), "[line1: events cannot be stored, cleared]")
		p.expect("the log", p.values(0, record.Alarm, "state"), "[Raised Cleared]")
		p.expect("gaps", m.audit(), 0)
	})
}

func TestRetentionCanBeSetAndWorksWhileEventsCannotBeStored(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 100)[0]
		m.measure(3)
		p.start()
		time.Sleep(3 * time.Second)
		check(p.Close())
		time.Sleep(72 * time.Hour)
		p.open()
		time.Sleep(3 * time.Second)
		allow := p.refuse("INSERT ON fresh")
		m.measure(1)
		time.Sleep(3 * time.Second)
		p.expect("setting it", p.Do(engine.Retention{Days: 1}), nil)
		time.Sleep(3 * time.Second)
		p.expect("events", p.values(1, record.Logged, "n"), "[]")
		allow()
		time.Sleep(2 * time.Minute)
		p.expect("events afterwards", p.values(1, record.Logged, "n"), "[3]")
		p.expect("the last word of the line",
			p.events(0, record.Status)[len(p.events(0, record.Status))-1].Name, "Retention")
	})
}
