package engine_test

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/driver"
	modbusdriver "flipdeck/engine/driver/modbus"
	"flipdeck/engine/line"
	"flipdeck/engine/sim"
	"flipdeck/protocol/modbus"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// eavesdropper hears all that is sent on a bus.
type eavesdropper func(bytes []byte) (reply []byte)

func (e eavesdropper) Hear(bytes []byte, _ time.Time) []byte { return e(bytes) }

func TestASweepFindsTheBaudRateTheParityAndTheUnitsAndOnlyReads(t *testing.T) {
	for _, ids := range [][]int{{1, 33}, {33, 246}} {
		inVirtualTime(t, func(t *testing.T, p *plant) {
			named := p.addUnit(uint8(ids[0]), 1)
			named.Identity = modbus.Identity{modbus.Maker: "Acme", modbus.ProductCode: "D1", modbus.Version: "2"}
			p.addUnit(uint8(ids[1]), 0) // it refuses every read
			writes := noteWrites(named)
			p.startAs(modbusdriver.Name, "")
			p.bus.Do(func() { p.bus.Baud, p.bus.Parity = 19200, line.EvenParity })
			var bauds []int
			s := must(engine.Sweep(t.Context(), p, p.network, func(n storage.Network, _ float64) {
				bauds = append(bauds, n.Baud)
			}))
			n := p.line()
			p.expect("found", []any{s.Found(), len(n.Devices), n.Baud, n.Parity}, []any{ids, 2, 19200, "even"})
			p.expect("its identity", s.Addresses[ids[0]].Version, "Acme D1 2")
			p.expect("1200 baud is tried", slices.Contains(bauds, 1200), false)
			p.bus.Do(func() { p.expect("writes", *writes, "[]") })
		})
	}
}

func TestASweepThatIsStoppedKeepsWhatItHasFoundOrPutsTheSettingsBack(t *testing.T) {
	for stopAfter, want := range map[time.Duration]string{3 * time.Second: "[9600 0]", 15 * time.Second: "[19200 1]"} {
		inVirtualTime(t, func(t *testing.T, p *plant) {
			p.addUnit(1, 1)
			p.startAs(modbusdriver.Name, "")
			p.bus.Do(func() { p.bus.Baud = 19200 })
			ctx, cancel := context.WithTimeout(t.Context(), stopAfter)
			defer cancel()
			_, err := engine.Sweep(ctx, p, p.network, func(storage.Network, float64) {})
			p.expect("stopped", errors.Is(err, context.Canceled), true)
			p.expect("the rate and the devices", []int{p.line().Baud, len(p.line().Devices)}, want)
		})
	}
}

func TestAScanFindsUnitsThatAreSlowOrSilentAboutHoldingRegisters(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		p.addUnit(40, 1)
		p.addUnit(90, 1).Refuse = func(r modbus.Request) (modbus.Refusal, bool) {
			return 0, r.Function != modbus.ReadInput
		}
		p.bus.Faults = sim.Faults{Late: 1, LateBy: 400 * time.Millisecond, Echo: true}
		p.startAs(modbusdriver.Name, "")
		s := must(engine.Search(t.Context(), p, engine.Discover{Network: p.network.ID}))
		p.expect("found", s.Found(), "[40 90]")
	})
}

// serveTCP has the plant's network reach a Modbus TCP server on its bus.
func (p *plant) serveTCP(answer func(modbus.Frame) modbus.Frame) {
	p.network.Endpoint = "tcp://127.0.0.1:502"
	p.dial = func(context.Context, line.Settings) (line.Port, error) {
		p.dials.Add(1)
		return p.bus.Open(p.bus.Baud)
	}
	p.bus.Others = []sim.Responder{eavesdropper(func(b []byte) []byte {
		request, _, err := modbus.ParseTCP(b)
		if err != nil {
			return nil
		}
		return answer(request).AppendTCP(nil)
	})}
}

