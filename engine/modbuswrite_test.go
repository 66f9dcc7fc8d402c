package engine_test

import (
	"bytes"
	"fmt"
	"strings"
	"testing"
	"time"

	"flipdeck/engine"
	modbusdriver "flipdeck/engine/driver/modbus"
	"flipdeck/engine/sim"
	"flipdeck/protocol/modbus"
	"flipdeck/storage/record"
)

// noteWrites returns the function of each write that reaches a unit, which is to be read inside the bus's Do.
func noteWrites(u *sim.Unit) *[]int {
	writes := new([]int)
	u.Advance = func(r modbus.Request, _ time.Time) {
		if r.Function.Writes() {
			*writes = append(*writes, int(r.Function))
		}
	}
	return writes
}

func TestRegistersAreWrittenOnceAndReadBack(t *testing.T) {
	for _, echo := range []bool{false, true} {
		inVirtualTime(t, func(_ *testing.T, p *plant) {
			u := p.addUnit(7, 10)
			u.Put(holdingAt(1), 0x00F0)
			u.Identity = modbus.Identity{modbus.Maker: "Acme\n", modbus.ProductCode: "D1", modbus.Version: "2.0"}
			writes := noteWrites(u)
			p.bus.Faults.Echo = echo
			p.startAs(modbusdriver.Name, driveProfile, 7)
			for _, c := range [][2]string{
				{"write limit=65.5 brake=true", "delivered: read back 65.5 A; read back true"},
				{"write run=true reverse=true", "delivered: read back true, true"},
				{"write ramp=70000 tag=Fan", "delivered: read back 70000; read back Fan"},
				{"write pin=4711", "delivered: 40003 cannot be read back"},
				{"write 40010=0xFF", "delivered: read back 255"},
				{"write 40011=1 40012=1", "refused: the device has no such address; not sent: 40012"},
				{"write speed=1", "speed: the profile says that it is read-only"},
				{"write limit=65.55", "limit: 65.55 cannot be sent exactly: the device takes steps of 0.1"},
				{"write tag=Blower2", "tag: it has room for 6 bytes, and this takes 7"},
				{"write 40001=1 limit=1", "limit: it overlaps another value of this write"},
				{"write 30001=1", "30001: there is no way to write to the input table"},
				{"write 3=1", "3: there is no such register: use limit, or run, or reverse, or pin, or ramp, or tag, " +
					"or brake, or a number such as 40001 or 00001"},
				{"identify", "delivered: Acme D1 2.0"},
			} {
				words := strings.Fields(c[0])
				p.expect(c[0], p.order(7, words[0], words[1:]...), c[1])
			}
			p.bus.Do(func() {
				p.expect("functions", *writes, "[6 5 6 16 16 6 6 6]")
				registers := fmt.Sprintf("%04X", u.Get(holdingAt(0), 7))
				p.expect("registers", registers, "[028F 02F1 1267 0001 1170 4661 6E00]")
			})
			time.Sleep(2 * time.Second)
			for _, e := range p.events(7, record.Command, record.Reading) {
				if strings.Contains(e.Summary(), "4711") || bytes.Contains(e.Raw, []byte{0x12, 0x67}) {
					t.Errorf("the secret is stored in %s", e.Summary())
				}
			}
		})
	}
}

func TestTheEchoOfAWriteIsNotTakenForItsReply(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		u := p.addUnit(7, 10)
		u.Refuse = func(r modbus.Request) (modbus.Refusal, bool) { return 0, r.Function.Writes() }
		p.bus.Faults.Echo = true
		p.startAs(modbusdriver.Name, driveProfile, 7)
		p.expect("one that cannot be read back", p.order(7, "write", "pin=1"), "in doubt")
		p.expect("one that can", p.order(7, "write", "limit=1"), "in doubt: it reads back as 0.0 A")
	})
}

func TestAWriteWhoseReplyIsLostIsSettledByReadingAndNotRepeated(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		u := p.addUnit(7, 10)
		writes := 0
		u.Advance = func(r modbus.Request, _ time.Time) {
			p.bus.Faults.Damage = 0
			if r.Function.Writes() {
				writes++
				p.bus.Faults.Damage = 1
			}
		}
		p.startAs(modbusdriver.Name, driveProfile, 7)
		p.expect("the outcome", p.order(7, "write", "limit=2"), "delivered: read back 2.0 A")
		p.bus.Do(func() { p.expect("writes", writes, 1) })
	})
}

func TestANetworkCanWriteOnlyByFunction16AndPauseBetweenRequests(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		const pause = 50 * time.Millisecond
		u := p.addUnit(7, 10)
		var last time.Time
		u.Refuse = func(r modbus.Request) (why modbus.Refusal, silent bool) {
			tooSoon := time.Since(last) < pause
			last = time.Now()
			if r.Function == modbus.WriteRegister {
				why = modbus.NoSuchFunction
			}
			return why, tooSoon
		}
		p.network.Turnaround = pause
		p.startAs(modbusdriver.Name, driveProfile, 7)
		p.expect("by function 6", p.order(7, "write", "limit=2"),
			"refused: the device does not have this function: set its network to write by function 15 or 16")
		p.network.Options = p.network.Options.With("writes", "multiple")
		check(p.Do(engine.SaveNetwork{Network: p.network}))
		p.restart()
		p.expect("by function 16", p.order(7, "write", "limit=2"), "delivered: read back 2.0 A")
		time.Sleep(5 * time.Second)
		quality := must(p.line().At(7)).Quality
		p.expect("every poll is answered", quality.Answered > 20 && !quality.Poor(), true)

		p.network.Options = p.network.Options.With("writes", "16")
		p.expect("a wrong option", p.Do(engine.SaveNetwork{Network: p.network}),
			`writes cannot be "16": use single or multiple`)
	})
}

func TestNoUnitCanHaveTheAddressOfABroadcast(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.network.Endpoint, p.network.Paused = "tcp://127.0.0.1", true
		p.startAs(modbusdriver.Name, "", 0)
		p.expect("the usual port", p.network.Endpoint, "tcp://127.0.0.1:502")
		p.network.Options = p.network.Options.With("framing", "rtu")
		p.expect("a change to RTU", p.Do(engine.SaveNetwork{Network: p.network}),
			"with these settings addresses are from 1 to 247, and Device 0 has 0: change that first")
	})
}
