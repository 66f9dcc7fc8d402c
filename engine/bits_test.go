package engine_test

import (
	"strings"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/profile"
	"flipdeck/protocol/scrap"
	"flipdeck/storage/record"
)

const relayProfile = `name = "relays"
protocol = "scrap"
cell = [
  { name = "fan", index = 5, type = "bool", bit = 0, access = "rw" },
  { name = "trip", index = 5, type = "bool", bit = 1 },
  { name = "lamp", index = 5, type = "bool", bit = 3, access = "rw" },
  { name = "mode", index = 6, type = "u8", states = { 0 = "Off", 4 = "Auto" }, access = "rw" },
]`

func TestABitIsWrittenOntoTheByteAsTheNodeHasItThen(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		n := p.addNode(6)
		p.network.Interval = time.Minute // so what was last polled is out of date
		p.startAs(profile.SCRAP, relayProfile, 6)
		time.Sleep(time.Second)
		p.bus.Do(func() { n.Table[5] = 0b1000_0011 })
		p.expect("the write", p.order(6, "write", "lamp=true", "fan=false", "mode=auto"),
			"delivered: read back fan false, lamp true; read back Auto")
		p.bus.Do(func() { p.expect("the bytes", n.Table[5:7], []byte{0b1000_1010, 4}) })
		time.Sleep(2 * time.Minute)
		readings := p.events(6, record.Reading)
		p.expect("the reading", readings[len(readings)-1].Summary(), "fan false, trip true, lamp true, mode Auto")
		p.expect("a read-only bit", p.order(6, "write", "trip=false"), "trip: the profile says that it is read-only")
		p.expect("a bit and its byte", p.order(6, "write", "fan=true", "0x05=00"),
			"fan: it overlaps another cell of this write")
	})
}

func TestNoOtherNodeIsPolledBetweenTheReadOfABitAndItsWrite(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		var last, beforeWrite scrap.Frame
		for id := range uint8(3) {
			p.addNode(id + 1).Advance = func(request scrap.Frame, _ time.Time) {
				if request.Command == scrap.Write {
					beforeWrite = last
				}
				last = request
			}
		}
		p.network.Interval = 0
		p.startAs(profile.SCRAP, relayProfile, 1, 2, 3)
		time.Sleep(time.Second)
		p.expect("the write", p.order(2, "write", "fan=true"), "delivered: read back fan true")
		p.bus.Do(func() { p.expect("before it", beforeWrite, scrap.ReadRequest(2, scrap.SpanOf(5, 1))) })
	})
}

func TestAWriteOfABitTellsWhatBecameOfTheOthers(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		n := p.addNode(6)
		written := false
		flip := byte(0b10)
		n.Advance = func(request scrap.Frame, _ time.Time) {
			if written {
				n.Table[5] ^= flip
			}
			written = request.Command == scrap.Write
		}
		p.startAs(profile.SCRAP, relayProfile, 6)
		p.expect("another bit changes", p.order(6, "write", "fan=true"),
			"delivered: read back fan true, and other bits of 05 have changed (00000010)")
		p.bus.Do(func() { flip = 0b1000 })
		p.expect("its own does", p.order(6, "write", "lamp=true"), "in doubt: it reads back as lamp false")
		p.bus.Do(func() { n.Access[5] = scrap.WriteOnly })
		p.expect("they cannot be read", p.order(6, "write", "fan=false"),
			"refused: the other bits of 05 cannot be read: the node does not permit that for these cells")
		p.bus.Do(func() { p.expect("the byte", n.Table[5], 0b11) })
	})
}

func TestANoSensorCodeLeavesHistoryOnceTheProfileKnowsIt(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		n := p.addNode(6)
		n.Table[0x0A] = 0x80
		p.startAs(profile.SCRAP, ovenProfile, 6)
		time.Sleep(2 * time.Second)
		p.expect("at first", p.values(6, record.Reading, "heat"), "[-3276.8]")
		knowing := strings.Replace(ovenProfile, `"i16"`, `"i16", missing = [-32768]`, 1)
		check(p.Do(engine.SaveProfile{Profile: must(profile.Parse("", knowing))}))
		time.Sleep(3 * time.Second)
		var heat []record.Value
		for _, e := range p.events(6, record.Reading) {
			heat = append(heat, e.Values[0])
		}
		p.expect("the old reading and a new one", heat, "[no value no value]")
	})
}