func TestAScanOverTCPIsNotFooledByAServerThatAnswersEveryUnit(t *testing.T) {
	for _, c := range []struct {
		others modbus.Refusal // its answer for all but units 5 and 255
		want   string
	}{{0, "[1]"}, {modbus.NoAnswer, "[5 255]"}, {modbus.DeviceFailure, "[5 255]"}} {
		inVirtualTime(t, func(t *testing.T, p *plant) {
			u := p.addUnit(0, 1)
			p.serveTCP(func(request modbus.Frame) modbus.Frame {
				if c.others != 0 && request.Unit != 5 && request.Unit != 255 {
					return request.Refuse(c.others)
				}
				reply, _ := u.Answer(request, time.Now())
				return reply
			})
			p.startAs(modbusdriver.Name, "")
			for range 2 {
				must(engine.Search(t.Context(), p, engine.Discover{Network: p.network.ID}))
			}
			var units []int
			for _, d := range p.line().Devices {
				units = append(units, d.Address)
			}
			p.expect("units", units, c.want)
		})
	}
}

func TestTheUnitsAtAnAddressShareOneConnection(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		u := p.addUnit(0, 1)
		p.serveTCP(func(request modbus.Frame) modbus.Frame {
			u.Put(holdingAt(0), uint16(request.Unit))
			reply, _ := u.Answer(request, time.Now())
			return reply
		})
		p.startAs(modbusdriver.Name, countingProfile(0), 1, 255)
		time.Sleep(time.Minute / 2)
		p.expect("readings and calls", []any{p.lastReading(1), p.lastReading(255), p.dials.Load()}, "[1 255 1]")
		second := p.network
		second.ID, second.Name, second.Endpoint = 0, "second", "tcp://127.0.0.1"
		p.expect("a second network", p.Do(engine.SaveNetwork{Network: second}),
			"the network line1 already uses tcp://127.0.0.1:502")
	})
}

// pollAsRival has another master send a request each second for a while.
func (p *plant) pollAsRival(length time.Duration) {
	for end := time.Now().Add(length); time.Now().Before(end); time.Sleep(900 * time.Millisecond) {
		p.bus.Inject(modbus.Read(1, holdingAt(40000), 2).Frame().AppendRTU(nil))
	}
}

func TestNothingIsSentWhileAnotherMasterPolls(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.addUnit(1, 1)
		sent := 0
		p.bus.Others = append(p.bus.Others, eavesdropper(func([]byte) []byte {
			sent++
			return nil
		}))
		p.startAs(modbusdriver.Name, countingProfile(0), 1)
		time.Sleep(time.Second / 2)
		p.pollAsRival(time.Minute)
		p.bus.Do(func() { p.expect("requests", sent, 0) })
		p.expect("the fault", p.line().Fault.Problem, "another master is polling this line at 9600 baud, parity none")
		time.Sleep(15 * time.Second)
		p.expect("once it has gone", p.lastReading(1), "0")

		p.pollAsRival(10 * time.Second)
		p.bus.Do(func() { sent = 0 })
		p.pollAsRival(time.Minute)
		p.bus.Do(func() { p.expect("requests since it came back", sent, 0) })
		p.expect("the line's log", p.values(0, record.Status, record.FieldState), "[Open Failed Open Failed]")

		p.network.Options = p.network.Options.With("other-master", "ignore")
		check(p.Do(engine.SaveNetwork{Network: p.network}))
		p.pollAsRival(5 * time.Second)
		p.expect("when told to poll all the same", must(p.line().At(1)).Health.Answers(), true)
	})
}

func TestASweepSendsNothingIntoTrafficThatItCannotRead(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		p.addUnit(1, 1)
		p.startAs(modbusdriver.Name, "")
		ctx, cancel := context.WithCancel(t.Context())
		go func() {
			for ; ctx.Err() == nil; time.Sleep(100 * time.Millisecond) {
				p.bus.Inject([]byte{0xF8, 0x80, 0x78, 0xFE, 0, 0x78, 0x80})
			}
		}()
		s := must(engine.Search(ctx, p, engine.Discover{Network: p.network.ID, Glance: true}))
		cancel()
		time.Sleep(time.Second)
		p.expect("heard and found", []any{s.Heard, s.Found()}, []any{driver.Garbage, "[]"})
	})
}
