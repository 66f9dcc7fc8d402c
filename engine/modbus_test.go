package engine_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/driver"
	modbusdriver "flipdeck/engine/driver/modbus"
	"flipdeck/engine/profile"
	"flipdeck/engine/sim"
	"flipdeck/protocol/modbus"
	"flipdeck/storage/record"
)

const driveProfile = `name = "drive"
protocol = "modbus"
register = [
  { name = "speed", number = 30001, type = "f32", order = "CDAB", unit = "Hz" },
  { name = "heat", table = "input", address = 5, type = "i16", scale = 0.1, deadband = 0.5, missing = [-32768] },
  { name = "limit", number = 40001, type = "u16", scale = 0.1, unit = "A", access = "rw" },
  { name = "run", number = 40002, type = "bool", bit = 0, access = "rw" },
  { name = "reverse", number = 40002, type = "bool", bit = 9, access = "rw" },
  { name = "pin", number = 40003, type = "u16", access = "wo", secret = true },
  { name = "ramp", number = 40004, type = "u32", access = "rw" },
  { name = "tag", number = 40006, type = "String", length = 3, access = "rw" },
  { name = "brake", table = "coil", address = 2, type = "bool", access = "rw" },
]`

func holdingAt(address int) modbus.Place {
	return modbus.Place{Table: modbus.Holding, Address: uint16(address)}
}

func inputAt(address int) modbus.Place {
	return modbus.Place{Table: modbus.Input, Address: uint16(address)}
}

// addUnit adds a device with some entries in each table, from address 0 on.
func (p *plant) addUnit(id uint8, entries int) *sim.Unit {
	u := &sim.Unit{ID: id}
	for _, table := range modbus.Tables() {
		u.Put(modbus.Place{Table: table}, make([]uint16, entries)...)
	}
	p.bus.Baud = 9600
	p.bus.Others = append(p.bus.Others, u)
	return u
}

func (p *plant) put(u *sim.Unit, at modbus.Place, values ...uint16) {
	p.bus.Do(func() { u.Put(at, values...) })
}

func (p *plant) lastReading(address uint8) string {
	events := p.events(address, record.Reading)
	if len(events) == 0 {
		return "none"
	}
	return events[len(events)-1].Summary()
}

// countingProfile has a register called rN at each of some holding addresses.
func countingProfile(addresses ...int) string {
	source := "name = \"many\"\nprotocol = \"modbus\"\n"
	for _, address := range addresses {
		source += fmt.Sprintf("[[register]]\nname = \"r%d\"\naddress = %[1]d\ntype = \"u16\"\n", address)
	}
	return source
}

func TestRegistersAreLoggedBeyondTheirDeadbandAndAtTheHeartbeat(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		u := p.addUnit(7, 10)
		u.Put(inputAt(0), modbus.CDAB.Registers(uint64(math.Float32bits(49.5)), 2)...)
		u.Put(holdingAt(5), 'P'<<8|'1')
		p.startAs(modbusdriver.Name, driveProfile, 7)
		time.Sleep(2 * time.Second)
		for _, heat := range []uint16{3, 5, 6, 0x8000, 0xFFFF, 0xFFFE} {
			p.put(u, inputAt(5), heat)
			p.put(u, inputAt(3), heat)      // which is read only to get across it
			p.put(u, holdingAt(1), heat&14) // bits that the profile does not name
			time.Sleep(time.Second)
		}
		time.Sleep(driver.Heartbeat)
		p.expect("heat", p.values(7, record.Reading, "heat"), "[0.0 0.6  -0.1 -0.2]")
		p.expect("a reading", p.lastReading(7),
			"speed 49.5 Hz, heat -0.2, limit 0.0 A, run false, reverse false, ramp 0, tag P1, brake false")

		unswapped := strings.Replace(driveProfile, `type = "f32", order = "CDAB"`, `type = "u32"`, 1)
		check(p.Do(engine.SaveProfile{Profile: must(profile.Parse("", unswapped))}))
		time.Sleep(3 * time.Second)
		p.expect("under a corrected profile", p.values(7, record.Reading, "speed")[0], 0x4246)
	})
}

