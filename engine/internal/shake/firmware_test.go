package shake

import (
	"encoding/binary"
	"math"
	"strconv"
	"time"

	cboxdriver "flipdeck/engine/driver/cbox"
	"flipdeck/engine/sim"
	"flipdeck/protocol/aabp"
	"flipdeck/protocol/cbox"
	"flipdeck/protocol/flipflop"
	"flipdeck/protocol/modbus"
	"flipdeck/protocol/scrap"
	"flipdeck/storage/record"
)

// firmware is what differs between the protocols' devices. Once it has joined a bus, call it only inside the bus's Do.
type firmware interface {
	join(*sim.Bus)
	holds() int // how many events it keeps for Flipdeck
	report(number int)
	restart()
	silence(bool)
	address() int
	setAddress(int)
}

func (w *world) newFirmware(b *box, address int) firmware {
	switch b.wire.network.Protocol {
	case "flipflop":
		return newMeter(b, address, oneOf(w, 8, 60, 1000))
	case "aabp":
		return newGate(b, address)
	case "scrap":
		return newOven(b, address)
	case "modbus":
		return newDrive(b, address)
	}
	return newSpark(b)
}

// numbered returns the bytes of a profile's first event, whose one field is a number.
func numbered(number int) []byte { return binary.AppendUvarint([]byte{0}, uint64(number)) }

func levelled(number int) []byte { return append(numbered(number), levelOf(number)) }

// meter is a flip-flop server.
type meter struct {
	sim.Device
	bus     *sim.Bus
	history int
}

func newMeter(b *box, address, history int) *meter {
	m := &meter{bus: b.wire.bus, history: history}
	m.Address, m.Key = uint8(address), flipflop.WellKnownKey()
	if address != 0 {
		m.Key = flipflop.NewKey()
		b.label = new(m.Key)
	}
	m.bus.Do(func() { m.Ports = []*sim.Port{m.bus.NewPort(rightProfile("meter"), history)} })
	m.Ports[0].Obey = func(c *record.Event, now time.Time) { b.obey(must(strconv.Atoi(c.Value("to"))), now) }
	return m
}

func (m *meter) join(bus *sim.Bus)      { bus.Devices = append(bus.Devices, &m.Device) }
func (m *meter) holds() int             { return m.history }
func (m *meter) report(number int)      { m.Ports[0].Log(levelled(number), time.Now()) }
func (m *meter) restart()               { m.bus.Restart(&m.Device) }
func (m *meter) silence(silent bool)    { m.Silent = func(time.Time) bool { return silent } }
func (m *meter) address() int           { return int(m.Address) }
func (m *meter) setAddress(address int) { m.Address = uint8(address) }

// gate is an AABP slave.
type gate struct {
	sim.Slave
	at int
}

func newGate(b *box, address int) *gate {
	g := &gate{at: address}
	g.restart()
	g.Obey = func(message []byte, now time.Time) { b.obey(numberIn(message), now) }
	return g
}

func (g *gate) join(bus *sim.Bus)      { bus.Others = append(bus.Others, g) }
func (g *gate) holds() int             { return math.MaxInt }
func (g *gate) report(number int)      { check(g.Queue(numbered(number))) }
func (g *gate) restart()               { g.Slave.Slave = aabp.NewSlave(uint8(g.at), g.holds()) }
func (g *gate) silence(silent bool)    { g.Silent = silent }
func (g *gate) address() int           { return g.at }
func (g *gate) setAddress(address int) { g.at = address }

// oven is a SCRAP node.
type oven struct{ sim.Node }

const ovenNumberCell = 0x0A

func newOven(b *box, address int) *oven {
	o := &oven{}
	o.ID, o.Identity.Version = uint8(address), 0x2200
	o.Advance = func(request scrap.Frame, now time.Time) {
		if request.Command == scrap.Write {
			b.obey(int(binary.BigEndian.Uint16(request.Data[1:])), now)
		}
	}
	return o
}

func (o *oven) join(bus *sim.Bus) { bus.Others = append(bus.Others, o) }
func (o *oven) holds() int        { return 1 }
func (o *oven) report(number int) {
	binary.BigEndian.PutUint16(o.Table[ovenNumberCell:], uint16(number))
}
func (o *oven) restart()               {}
func (o *oven) silence(silent bool)    { o.Silent = silent }
func (o *oven) address() int           { return int(o.ID) }
func (o *oven) setAddress(address int) { o.ID = uint8(address) }

// drive is a Modbus unit.
type drive struct{ sim.Unit }

func holding(address uint16) modbus.Place {
	return modbus.Place{Table: modbus.Holding, Address: address}
}

func newDrive(b *box, address int) *drive {
	d := &drive{}
	d.ID = uint8(address)
	d.Put(holding(13), 0)
	d.Put(holding(20), 0, 0)
	d.Put(holding(100), 0x7654, 0x3210)
	d.Advance = func(r modbus.Request, now time.Time) {
		if r.Function.Writes() {
			b.obey(int(r.Values[0]), now)
		}
	}
	return d
}

func (d *drive) join(bus *sim.Bus)      { bus.Others = append(bus.Others, d) }
func (d *drive) holds() int             { return 1 }
func (d *drive) report(number int)      { d.Put(holding(10), uint16(number), uint16(number>>16)) }
func (d *drive) restart()               {}
func (d *drive) silence(silent bool)    { d.Silent = silent }
func (d *drive) address() int           { return int(d.ID) }
func (d *drive) setAddress(address int) { d.ID = uint8(address) }

// spark is a Cbox controller with a probe and Wi-Fi.
type spark struct {
	*sim.Spark
	probe *sim.SparkBlock
}

const (
	protoFolder = "testdata/protos"
	probeType   = 302
	wifiType    = 312
	wifiID      = 5
)

func newSpark(b *box) *spark {
	s := &spark{Spark: sim.NewSpark()}
	s.Learn(must(cboxdriver.LoadSchema(protoFolder)))
	s.Blocks[wifiID] = s.NewBlock(wifiType, "WiFiSettings")
	s.probe = s.NewBlock(probeType, probeName)
	s.Add(s.probe)
	s.Advance = func(r cbox.Request, now time.Time) {
		if r.Opcode == cbox.BlockWrite && r.Payload.Type == probeType {
			written := sim.SparkBlock{Block: must(s.probe.Kind.Open(*r.Payload))}
			b.obey(int(written.Get("offset").Number), now)
		}
	}
	return s
}

func (s *spark) join(bus *sim.Bus)   { bus.Others = append(bus.Others, s) }
func (s *spark) holds() int          { return 1 }
func (s *spark) report(number int)   { s.probe.Put("value", strconv.Itoa(number)) }
func (s *spark) restart()            { s.Restart("32", "00", time.Now()) }
func (s *spark) silence(silent bool) { s.Silent = silent }
func (s *spark) address() int        { return 1 }
func (s *spark) setAddress(int)      {}
