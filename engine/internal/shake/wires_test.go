package shake

import (
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/line"
	"flipdeck/engine/sim"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage"
)

// lastAddress is low, so that devices often come to an address that another has had.
const lastAddress = 4

// wire is one line of the plant.
type wire struct {
	network storage.Network // as the user enters it
	profile string          // the name of its devices' profile, or ""
	style   style
	bus     *sim.Bus
	boxes   []*box // those that are connected
}

func (w *world) layWires() []*wire {
	old := w.newWire("old", "flipflop", "meter", logging)
	old.bus.Dialect = flipflop.Dialect2022
	old.network.Dialect = int(flipflop.Dialect2022)
	spark := w.newWire("spark", "cbox", "", sampled)
	spark.bus.Instant = true // so that nothing collides, as on USB or TCP
	wires := []*wire{
		old,
		w.newWire("new", "flipflop", "meter", logging),
		w.newWire("gates", "aabp", "gate", queueing),
		w.newWire("ovens", "scrap", "oven", sampled),
		w.newWire("drives", "modbus", "drive", sampled),
		spark,
	}
	for _, l := range those(wires, (*wire).scans) {
		l.network.Turnaround = oneOf(w, 0, 0, time.Second)
	}
	return wires
}

func (w *world) newWire(name, protocol, profile string, s style) *wire {
	n := engine.DefaultNetwork()
	n.Name, n.Protocol, n.Endpoint = name, protocol, "sim://"+name
	n.Interval = w.span(2*time.Second, 10*time.Second)
	return &wire{network: n, profile: profile, style: s, bus: sim.NewBus(w.dice.Uint64())}
}

func (l *wire) String() string { return l.network.Name }

func (l *wire) hasKeys() bool { return l.network.Protocol == "flipflop" }

// isBus tells a line that can have several devices from one that is a single device.
func (l *wire) isBus() bool { return l.network.Protocol != "cbox" }

// scans tells a bus whose devices keep their addresses in a search.
func (l *wire) scans() bool { return l.isBus() && !l.hasKeys() }

// at returns the box at an address, or nil.
func (l *wire) at(address int) *box {
	for _, b := range l.boxes {
		if b.address() == address {
			return b
		}
	}
	return nil
}

// connect makes the bus carry exactly some boxes.
func (l *wire) connect(boxes []*box) {
	l.boxes = boxes
	l.bus.Do(func() {
		l.bus.Devices, l.bus.Others = nil, nil
		for _, b := range boxes {
			b.firmware.join(l.bus)
		}
	})
}

func (w *world) wireAt(endpoint string) *wire {
	return w.wires[slices.IndexFunc(w.wires, func(l *wire) bool { return l.network.Endpoint == endpoint })]
}

var errDead = errors.New("the process has died")

// mortalPort is a port that does nothing once its process has died.
type mortalPort struct {
	line.Port
	dead *atomic.Bool
}

func (p mortalPort) Write(b []byte) error {
	if p.dead.Load() {
		return errDead
	}
	return p.Port.Write(b)
}