func TestAReadIsSplitUntilItsRefusalIsExplainedAndThatIsRemembered(t *testing.T) {
	isTooLong := func(r modbus.Request) bool { return r.Count > 8 }
	hasHole := func(r modbus.Request) bool { return int(r.Address) <= 21 && 21 < int(r.Address)+r.Count }
	for name, refuse := range map[string]func(modbus.Request) (modbus.Refusal, bool){
		"refused": func(r modbus.Request) (why modbus.Refusal, silent bool) {
			if isTooLong(r) {
				return modbus.BadValue, false
			}
			if hasHole(r) {
				why = modbus.NoSuchAddress
			}
			return why, false
		},
		"ignored": func(r modbus.Request) (modbus.Refusal, bool) { return 0, isTooLong(r) || hasHole(r) },
	} {
		inVirtualTime(t, func(t *testing.T, p *plant) {
			u := p.addUnit(1, 30)
			u.Put(holdingAt(20), 20, 21, 22)
			var refusals, reads int
			u.Refuse = func(r modbus.Request) (modbus.Refusal, bool) {
				why, silent := refuse(r)
				reads++
				if why != 0 || silent {
					refusals++
				}
				return why, silent
			}
			p.startAs(modbusdriver.Name, countingProfile(0, 3, 6, 9, 12, 20, 22), 1)
			time.Sleep(5 * time.Minute)
			p.expect(name, p.lastReading(1), "r0 0, r3 0, r6 0, r9 0, r12 0, r20 20, r22 22")
			p.bus.Do(func() { refusals, reads = 0, 0 })
			time.Sleep(3 * time.Minute)
			p.bus.Do(func() {
				if refusals > 0 || reads < 1000 {
					t.Errorf("%s: %d of %d reads are still refused", name, refusals, reads)
				}
			})
			p.expect(name, must(p.line().At(1)).Health, engine.Online)
		})
	}
}

func TestARefusedRegisterIsNamedAndDoesNotHideTheOthers(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		u := p.addUnit(1, 2)
		p.startAs(modbusdriver.Name, countingProfile(0, 1, 2), 1)
		time.Sleep(3 * time.Second)
		p.expect("the reading", p.lastReading(1), "r0 0, r1 0, r2 no value")
		p.expect("the warning", must(p.line().At(1)).Reason, "No value for r2 (40003): the device has no such address")
		p.put(u, holdingAt(2), 5)
		time.Sleep(driver.Heartbeat + 3*time.Second)
		p.expect("once it is there", []any{p.lastReading(1), must(p.line().At(1)).Health}, "[r0 0, r1 0, r2 5 Online]")

		p.bus.Do(func() { u.Entries = nil })
		time.Sleep(3 * time.Second)
		p.expect("with all refused", p.lastReading(1), "r0 no value, r1 no value, r2 no value")
		p.put(u, holdingAt(0), 1, 2, 3)
		time.Sleep(driver.Heartbeat + 3*time.Second)
		p.expect("and back", p.lastReading(1), "r0 1, r1 2, r2 3")
	})
}

func TestABusyOrSlowUnitLosesNoValue(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		u := p.addUnit(1, 2)
		asked := 0
		u.Refuse = func(modbus.Request) (why modbus.Refusal, silent bool) {
			asked++
			if asked%4 != 0 {
				why = modbus.Busy
			}
			return why, false
		}
		p.bus.Faults = sim.Faults{Late: 1, LateBy: 700 * time.Millisecond}
		p.startAs(modbusdriver.Name, countingProfile(0, 1), 1)
		time.Sleep(30 * time.Second)
		p.expect("readings", p.values(1, record.Reading, "r1"), "[0]")
		p.expect("health", must(p.line().At(1)).Health, engine.Online)
	})
}

func TestLateRepliesEchoesAndReplugsNeverMixRegistersUp(t *testing.T) {
	for _, lateBy := range []time.Duration{230 * time.Millisecond, 1100 * time.Millisecond, 1900 * time.Millisecond} {
		inVirtualTime(t, func(t *testing.T, p *plant) {
			for id := range uint16(2) {
				u := p.addUnit(uint8(id+1), 600)
				u.Put(holdingAt(100), 10+id)
				u.Put(holdingAt(0x0201), 20+id) // whose request begins like its reply
				u.Advance = func(modbus.Request, time.Time) {
					u.Entries[holdingAt(0)] = 100 + (u.Entries[holdingAt(0)]+1)%100
				}
			}
			p.bus.Faults = sim.Faults{
				Loss: 0.03, Damage: 0.05, Noise: 0.1, Late: 0.05, LateBy: lateBy, Echo: true, Batch: driver.USBBatch,
			}
			p.startAs(modbusdriver.Name, countingProfile(0, 100, 0x0201), 1, 2)
			for _, unplugged := range []bool{true, false, false} {
				time.Sleep(time.Minute)
				p.bus.Do(func() { p.bus.Unplugged = unplugged })
			}
			for id := range 2 {
				events := p.events(uint8(id+1), record.Reading)
				if len(events) < 30 || time.Since(events[len(events)-1].Time) > 15*time.Second {
					t.Errorf("late by %v: only %d readings", lateBy, len(events))
				}
				for _, e := range events {
					rest := fmt.Sprintf(", r100 %d, r513 %d", 10+id, 20+id)
					if len(e.Value("r0")) != 3 || !strings.HasSuffix(e.Summary(), rest) {
						t.Fatalf("late by %v, unit %d: %s", lateBy, id+1, e.Summary())
					}
				}
			}
			states := p.values(0, record.Status, record.FieldReason)
			if slices.ContainsFunc(states, func(s string) bool { return strings.Contains(s, "master") }) {
				t.Errorf("its own frames were taken for another master's: %q", states)
			}
		})
	}
}

