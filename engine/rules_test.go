package engine_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

func meterWith(changes ...string) *profile.Profile {
	return must(profile.Parse("", strings.NewReplacer(changes...).Replace(meterProfile)))
}

func TestARuleFollowsWhatItsProfileRenames(t *testing.T) {
	for change, want := range map[[2]string]string{
		{`"n"`, `"count"`}:       "[Device 1: count above 90, active]",
		{`"Reading"`, `"Count"`}: "[Device 1: n above 90, active]",
	} {
		inVirtualTime(t, func(_ *testing.T, p *plant) {
			m := p.addMeters(1, 10)[0]
			p.start()
			check(p.Do(tooHighAfter(0)))
			p.saveProfile(change[0], change[1])
			m.report(95, 0)
			time.Sleep(time.Second)
			p.expect("alarms", p.alarms(), want)
			p.expect("broken rules", len(p.Latest().Broken), 0)
		})
	}
}

func TestAProfileThatWouldChangeARuleAsksFirst(t *testing.T) {
	for _, c := range []struct{ with, refusal, broken string }{
		{`"u32", unit = "W", scale = 0.1`, "scales n differently", ""},
		{`"u32", unit = "kW"`, "n is in kW, and the limit in W", "n is in kW, and the limit in W"},
		{`"String"`, "n is not a number", "n is not a number"},
	} {
		inVirtualTime(t, func(t *testing.T, p *plant) {
			p.addMeters(1, 10)
			p.start()
			p.saveProfile(`"u32"`, `"u32", unit = "W"`)
			check(p.Do(tooHigh()))
			next := meterWith(`"u32"`, c.with)
			err := p.Do(engine.SaveProfile{Profile: next})
			refusal := new(*engine.RulesError)
			if !errors.As(err, refusal) || !strings.Contains(err.Error(), c.refusal) {
				t.Errorf("%s: %v", c.with, err)
			}
			p.expect("broken after a refusal", len(p.Latest().Broken), 0)
			check(p.Do(engine.SaveProfileDespiteRules{Profile: next}))
			p.expect(c.with, p.Latest().Broken[1], c.broken)
		})
	}
}

func TestARuleThatCanMatchNothingIsBroken(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		p.start()
		own := tooHigh()
		own.Profile, own.Device = "", m.view().ID
		check(errors.Join(p.Do(tooHigh()), p.Do(own)))
		m.setProfiles("")
		p.expect("with no profile", p.Latest().Broken,
			"map[1:no device has the profile meter 2:no profile of its device has Reading.n]")
		m.setProfiles("meter")
		p.expect("with it back", p.Latest().Broken, "map[]")
		check(p.Do(engine.RemoveDevice{ID: own.Device}))
		p.expect("with no device", p.Latest().Broken[2], "its device has been removed")
	})
}

func TestAnEditedRuleGivesUpItsAlarmForANewOne(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		p.start()
		r := tooHighAfter(0)
		check(p.Do(r))
		m.report(95, 0)
		time.Sleep(time.Second)
		r.ID, r.Limit = 1, 80
		check(p.Do(r))
		time.Sleep(3 * time.Second)
		p.expect("at a lower limit", p.alarms(), "[Device 1: n above 80, active]")
		r.Limit = 97
		check(p.Do(r))
		time.Sleep(3 * time.Second)
		p.expect("the log", p.values(1, record.Alarm, "state"), "[Raised Cleared Raised Cleared]")
	})
}

func TestAShelvedAlarmIsLoggedAndComesBackInTime(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		p.start()
		check(p.Do(tooHighAfter(0)))
		m.report(95, 0)
		time.Sleep(time.Second)
		check(p.Do(engine.Shelve{Alarm: 1, For: time.Hour}))
		m.report(10, 0)
		m.report(96, 0)
		time.Sleep(3 * time.Second)
		p.crash()
		time.Sleep(59 * time.Minute)
		p.expect("on the shelf", []any{p.alarms(), len(p.Latest().Shelved), m.view().Health}, "[[] 1 Online]")
		time.Sleep(2 * time.Minute)
		p.expect("afterwards", p.alarms(), "[Device 1: n above 90, active]")
		p.expect("the log", p.values(1, record.Alarm, "state"), "[Raised Shelved Cleared Raised Unshelved]")
		p.expect("no such alarm", p.Do(engine.Shelve{Alarm: 9, For: time.Hour}), "the site has no alarm 9")
	})
}

func TestAnAlarmKeepsItsPriorityAndComment(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		p.start()
		r := tooHighAfter(0)
		r.Priority = storage.Urgent
		check(p.Do(r))
		m.report(95, 0)
		time.Sleep(time.Second)
		const comment = `Valve "B" stuck; DROP TABLE alarms`
		p.expect("two lines", p.Do(engine.AcknowledgeWith{Alarms: []int64{1}, Comment: "a\nb"}) != nil, true)
		check(p.Do(engine.AcknowledgeWith{Alarms: []int64{1}, Comment: comment}))
		p.crash()
		a := p.Latest().Alarms[0]
		p.expect("the alarm", []any{a.Priority, a.Comment}, []any{"urgent", comment})
		p.expect("the log", p.values(1, record.Alarm, "comment"), []string{"", comment})
	})
}
