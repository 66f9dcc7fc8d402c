package engine_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/driver"
	"flipdeck/engine/profile"
	"flipdeck/storage/record"
)

// Texts that are saved in place of the meter's own.
var (
	otherEvents = strings.Replace(meterProfile, `[{ name = "n", type = "u32" }]`,
		`[{ name = "n", type = "u32" }, { name = "open", type = "bool" }]`, 1)
	// What this calls set-key is the firmware's SetLimit.
	misplacedKey = strings.NewReplacer(`role = "set-key"`, "role = \"set-key\"\nindex = 1",
		`name = "SetLimit"`, "name = \"SetLimit\"\nindex = 0").Replace(meterProfile)
)

func (p *plant) saveText(text string) {
	check(p.Do(engine.SaveProfile{Profile: must(profile.Parse("", text))}))
}

func (p *plant) rotation() (r engine.RotateKeys) {
	for _, m := range p.meters {
		r.Devices = append(r.Devices, m.view().ID)
	}
	return r
}

// strayCommands returns how many commands besides set-key each meter has carried out.
func (p *plant) strayCommands() (counts []int) {
	for _, m := range p.meters {
		counts = append(counts, len(m.received()))
	}
	return counts
}

func isMisfit(err error) bool {
	_, is := errors.AsType[*engine.Misfit](err)
	return is
}

func TestNothingGoesOutUnderAProfileThatDoesNotFit(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		m.measure(5)
		p.start()
		time.Sleep(2 * time.Second)
		p.saveText(otherEvents)
		for range 2 { // by live events, and then by stored ones
			limit := engine.Send{Device: m.view().ID, Command: "SetLimit", Arguments: profile.Arguments{"high": "5"}}
			image := engine.SendImage{Network: p.network.ID, Image: driver.Image{Devices: p.rotation().Devices}}
			p.expect("refusals", []bool{isMisfit(p.Do(limit)), isMisfit(p.Do(p.rotation())), isMisfit(p.Do(image))},
				[]bool{true, true, true})
			time.Sleep(time.Second)
			p.expect("its state", m.view().Health, engine.Warning)
			p.expect("the reason", m.view().Reason,
				"The profile meter does not fit. Reading stops at open: the bytes end too soon")
			p.restart()
		}
		p.expect("commands", m.received(), []string{})

		limit := engine.Send{Device: m.view().ID, Command: "SetLimit", Arguments: profile.Arguments{"high": "5"}}
		check(p.Do(engine.DespiteFit{Request: limit}))
		key := m.view().Key
		check(p.Do(engine.DespiteFit{Request: p.rotation()}))
		time.Sleep(2 * time.Second)
		p.expect("commands that were forced", m.received(), []string{"5.0"})
		p.expect("the forced key", m.view().Key != key && m.view().PendingKey == "", true)

		p.saveText(meterProfile)
		p.expect("its state under the right profile", m.view().Health, engine.Online)
	})
}

func TestEventsThatComeFirstStopWhatWasAskedForBeforeThem(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		m.measure(5)
		m.silence(true)
		p.start()
		p.saveText(otherEvents)
		outcome := make(chan driver.Outcome, 1)
		key := m.Key
		check(p.Do(engine.Send{
			Device:    m.view().ID,
			Command:   "SetLimit",
			Arguments: profile.Arguments{"high": "5"},
			Outcome:   outcome,
		}))
		check(p.Do(p.rotation()))
		m.silence(false)
		time.Sleep(5 * time.Second)
		p.expect("the outcome", <-outcome, driver.Outcome{Fate: driver.Refused, Answer: engine.NotSentForMisfit})
		p.expect("commands", m.received(), []string{})
		p.restart()
		time.Sleep(5 * time.Second)
		p.bus.Do(func() { p.expect("it has its old key", m.Key == key, true) })
		p.expect("the handover", m.view().Handover.Stage, engine.HandoverMisfit)

		p.saveText(meterProfile)
		time.Sleep(time.Second)
		p.expect("its key under the right profile", engine.KeyStateOf(m.view().Device), engine.OwnKey)
	})
}

