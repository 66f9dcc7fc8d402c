package engine_test

import (
	"context"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/line"
	"flipdeck/engine/sim"
)

// hub has twin adapters, of which the one in its socket 1 leads to the plant's bus.
type hub struct {
	ports   atomic.Pointer[[]line.PortInfo]
	adapter string
	// oldRelease has lines go by their ports' names, and learn nothing.
	oldRelease atomic.Bool
}

// plug puts an adapter in each of some sockets, and names them in that order.
func (h *hub) plug(sockets ...string) {
	ports := []line.PortInfo{}
	for i, socket := range sockets {
		name := fmt.Sprint("COM", i)
		ports = append(ports, line.PortInfo{Name: name, Adapter: h.adapter, Socket: "h/" + socket, Since: time.Now()})
	}
	h.ports.Store(&ports)
}

func (p *plant) addHub(sockets ...string) *hub {
	h := &hub{adapter: "10C4:EA60:0001"}
	h.plug(sockets...)
	p.ports = func() ([]line.PortInfo, error) { return *h.ports.Load(), nil }
	p.dial = func(_ context.Context, s line.Settings) (line.Port, error) {
		if h.oldRelease.Load() {
			return p.bus.Open(s.Baud)
		}
		ports := *h.ports.Load()
		name, err := line.Locate(s, ports)
		for _, info := range ports {
			if info.Name == name {
				bus := p.bus
				if info.Socket == "h/2" {
					bus = sim.NewBus(2)
				}
				port, err := bus.Open(s.Baud)
				facts := line.Facts{Name: name, Adapter: line.AdapterAmong(ports, name)}
				return knownPort{Port: port, facts: facts}, err
			}
		}
		return nil, line.FaultOf(s, err)
	}
	return h
}

type knownPort struct {
	line.Port
	facts line.Facts
}

func (p knownPort) Facts() line.Facts { return p.facts }

func TestTwinsKeepTheirBusesAndAMovedOneIsAskedAbout(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		h := p.addHub()
		p.network.Endpoint = "COM0" // which is not there yet
		p.start()
		h.plug("1", "2")
		time.Sleep(3 * time.Second)
		p.expect("learning the adapter restarts nothing", p.lineStates(), "Failed Open")
		second := engine.DefaultNetwork()
		second.Name = "line2"
		second.Endpoint = "COM0"
		p.expect("on the same port", p.Do(engine.SaveNetwork{Network: second}), "the network line1 already uses COM0")

		h.plug("2", "1")
		p.restart()
		check(p.Do(engine.SaveNetwork{Network: second}))
		time.Sleep(2 * time.Second)
		p.expect("in another order", []any{p.line().Endpoint, m.view().Health}, "[COM1 Online]")
		p.expect("both lines open once, though one has a new name", p.lineStates(), "Failed Open Stopped Open Open")

		h.plug("2", "3")
		p.restart()
		time.Sleep(2 * time.Second)
		p.expect("moved", p.line().Fault.Advice,
			"It may be COM1 (USB socket 3). Follow the cable, and choose the port.")
		answer := p.line().Network
		answer.Endpoint = "COM1"
		answer.Adapter = ""
		check(p.Do(engine.SaveNetwork{Network: answer}))
		time.Sleep(2 * time.Second)
		p.expect("answered", m.view().Health, engine.Online)
	})
}

func TestAnUpgradedSiteOnTwinsGoesOnUnlessTheyHaveBeenPluggedInAgain(t *testing.T) {
	for replugged, want := range map[bool]engine.Health{false: engine.Online, true: engine.NoLink} {
		inVirtualTime(t, func(_ *testing.T, p *plant) {
			m := p.addMeters(1, 10)[0]
			h := p.addHub("1", "2")
			h.oldRelease.Store(true)
			time.Sleep(time.Second)
			p.network.Endpoint = "COM0"
			p.network.Adapter = h.adapter
			p.start()
			time.Sleep(time.Second)
			if replugged {
				h.plug("2", "1")
			}
			h.oldRelease.Store(false)
			for range 2 {
				p.restart()
				time.Sleep(2 * time.Second)
				p.expect("the device", m.view().Health, want)
			}
			h.plug("2", "1")
			p.restart()
			time.Sleep(2 * time.Second)
			p.expect("in another order", m.view().Health, want)
		})
	}
}

func TestAPausedNetworkOnTheSameAdapterIsNoTwin(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		h := p.addHub()
		h.adapter = "0403:6001:A1"
		p.network.Endpoint = "COM0"
		h.plug("1")
		p.start()
		spare := engine.DefaultNetwork()
		spare.Name = "spare"
		spare.Endpoint = "COM0"
		spare.Paused = true
		check(p.Do(engine.SaveNetwork{Network: spare}))
		for _, socket := range []string{"3", "4"} {
			h.plug(socket)
			p.restart()
			time.Sleep(2 * time.Second)
			p.expect("in socket "+socket, m.view().Health, engine.Online)
		}
		spare = must(p.Latest().Network("spare")).Network
		spare.Paused = false
		p.expect("resumed", p.Do(engine.SaveNetwork{Network: spare}), "the network line1 already uses COM0")
	})
}

func TestARestoreKnowsNetworksByTheirAdaptersAndNotByTheNamesOfTheirPorts(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		h := p.addHub("1", "2")
		p.network.Endpoint = "COM0"
		p.start()
		saved := p.backUp()
		h.plug("2", "1")
		p.restart()
		time.Sleep(time.Second)
		check(p.Do(engine.RemoveDevice{ID: m.view().ID}))
		north := p.line().Network
		north.Name = "north"
		south := engine.DefaultNetwork()
		south.Name = "south"
		south.Endpoint = "COM0"
		check(p.Do(engine.SaveNetwork{Network: north}))
		check(p.Do(engine.SaveNetwork{Network: south}))
		devices := func(name string) int { return len(must(p.Latest().Network(name)).Devices) }
		p.restore(saved)
		p.expect("devices on its own bus and on the other", []int{devices("north"), devices("south")}, "[1 0]")

		check(p.Do(engine.RemoveNetwork{ID: north.ID}))
		p.restore(saved)
		time.Sleep(2 * time.Second)
		p.expect("back beside a line that has its old port's name", m.view().Health, engine.Online)
	})
}

func TestAListingOfPortsThatHangsHoldsUpOnlyItsRequest(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		release := make(chan struct{})
		saved := make(chan error)
		p.ports = func() ([]line.PortInfo, error) {
			<-release
			return nil, nil
		}
		p.start()
		second := engine.DefaultNetwork()
		second.Name = "line2"
		second.Endpoint = "COM0"
		second.Paused = true
		go func() { saved <- p.Do(engine.SaveNetwork{Network: second}) }()
		time.Sleep(time.Second)
		check(p.Do(engine.RenameSite{Name: "Meanwhile"}))
		close(release)
		p.expect("the request", <-saved, nil)
	})
}

func TestASlowAdapterIsBlamedForOverwrittenEventsInPlaceOfTheInterval(t *testing.T) {
	n := engine.Network{
		Caveat:  line.Caveat{Kind: line.SlowAdapter, Problem: "the timer is slow", Advice: "Lower it."},
		Devices: []engine.Device{{Health: engine.Online, Overran: true}},
	}
	advice := fmt.Sprint(n.Advice())
	if strings.Contains(advice, "interval") || !strings.Contains(advice, "the timer is slow Lower it.") {
		t.Error(advice)
	}
}
