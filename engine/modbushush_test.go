package engine_test

import (
	"fmt"
	"testing"
	"time"

	"flipdeck/engine"
	modbusdriver "flipdeck/engine/driver/modbus"
	"flipdeck/engine/sim"
	"flipdeck/protocol/modbus"
)

// lengthCounter is a unit that loses step as libmodbus does, for the tests that would take too long in real time.
type lengthCounter struct {
	*sim.Unit
	last                time.Time
	awaitsReply, astray bool
}

func (u *lengthCounter) Hear(b []byte, now time.Time) []byte {
	if now.Sub(u.last) > 510*time.Millisecond {
		u.awaitsReply, u.astray = false, false
	}
	u.last = now
	switch {
	case u.astray:
	case u.awaitsReply:
		_, size, _ := modbus.ParseRTUReply(b)
		u.awaitsReply, u.astray = false, size != len(b)
	case b[0] != u.ID:
		u.awaitsReply = true
	case modbus.Function(b[1]) == modbus.ReadIdentity:
		u.astray = true
	default:
		return u.Unit.Hear(b, now)
	}
	return nil
}

func (p *plant) addLengthCounter(id uint8) {
	u := &lengthCounter{Unit: p.addUnit(id, 10)}
	p.bus.Others[len(p.bus.Others)-1] = u
}

func TestAUnitThatLosesStepIsFoundAtAnyAddressAndPolledMeanwhile(t *testing.T) {
	for _, id := range []uint8{2, 3, 33, 34, 246} {
		inVirtualTime(t, func(t *testing.T, p *plant) {
			p.addLengthCounter(id)
			p.startAs(modbusdriver.Name, driveProfile)
			r := engine.Discover{Network: p.network.ID, Glance: true, Profiles: "drive"}
			p.expect("found", must(engine.Search(t.Context(), p, r)).Found(), []uint8{id})
			must(engine.Search(t.Context(), p, r))
			quality := must(p.line().At(int(id))).Quality
			p.expect("polled, and polls lost", []any{quality.Answered > 20, quality.Unanswered}, "[true 0]")
		})
	}
}

func TestAbsentUnitsCostAUnitThatLosesStepNoWriteAndOnePoll(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		p.addLengthCounter(7)
		p.startAs(modbusdriver.Name, driveProfile, 6, 7, 8)
		time.Sleep(5 * time.Second)
		before := must(p.line().At(7)).Quality.Unanswered
		for i := range 20 {
			p.expect("a write", p.order(7, "write", fmt.Sprint("ramp=", i)), fmt.Sprint("delivered: read back ", i))
			time.Sleep(700 * time.Millisecond)
		}
		if lost := must(p.line().At(7)).Quality.Unanswered - before; lost > 1 {
			t.Errorf("%d polls are lost", lost)
		}
	})
}

func TestALineThatIsNeverSilentIsStillPolled(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		p.addUnit(7, 10)
		p.network.Interval = time.Second
		p.startAs(modbusdriver.Name, driveProfile, 7, 8)
		for range 100 {
			time.Sleep(310 * time.Millisecond)
			p.bus.Inject([]byte{0xFF})
		}
		if answered := must(p.line().At(7)).Quality.Answered; answered < 30 {
			t.Errorf("only %d polls are answered", answered)
		}
	})
}