func TestAWrongSetKeyCommandReachesOneDeviceThreeTimes(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		for _, m := range p.addMeters(4, 10) {
			m.measure(3)
		}
		p.start()
		p.saveText(misplacedKey)
		check(p.Do(p.rotation()))
		for range 2 {
			time.Sleep(time.Minute)
			p.expect("stray commands", p.strayCommands(), []int{3, 0, 0, 0})
			p.expect("the first", p.meters[0].view().Handover.Stage, engine.HandoverRefused)
			p.expect("its state", p.meters[0].view().Health, engine.Warning)
			p.expect("the second", p.meters[1].view().Handover,
				engine.Handover{Stage: engine.HandoverBlocked, Command: "SetKey", Trial: p.meters[0].view().ID})
			p.restart()
		}

		check(p.Do(p.rotation()))
		time.Sleep(time.Minute)
		p.expect("after asking again", p.strayCommands(), []int{6, 0, 0, 0})
		check(p.Do(engine.RotateKeys{Devices: []int64{p.meters[2].view().ID}}))
		time.Sleep(time.Minute)
		p.expect("after asking for another", p.strayCommands(), []int{6, 0, 3, 0})
		check(p.Do(engine.RemoveDevice{ID: p.meters[2].view().ID}))
		time.Sleep(time.Minute)
		p.expect("after removing that", p.strayCommands(), []int{6, 0, 3, 0})

		p.saveText(meterProfile)
		time.Sleep(2 * time.Second)
		for _, d := range p.line().Devices {
			isDoubted := d.Health == engine.Warning && d.ProfileDoubt() != ""
			p.expect("under the right profile",
				[]any{engine.KeyStateOf(d.Device), isDoubted}, []any{engine.OwnKey, false})
		}
	})
}

func TestADeviceThatNeverAnswersTheCommandHearsItOnlyAFewTimes(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		p.start()
		p.saveText(misplacedKey)
		p.bus.Do(func() {
			m.port.Obey = func(*record.Event, time.Time) {
				m.limits = append(m.limits, "")
				p.tap.deaf = true
			}
		})
		check(p.Do(p.rotation()))
		time.Sleep(5 * time.Minute)
		p.expect("stray commands", p.strayCommands(), []int{10})
		p.expect("the handover", m.view().Handover.Stage, engine.HandoverRefused)
	})
}

func TestOneStubbornDeviceHoldsUpNoOtherOnceTheCommandHasWorked(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		p.addMeters(3, 10)
		p.network.Interval = time.Minute
		p.start()
		time.Sleep(time.Second)
		check(p.Do(p.rotation()))
		time.Sleep(time.Second)
		for _, d := range p.line().Devices {
			p.expect("the first keys, long before the next poll", engine.KeyStateOf(d.Device), engine.OwnKey)
		}
		p.restart()
		p.bus.Do(func() { p.meters[0].port.Profile = must(profile.Parse("", misplacedKey)) })
		check(p.Do(p.rotation()))
		time.Sleep(10 * time.Minute)
		p.expect("stray commands", p.strayCommands(), []int{3, 0, 0})
		p.expect("pending", []bool{p.meters[0].view().PendingKey != "", p.meters[1].view().PendingKey != ""},
			[]bool{true, false})
	})
}

func TestTheMeasuredTickDatesADeviceWithNoProfile(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		m := p.addMeters(1, 100)[0]
		var made []time.Time
		for range 20 {
			made = append(made, time.Now())
			m.measure(1)
			time.Sleep(20 * time.Second)
		}
		address := m.Address
		m.Address = 0
		p.start()
		p.bus.Do(func() { m.Address = address })
		check(p.Do(engine.SaveDevice{Network: p.network.ID, Address: int(address), Key: new(m.Key)}))
		time.Sleep(10 * time.Second)
		p.restart()
		p.expect("the tick", m.view().MeasuredTick(1), time.Millisecond)
		made = append(made, time.Now())
		m.measure(1)
		time.Sleep(5 * time.Second)
		events := p.events(m.Address, record.Logged)
		p.expect("events", len(events), len(made))
		for i, e := range events {
			if e.Time.Sub(made[i]).Abs() > 20*time.Millisecond || e.Value(record.FieldTime) != "" {
				t.Fatalf("event %d is dated %v, and was made at %v: %s", i, e.Time, made[i], e.Summary())
			}
		}
	})
}

func TestAProfilesTickIsCalledWrongOnlyIfItIs(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		m.measure(1)
		p.start()
		time.Sleep(time.Minute)
		p.expect("under the right tick", m.view().Health, engine.Online)
		p.saveText(strings.Replace(meterProfile, "1ms", "10ms", 1))
		time.Sleep(2 * time.Second)
		p.expect("under a wrong one", m.view().Reason,
			"Its times are wrong: its tick is 1ms, and the profile meter says 10ms")
		p.saveText(meterProfile)
		p.expect("once that is corrected", m.view().Health, engine.Online)
		p.expect("gaps", m.audit(), 0)
	})
}
