package engine_test

import (
	"bytes"
	"context"
	"database/sql"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/driver"
	modbusdriver "flipdeck/engine/driver/modbus"
	"flipdeck/engine/line"
	"flipdeck/engine/profile"
	"flipdeck/engine/sim"
	"flipdeck/protocol/modbus"
	"flipdeck/storage/record"
)

func (p *plant) refuseAll(u *sim.Unit, why modbus.Refusal) {
	p.bus.Do(func() { u.Refuse = func(modbus.Request) (modbus.Refusal, bool) { return why, false } })
}

// explore looks at a range of unit 1 for some seconds, and returns its entries, with a dash for each that is not known.
func (p *plant) explore(r modbusdriver.Range, seconds int) (shown string) {
	for range seconds {
		check(p.Do(engine.Inspect{Device: must(p.line().At(1)).ID, Part: r.Part()}))
		time.Sleep(time.Second)
	}
	explored := must(p.line().At(1)).Detail.(*modbusdriver.View).Of(r)
	if explored == nil {
		return "nothing"
	}
	for _, e := range explored.Entries {
		if e.Known {
			shown += fmt.Sprint(e.Value)
		} else {
			shown += "-"
		}
	}
	return shown
}

func TestRegistersDoNotStandOnOnceTheirProfileIsTakenAway(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.addUnit(1, 2)
		began := time.Now()
		p.startAs(modbusdriver.Name, countingProfile(0), 1)
		time.Sleep(30 * time.Second)
		check(p.Do(engine.SaveDevice{ID: must(p.line().At(1)).ID, Network: p.network.ID, Address: 1}))
		time.Sleep(3 * time.Minute)
		p.expectToHaveStood("line1/1/Registers.r0", began, 29*time.Second, 2*time.Second)
		p.expect("health", must(p.line().At(1)).Health, engine.Online)
	})
}

func TestARegistersDeadbandNeitherRaisesNorHidesAnAlarm(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		u := p.addUnit(1, 2)
		p.startAs(modbusdriver.Name, countingProfile(0)+"deadband = 5\n", 1)
		rule := tooHigh()
		rule.Profile, rule.Port, rule.Event, rule.Field = "many", record.NoPort, "Registers", "r0"
		rule.Deadband = 2
		check(p.Do(rule))
		for _, step := range []struct {
			value   uint16
			seconds time.Duration
			want    string
		}{
			{91, 3, ""}, {89, 12, ""}, {90, 2, ""}, {92, 12, "active"}, {89, 2, "active"}, {88, 2, "cleared"},
		} {
			p.put(u, holdingAt(0), step.value)
			time.Sleep(step.seconds * time.Second)
			_, state, _ := strings.Cut(strings.Join(p.alarms(), ""), ", ")
			p.expect(fmt.Sprint("the alarm at ", step.value), state, step.want)
		}
		p.expect("what is logged", p.values(1, record.Reading, "r0"), "[91 89 92 88]")
	})
}

func TestAWrittenRegisterIsLoggedAtOnceUnderALongIntervalAndADeadband(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.addUnit(1, 2)
		p.network.Interval = time.Hour
		p.startAs(modbusdriver.Name, countingProfile(0)+"access = \"rw\"\ndeadband = 5\n", 1)
		time.Sleep(5 * time.Second)
		p.expect("the write", p.order(1, "write", "r0=3"), "delivered: read back 3")
		time.Sleep(5 * time.Second)
		p.expect("readings", p.values(1, record.Reading, "r0"), "[0 3]")
	})
}

func TestARoundThatAWriteInterruptsIsNotLoggedWithTheValueFromBefore(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		u := p.addUnit(1, 1000)
		u.Advance = func(modbus.Request, time.Time) { u.Entries[holdingAt(900)]++ }
		p.network.Turnaround = 100 * time.Millisecond
		p.startAs(modbusdriver.Name, countingProfile(900, 700, 500, 300, 100, 0)+"access = \"rw\"\n", 1)
		for value := 1; value < 6; value++ {
			time.Sleep(2*time.Second + time.Duration(value)*130*time.Millisecond)
			p.order(1, "write", fmt.Sprint("r0=", value))
		}
		time.Sleep(3 * time.Second)
		written := "0"
		for _, e := range p.events(1, record.Command, record.Reading) {
			if e.Kind == record.Command {
				written = e.Value("r0")
			}
			p.expect("the value after a write", e.Value("r0"), written)
		}
	})
}

