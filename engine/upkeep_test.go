package engine_test

import (
	"strings"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

func (m *meter) setProfiles(names storage.ProfileNames) {
	edit := engine.Edit(m.view().Device)
	edit.Profiles = names
	check(m.plant.Do(edit))
	time.Sleep(3 * time.Second)
}

func (p *plant) saveProfile(changes ...string) {
	changed := must(profile.Parse("", strings.NewReplacer(changes...).Replace(meterProfile)))
	check(p.Do(engine.SaveProfile{Profile: changed}))
	time.Sleep(3 * time.Second)
}

func TestEventsLoggedWithNoProfileGetTheirValuesAndTrueTimesFromOne(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		p.start()
		m.setProfiles("")
		m.silence(true)
		made := time.Now()
		m.measure(3)
		time.Sleep(time.Minute)
		m.silence(false)
		time.Sleep(10 * time.Second)
		p.expect("raw", p.values(1, record.Logged, "raw"), "[0000 0001 0002]")

		m.setProfiles("meter")
		p.expect("gaps", m.audit(), 0)
		p.expect("the latest value", m.view().Readings()[0].Text, "2")
		if out := p.events(1, record.Logged)[0].Time.Sub(made).Abs(); out > 5*time.Millisecond {
			t.Errorf("its time is %v out", out)
		}
	})
}

func TestACorrectedProfileDecodesHistoryAgainAndAnotherOnlyWhenAsked(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		m.measure(3)
		p.start()
		time.Sleep(time.Second)
		p.saveProfile(`type = "u32"`, `type = "u32", scale = 0.5`)
		p.expect("corrected", p.values(1, record.Logged, "n"), "[0.0 0.5 1.0]")
		p.saveProfile(`type = "u32"`, `type = "f64"`)
		p.expect("under a text that cannot read them", p.values(1, record.Logged, "n"), "[0.0 0.5 1.0]")

		p.saveProfile(`"meter"`, `"other"`)
		m.setProfiles("other")
		p.expect("under another profile", p.values(1, record.Logged, "n"), "[0.0 0.5 1.0]")
		check(p.Do(engine.DecodeAgain{Device: m.view().ID}))
		time.Sleep(3 * time.Second)
		p.expect("gaps, once asked", m.audit(), 0)
	})
}

func TestRetentionIsOffUntilSetAndThenDropsOnlyTheOldest(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		const count = 4000 // of a few kilobytes each, an hour apart
		p.start()
		check(p.Close())
		site := must(storage.Open(p.path()))
		for i := range count {
			at := time.Now().Add(-time.Duration(i)*time.Hour - 30*time.Minute)
			site.Add(record.Event{
				Source:  record.Source{Network: 1, Kind: record.Message, Name: "Big"},
				Time:    at,
				Arrived: at,
				Raw:     make([]byte, 4000),
			})
		}
		check(site.Close())
		p.open()
		left := func(r engine.Retention) int {
			check(p.Do(r))
			time.Sleep(2 * time.Minute)
			events := p.events(0, record.Message)
			p.expect("the newest is kept", events[0].ID, events[len(events)-1].ID-int64(len(events))+1)
			return len(events)
		}
		p.expect("with none", left(engine.Retention{}), count)
		p.expect("by age", left(engine.Retention{Days: 150}), 150*24)
		n := left(engine.Retention{MB: 10})
		if size := p.Latest().Size; size > 10e6 || size < 9e6 {
			t.Errorf("by size: %d events in %d bytes", n, size)
		}
	})
}
