package engine_test

import (
	"errors"
	"fmt"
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
		own.Profile = ""
		own.Device = m.view().ID
		check(p.Do(tooHigh()))
		check(p.Do(own))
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
		r.ID = 1
		r.Limit = 80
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

func inState(state string) engine.SaveRule {
	return engine.SaveRule{
		Condition: storage.Equals,
		Profile:   "meter",
		Port:      1,
		Event:     "Reading",
		Field:     "n",
		State:     state,
	}
}

func TestARuleOnAStateWatchesTheSameValueWhateverThatIsCalled(t *testing.T) {
	const (
		plain = `"u32"`
		named = `"u32", states = { 0 = "Off", 2 = "Trip" }`
		more  = `"u32", states = { 0 = "Off", 1 = "On", 2 = "Tripped" }`
		fewer = `"u32", states = { 0 = "Off" }`
	)
	for _, c := range []struct{ before, state, after, want string }{
		{plain, "2", named, "Trip"},
		{named, "2", named, "Trip"},
		{fewer, "2", named, "Trip"},
		{fewer, "02", fewer, "2"},
		{named, "Trip", more, "Tripped"},
		{named, "Trip", plain, "2"},
	} {
		inVirtualTime(t, func(_ *testing.T, p *plant) {
			m := p.addMeters(1, 10)[0]
			p.start()
			p.saveProfile(plain, c.before)
			check(p.Do(inState(c.state)))
			p.expect(fmt.Sprint(c, " saving"), p.Do(engine.SaveProfile{Profile: meterWith(plain, c.after)}), nil)
			m.report(2, 0)
			time.Sleep(time.Second)
			p.expect(fmt.Sprint(c), p.alarms(), "[Device 1: n is "+c.want+", active]")
		})
	}
}

func TestARuleOnANumberThatIsNoStateIsBroken(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.addMeters(1, 10)
		p.start()
		check(p.Do(inState("1")))
		next := meterWith(`"u32"`, `"bool"`)
		p.expect("saving", p.Do(engine.SaveProfile{Profile: next}),
			"rule 1, n is 1: in the new text, n has no state 1: it has false, true")
		check(p.Do(engine.SaveProfileDespiteRules{Profile: next}))
		p.expect("broken rules", p.Latest().Broken, "map[1:n has no state 1: it has false, true]")
	})
}

// The first release left a rule's port as it was when its profile moved.
func TestARuleForAProfileWatchesThePortThatTheProfileHas(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		p.start()
		r := tooHighAfter(0)
		r.Port = 2
		check(p.Do(r))
		m.report(95, 0)
		time.Sleep(time.Second)
		p.expect("alarms", p.alarms(), "[Device 1: n above 90, active]")
	})
}

func TestARestoredRuleFollowsWhatItsProfileHasRenamedSince(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		p.start()
		own, onLine := tooHighAfter(0), tooHighAfter(0)
		own.Profile = ""
		own.Device = m.view().ID
		onLine.Network = p.network.ID
		onLine.Priority = storage.Urgent
		check(p.Do(own))
		check(p.Do(onLine))
		saved := p.backUp()
		p.saveProfile(`"n"`, `"count"`)
		p.expect("rules that the site lacks", p.restore(saved).Rules, 0)

		p.moveToNewComputer()
		other := engine.DefaultNetwork()
		other.Name = "first"
		other.Endpoint = "sim://other"
		other.Paused = true
		check(p.Do(engine.SaveNetwork{Network: other}))
		p.saveProfile(`"n"`, `"count"`)
		p.restore(saved)
		m.report(95, 0)
		time.Sleep(time.Minute)
		p.expect("alarms", p.alarms(), "[Device 1: count above 90, active Device 1: Reading count above 90, active]")
		r := p.Latest().Rules[1]
		p.expect("the rule for a network", []any{r.Network, r.Priority}, []any{p.line().ID, "urgent"})
	})
}

func TestARuleOnLostEventsIsBrokenWhereNoneCanBeLost(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.addNode(6)
		p.startAs(profile.SCRAP, ovenProfile, 6)
		check(p.Do(engine.SaveRule{Condition: storage.Lost, Network: p.network.ID}))
		p.expect("broken rules", p.Latest().Broken, "map[1:a SCRAP device keeps no events, so it loses none]")
	})
}