func TestALineWithAStrayByteInEveryReplyTakesWrites(t *testing.T) {
	for _, echo := range []bool{false, true} {
		inVirtualTime(t, func(_ *testing.T, p *plant) {
			u := p.addUnit(7, 10)
			u.Refuse = func(r modbus.Request) (modbus.Refusal, bool) { return 0, r.Address == 2 && r.Function.Writes() }
			p.bus.Faults = sim.Faults{Noise: 1, Echo: echo}
			p.startAs(modbusdriver.Name, driveProfile, 7)
			p.expect("one that is taken", p.order(7, "write", "limit=2"), "delivered: read back 2.0 A")
			p.expect("one that is not", p.order(7, "write", "pin=1"), "in doubt")
		})
	}
}

func TestTheLateReplyToTheWriteOfASecretIsNotInTraffic(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		u := p.addUnit(7, 10)
		u.Advance = func(r modbus.Request, _ time.Time) {
			p.bus.Faults = sim.Faults{}
			if r.Function.Writes() {
				p.bus.Faults = sim.Faults{Late: 1, LateBy: 300 * time.Millisecond}
				u.Refuse = func(modbus.Request) (modbus.Refusal, bool) { return 0, true }
			}
		}
		p.startAs(modbusdriver.Name, driveProfile, 7)
		var frames []driver.Frame
		read := engine.ReadTraffic{Network: p.network.ID, Idle: true, Into: &frames}
		check(p.Do(read))
		p.order(7, "write", "pin=4711")
		time.Sleep(2 * time.Second)
		check(p.Do(read))
		replies := 0
		for _, f := range frames {
			if f.Meaning == "Written" {
				replies++
			}
			p.expect(f.Meaning+" tells", bytes.Contains(f.Bytes, []byte{0x12, 0x67}), false)
		}
		p.expect("replies to the write", replies, 1)
	})
}

func TestARegisterIsNeverReadOnceItIsMarkedWriteOnly(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		u := p.addUnit(1, 4)
		u.Put(holdingAt(0), 1, 2, 3, 4)
		p.startAs(modbusdriver.Name, countingProfile(0, 1), 1)
		time.Sleep(3 * time.Second)
		p.loseAll(1)
		check(p.Do(engine.SaveProfile{Profile: must(profile.Parse("", countingProfile(0, 1)+`access = "wo"`))}))
		time.Sleep(100 * time.Millisecond)
		reads, unanswered := 0, 4
		p.bus.Do(func() {
			u.Refuse = func(r modbus.Request) (modbus.Refusal, bool) {
				if r.Function == modbus.ReadHolding && r.Address <= 1 && int(r.Address)+r.Count > 1 {
					reads++
				}
				unanswered--
				return 0, unanswered >= 0
			}
		})
		p.loseAll(0)
		time.Sleep(10 * time.Second)
		p.expect("its neighbours", p.explore(modbusdriver.Range{Count: 4}, 3), "1-34")
		p.bus.Do(func() { p.expect("reads of it", reads, 0) })
	})
}

func TestASpellOfFailureLeavesNoMarkOnPollingOrExploring(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		u := p.addUnit(1, 10)
		p.startAs(modbusdriver.Name, countingProfile(0, 2, 4, 6), 1)
		p.refuseAll(u, modbus.DeviceFailure)
		looked := modbusdriver.Range{Place: inputAt(0), Count: 4}
		p.expect("explored meanwhile", p.explore(looked, 5), "----")
		p.refuseAll(u, 0)
		p.expect("explored afterwards", p.explore(looked, 8), "0000")
		counts := map[int]bool{}
		p.bus.Do(func() {
			u.Advance = func(r modbus.Request, _ time.Time) {
				if r.Function == modbus.ReadHolding {
					counts[r.Count] = true
				}
			}
		})
		time.Sleep(2 * time.Second)
		p.bus.Do(func() { p.expect("the sizes of reads", counts, "map[7:true]") })
	})
}

func TestARefusedRegisterIsAskedForAtTheNextPollOfALongInterval(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		u := p.addUnit(1, 1)
		p.network.Interval = 10 * time.Minute
		p.startAs(modbusdriver.Name, countingProfile(0, 1), 1)
		time.Sleep(time.Minute)
		p.put(u, holdingAt(1), 5)
		time.Sleep(10 * time.Minute)
		p.expect("readings", p.values(1, record.Reading, "r1"), "[ 5]")
	})
}