func TestAGatewayThatCannotReachAUnitMakesItOffline(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		u := p.addUnit(1, 2)
		p.startAs(modbusdriver.Name, countingProfile(0), 1)
		time.Sleep(3 * time.Second)
		p.bus.Do(func() { u.Refuse = func(modbus.Request) (modbus.Refusal, bool) { return modbus.NoAnswer, false } })
		time.Sleep(30 * time.Second)
		d := must(p.line().At(1))
		p.expect("the state", []any{d.Health, d.Reason}, "[Offline The gateway gets no answer from it]")
		p.bus.Do(func() { u.Refuse = nil })
		time.Sleep(10 * time.Second)
		p.expect("a reading after the outage", p.values(1, record.Reading, "r0"), "[0 0]")
	})
}

func TestAnExploredEntryIsNeverCalledMissingForItsNeighboursSake(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		p.addUnit(1, 0).Put(inputAt(0), 7)
		p.startAs(modbusdriver.Name, "", 1)
		looked := modbusdriver.Range{Place: inputAt(0), Count: 100}
		var e *modbusdriver.Explored
		wasRefining := false
		for range 400 {
			check(p.Do(engine.Inspect{Device: must(p.line().At(1)).ID, Part: looked.Part()}))
			time.Sleep(50 * time.Millisecond)
			if view, ok := must(p.line().At(1)).Detail.(*modbusdriver.View); ok && view.Of(looked) != nil {
				e = view.Of(looked)
				wasRefining = wasRefining || e.Refining
				if e.Entries[0].Why != 0 {
					t.Fatal("the one register that the device has is shown as refused")
				}
			}
		}
		if !wasRefining || e.Refining || e.Entries[0].Value != 7 || e.Entries[1].Why != modbus.NoSuchAddress {
			t.Errorf("refining seen: %v; it ends as %+v", wasRefining, e)
		}
	})
}

func TestARangeIsExploredWithNoProfile(t *testing.T) {
	for first := range 2 {
		inVirtualTime(t, func(_ *testing.T, p *plant) {
			u := p.addUnit(1, 0)
			u.Put(inputAt(first), 1, 2, 3, 4)
			u.Put(inputAt(8), 8)
			u.Refuse = func(r modbus.Request) (why modbus.Refusal, silent bool) {
				halvesAValue := r.Address < 8 && (int(r.Address)%2 != first || r.Count%2 != 0)
				if halvesAValue {
					why = modbus.NoSuchAddress
				}
				return why, false
			}
			p.network.Interval = time.Hour
			p.startAs(modbusdriver.Name, "", 1)
			looked := modbusdriver.Range{Place: inputAt(0), Count: 10}
			for second := range 6 {
				check(p.Do(engine.Inspect{Device: must(p.line().At(1)).ID, Part: looked.Part()}))
				p.put(u, inputAt(8), uint16(8+second/5))
				time.Sleep(time.Second)
			}
			var shown string
			for _, e := range must(p.line().At(1)).Detail.(*modbusdriver.View).Of(looked).Entries {
				switch {
				case !e.Known:
					shown += "-"
				case e.Changed.IsZero():
					shown += fmt.Sprint(e.Value)
				default:
					shown += fmt.Sprint("*", e.Value)
				}
			}
			p.expect("entries", shown, []string{"1234----*9-", "-1234---*9-"}[first])
			p.expect("readings", len(p.events(1, record.Reading)), 0)
		})
	}
}
