package engine_test

import (
	"context"
	"slices"
	"strings"
	"testing"
	"time"

	"flipdeck/engine"
	cboxdriver "flipdeck/engine/driver/cbox"
	"flipdeck/engine/line"
	"flipdeck/engine/sim"
	"flipdeck/protocol/cbox"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// slowSpark is the line to a controller that takes a while to give all its blocks, and does one thing at a time.
type slowSpark struct {
	datagrams
	spark    *sim.Spark
	readings int
	free     time.Time
}

func (s *slowSpark) Write(b []byte) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.down {
		return nil
	}
	s.free = time.Now().Add(max(time.Until(s.free), time.Millisecond))
	if must(cbox.ParseRequest(strings.TrimSpace(string(b)))).Opcode == cbox.BlockReadAll {
		s.free = s.free.Add(s.delay)
		s.readings++
	}
	s.replies = append(s.replies, datagram{bytes: s.spark.Hear(b, s.free), due: s.free})
	return nil
}

func (p *plant) startSlowSpark(reading time.Duration) *slowSpark {
	s := &slowSpark{spark: p.addSpark()}
	s.delay = reading
	dial := func(context.Context, line.Settings) (line.Port, error) { return s, nil }
	p.Engine = must(engine.Open(p.path(), engine.Options{Keys: p.keys(), Dial: dial}))
	p.network.Protocol = cboxdriver.Name
	check(p.Do(engine.SaveNetwork{Network: p.network}))
	return s
}

func TestASlowControllerIsLoggedRestedAndObeyed(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		s := p.startSlowSpark(8 * time.Second)
		time.Sleep(105 * time.Second)
		p.expect("the probe", slices.Compact(p.readings("Wort")), "[-1.25 °C]")
		p.expect("its state", p.line().Devices[0].Health, engine.Online)
		p.expectIn("the log", p.readings("Controller")[0], "Slow, it takes 8 s")
		s.do(func() { p.expect("readings, with 5 s between polls", s.readings, 10) })
		for range 6 {
			time.Sleep(3 * time.Second)
			p.expect("a write", p.order(1, "write", "Wort.offset=1"), "delivered: read back 1 Δ°C")
		}
		p.expect("outages", p.readings(record.NameDevice), "[]")

		s.do(func() { s.down = true })
		time.Sleep(45 * time.Second)
		p.expect("once it is dead", p.line().Devices[0].Health, engine.Offline)
	})
}

func TestASlowControllerRaisesOnlyTrueAlarms(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.startSlowSpark(9 * time.Second)
		check(p.Do(engine.SaveRule{Condition: storage.Silent, Delay: 5 * time.Second}))
		time.Sleep(time.Minute)
		check(p.Do(engine.SaveRule{
			Condition: storage.Below,
			Device:    p.line().Devices[0].ID,
			Port:      record.NoPort,
			Event:     "Wort",
			Field:     "value",
			Delay:     30 * time.Second,
		}))
		time.Sleep(2 * time.Minute)
		p.expect("alarms", len(p.events(1, record.Alarm)), 1)
		p.expect("its state", p.line().Devices[0].Health, engine.Alarm)
	})
}

func TestAControllerThatIsTooSlowSaysSo(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		s := p.startSlowSpark(30 * time.Second)
		time.Sleep(70 * time.Second)
		p.expectIn("the warning", p.line().Devices[0].Reason, "more than 20 s")
		s.do(func() { s.delay = 18 * time.Second })
		time.Sleep(100 * time.Second)
		p.expect("once it is quicker", p.line().Devices[0].Health, engine.Online)
		p.expect("the probe", slices.Compact(p.readings("Wort")), "[-1.25 °C]")
	})
}

func TestBlocksAreCreatedAndEditedAsTheSpecAllows(t *testing.T) {
	const variables = `
		message Variable { uint32 link = 1 [(f).link = 255]; uint32 seen = 2 [(f).readonly = true]; }
		message Block { option (msg).objtype = 333; map<string, Variable> variables = 1 [(f).stored = true]; }`
	inVirtualTime(t, func(t *testing.T, p *plant) {
		s := p.addSpark()
		folder := protoFolder(t, "proto", variables)
		s.Learn(must(cboxdriver.LoadSchema(folder)))
		s.Add(s.NewBlock(333, "Names"))
		pwm := s.NewBlock(307, "Heater", "constraints.min.value", "5", "constraints.max.value", "90")
		mock := s.NewBlock(301, "Mock",
			"fluctuations.0.period", "1", "fluctuations.1.period", "2", "fluctuations.2.period", "3")
		s.Add(pwm)
		s.Add(mock)
		p.startAs(cboxdriver.Name, "")
		p.loadProtos(folder)
		for _, step := range [][2]string{
			{"create|type=Pid|name=Far|id=4000000000|inputId=Wort", "Far: Pid, id 4000000000\nFar.inputId=Wort"},
			{"create|type=Pid|name=Low|id=99", `"99" is not an id for a new block: use 100 to 4294967295`},
			{"create|type=Pid|name=Twin|id=100", "Wort has the id 100 already"},
			{"write|Names.variables.probe.link=Far", "delivered: read back Far"},
			{"write|Names.variables.other.link=Nobody", `no block "Nobody"`},
			{"write|Names.variables.other.seen=1", "variables.other.seen is read-only"},
			{"write|Heater.constraints.max=", "delivered"},
			{"write|Mock.fluctuations.0=|Mock.fluctuations.1=|Mock.fluctuations.2.period=7", "delivered"},
		} {
			words := strings.Split(step[0], "|")
			p.expectIn(step[0], p.order(1, words[0], words[1:]...), step[1])
			time.Sleep(2 * time.Second)
		}
		p.bus.Do(func() {
			p.expect("constraints", pwm.Parts(), "[constraints.min]")
			p.expect("fluctuations", mock.Parts(), "[fluctuations.0]")
			p.expect("the one that is left", mock.Get("fluctuations.0.period").Text, 7)
		})
	})
}