func TestRegistersThatADeviceIgnoresLeaveTimeForTheOthers(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		u := p.addUnit(1, 1)
		u.Refuse = func(r modbus.Request) (modbus.Refusal, bool) { return 0, r.Address > 0 }
		u.Advance = func(modbus.Request, time.Time) { u.Entries[holdingAt(0)]++ }
		p.network.Interval = time.Second
		p.startAs(modbusdriver.Name, countingProfile(0, 100, 200, 300, 400, 500, 600, 700, 800, 900), 1)
		time.Sleep(5 * time.Minute)
		readings := p.events(1, record.Reading)
		var longest time.Duration
		for i := range readings[1:] {
			longest = max(longest, readings[i+1].Time.Sub(readings[i].Time))
		}
		if len(readings) < 120 || longest > 20*time.Second {
			t.Errorf("%d readings, up to %v apart", len(readings), longest)
		}
	})
}

func TestADeviceThatIgnoresItsFirstRegistersCanBeExplored(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		u := p.addUnit(1, 0)
		u.Put(holdingAt(100), 1, 2)
		u.Refuse = func(r modbus.Request) (modbus.Refusal, bool) { return 0, r.Address != 100 }
		p.startAs(modbusdriver.Name, "", 1)
		time.Sleep(20 * time.Second)
		p.expect("entries", p.explore(modbusdriver.Range{Place: holdingAt(100), Count: 2}, 30), "12")
		time.Sleep(20 * time.Second)
		p.expect("health", must(p.line().At(1)).Health, engine.Online)
	})
}

func TestAGatewayThatRefusesLateIsStillGivenAsTheReason(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		u := p.addUnit(1, 2)
		u.TCP = true
		p.network.Endpoint = "tcp://127.0.0.1:1502"
		p.dial = func(_ context.Context, s line.Settings) (line.Port, error) { return p.bus.Dial(s) }
		p.refuseAll(u, modbus.NoAnswer)
		p.bus.Faults = sim.Faults{Late: 1, LateBy: 1500 * time.Millisecond}
		p.startAs(modbusdriver.Name, countingProfile(0), 1)
		time.Sleep(30 * time.Second)
		p.expect("the reason", must(p.line().At(1)).Reason, "The gateway gets no answer from it")
	})
}

func TestTheLargestProfileKeepsOddValuesThroughPackingARestartAndACorrection(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		addresses := make([]int, 1996)
		for i := range addresses {
			addresses[i] = 20 + i
		}
		source := countingProfile(addresses...)
		for i, kind := range []string{`"f32"`, `"u64"`, `"i64"`, "\"String\"\nlength = 3"} {
			source += fmt.Sprintf("[[register]]\nname = \"odd%d\"\naddress = %d\ntype = %s\n", i, 4*i, kind)
		}
		u := p.addUnit(1, 2020)
		u.Put(holdingAt(0), 0xFFC0, 0x1234)
		u.Put(holdingAt(4), modbus.ABCD.Registers(math.MaxUint64-1, 4)...)
		u.Put(holdingAt(8), modbus.ABCD.Registers(1<<63+1, 4)...)
		u.Put(holdingAt(12), '='<<8|'"', 0xFF<<8|',', 'x')
		p.startAs(modbusdriver.Name, source, 1)
		time.Sleep(80 * time.Second)
		p.pauseLine(true)
		p.setPacking(engine.Packing{On: true})
		p.restart()
		time.Sleep(time.Minute)
		db := must(sql.Open("sqlite3", p.path()))
		defer db.Close()
		var isPacked bool
		check(db.QueryRow("SELECT count(*) > 0 FROM blocks JOIN series s ON s.id = series WHERE s.name = 'Registers'").
			Scan(&isPacked))
		p.expect("packed", isPacked, true)
		exported := p.exported()
		for _, want := range []string{"NaN", "18446744073709551614", "-9223372036854775807", "=\"\"\uFFFD,"} {
			p.expect("readings with "+want, strings.Count(exported, want), 2)
		}
		check(p.Do(engine.SaveProfile{Profile: must(profile.Parse("", strings.Replace(source, "f32", "u32", 1)))}))
		time.Sleep(time.Minute)
		p.expect("decoded again", p.values(1, record.Reading, "odd0"), []uint32{0xFFC01234, 0xFFC01234})
		p.expect("damage", must(p.History().Check(p.t.Context(), func(float64) {})), "[]")
	})
}
