package demo

import (
	"cmp"
	"encoding/binary"
	"math"
	"time"

	"flipdeck/assets"
	"flipdeck/engine/driver/modbus"
	"flipdeck/engine/profile"
	"flipdeck/engine/sim"
	"flipdeck/protocol/aabp"
	"flipdeck/protocol/scrap"
	"flipdeck/storage/record"
)

func parse(source string) *profile.Profile {
	p, err := profile.Parse("demo", source)
	if err != nil {
		panic(err) // the demo's profiles are fixed
	}
	return p
}

// boiler returns a SCRAP node whose water follows its setpoint. Its profile is assets.Profile("boiler").
// User command 3 answers with its data reversed.
func boiler(id uint8, setpoint float64) *sim.Node {
	identity := scrap.Identity{Version: 0x0142, Long: true, ReadOnlyFrom: 0x7F, DisabledFrom: 0xF0}
	n := &sim.Node{Node: scrap.Node{ID: id, Identity: identity}}
	n.Access[0x7B] = scrap.WriteOnly
	n.Table[0x7A] = 0b1001 // the pump and the frost guard are on
	copy(n.Table[0xE0:], "BOILER MK2")
	binary.BigEndian.PutUint16(n.Table[0x7C:], uint16(10*setpoint))
	n.User = func(c scrap.Command, data []byte) (reversed []byte, err error) {
		if c != scrap.FirstUser {
			return nil, scrap.Unsupported
		}
		for i := range data {
			reversed = append(reversed, data[len(data)-1-i])
		}
		return reversed, nil
	}
	water := setpoint - 1.5
	var last time.Time
	n.Advance = func(_ scrap.Frame, now time.Time) {
		last = cmp.Or(last, now)
		for ; now.Sub(last) >= time.Second; last = last.Add(time.Second) {
			switch off := water - float64(binary.BigEndian.Uint16(n.Table[0x7C:]))/10; {
			case off < -1:
				n.Table[0x82] = 1 // the burner
			case off > 1:
				n.Table[0x82] = 0
			}
			water += 0.13*float64(n.Table[0x82]) - 0.05
			n.Table[0x90]++
		}
		binary.BigEndian.PutUint16(n.Table[0x80:], uint16(math.Round(10*water)))
	}
	return n
}

// filter returns an AABP slave whose bed clogs until it is backwashed. Its profile is assets.Profile("filter").
func filter(address uint8) *sim.Slave {
	const room, clogged = 64, 400
	s := &sim.Slave{Slave: aabp.NewSlave(address, room)}
	p := parse(assets.Profile("filter"))
	loss := float64(120 + int(address)*53%200)
	var last, next, washUntil time.Time
	s.Advance = func(_ aabp.Frame, now time.Time) {
		if now.Before(next) {
			return
		}
		step := "Filtering"
		passed := now.Sub(cmp.Or(last, now))
		last = now
		loss += max(0.7, 0.6*passed.Minutes())
		if loss > clogged {
			washUntil = now.Add(20 * time.Second)
		}
		next = now.Add(liveEvery)
		if now.Before(washUntil) {
			step = "Backwashing"
			loss = 80 + (loss-80)*math.Pow(0.7, max(1, passed.Seconds()/liveEvery.Seconds()))
		}
		message := encode(p.Events[0], profile.Arguments{"loss": fixed(loss, 0), "step": step})
		_ = s.Queue(message) // like real firmware, it drops what it has no room for
	}
	s.Obey = func(message []byte, now time.Time) {
		var command record.Event
		command.Name, command.Values = p.Commands.Decode(message)
		washUntil = now.Add(time.Duration(number(command.Value("length"))) * time.Second)
		next = now
	}
	return s
}

// Populate puts devices of a protocol on a bus, with the addresses from 1 up. It returns the name of their example
// profile, if they have one.
func Populate(bus *sim.Bus, protocol string, count int, fresh bool) (example string, err error) {
	if protocol == profile.FlipFlop {
		return "tank", Tanks(bus, count, fresh)
	}
	for i := range uint8(count) {
		var device sim.Responder
		switch protocol {
		case profile.SCRAP:
			example, device = "boiler", boiler(i+1, float64(55+2*i))
		case profile.AABP:
			example, device = "filter", filter(i+1)
		case modbus.Name:
			example, device = "meter", meter(i+1, float64(10+3*(i%16)))
		default:
			device = incubator(time.Now())
		}
		bus.Others = append(bus.Others, device)
	}
	return example, nil
}

// member is a device of the plant that is no flip-flop server.
type member struct {
	address        int
	name, location string
	profile        string // an example's name, or ""
	sim.Responder
}
