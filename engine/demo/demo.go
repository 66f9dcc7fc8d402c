// Package demo is a simulated water works. The real engine polls it with real encrypted frames:
// it has no other way into the site or the window.
package demo

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"time"

	"flipdeck/assets"
	"flipdeck/engine"
	"flipdeck/engine/driver/cbox"
	"flipdeck/engine/driver/modbus"
	"flipdeck/engine/line"
	"flipdeck/engine/profile"
	"flipdeck/engine/sim"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage"
	"flipdeck/storage/vault"
)

const (
	past         = 3 * 24 * time.Hour
	freshDevices = 5
	pollEvery    = 250 * time.Millisecond // no value changes more than once a second
	// The device that drops out is away at first, and then comes and goes at this pace.
	dropOutFor = 3 * time.Minute
)

type unit struct {
	address        uint8
	name, location string
	instrument
}

type plantLine struct {
	name, endpoint string
	protocol       string
	baud           int
	units          []unit        // on flip-flop
	members        []member      // on the others
	spare          sim.Responder // wired up and not listed, for the wizard to find
}

func plant() []plantLine {
	return []plantLine{
		{name: "Line 1", endpoint: "sim://line1", protocol: profile.FlipFlop, baud: 115200, units: []unit{
			{3, "Intake screen", "Intake", sensor("screen", "Screen", "drop", "mbar", 0, 14, 7)},
			{5, "Raw water flow", "Intake", sensor("flow", "Flow", "flow", "m³/h", 0, 180, 45)},
			{8, "Turbidity", "Intake", sensor("turbidity", "Turbidity", "turbidity", "NTU", 1, 4.2, 2)},
			{17, "Tank A", "Tank farm", tank(61, 85)},
			{18, "Tank B", "Tank farm", overfilled(tank(75, 86))},
			{19, "Tank C", "Tank farm", tank(48, 80)},
			{21, "Outlet valve", "Tank farm", valve()},
			{33, "Pump 1", "Pump house", pump(0)},
			{34, "Pump 2", "Pump house", pump(1)},
			{36, "Main pressure", "Pump house", sensor("pressure", "Pressure", "pressure", "bar", 2, 4.1, 0.4)},
			{40, "Sump level", "Pump house", sensor("sump", "Level", "level", "m", 2, 0.45, 0.2)},
			{65, "Chlorine", "Dosing", sensor("chlorine", "Chlorine", "residual", "mg/L", 2, 0.82, 0.15)},
			{66, "pH probe", "Dosing", sensor("ph", "Acidity", "pH", "pH", 2, 7.2, 0.25)},
			{70, "Dosing pump", "Dosing", sensor("dosing", "Dose", "rate", "L/h", 1, 3.6, 0.9)},
		}},
		{name: "Boiler room", endpoint: "sim://boiler", protocol: profile.SCRAP, baud: 9600, members: []member{
			{1, "Boiler 1", "Boiler house", "boiler", boiler(1, 78)},
			{2, "Boiler 2", "Boiler house", "boiler", boiler(2, 72)},
			{3, "Hot water", "Boiler house", "boiler", boiler(3, 60)},
		}, spare: boiler(9, 55)},
		{name: "Filters", endpoint: "sim://filters", protocol: profile.AABP, baud: 115200, members: []member{
			{11, "Filter bed 1", "Filter hall", "filter", filter(11)},
			{12, "Filter bed 2", "Filter hall", "filter", filter(12)},
		}, spare: filter(13)},
		{name: "Laboratory", endpoint: "sim://spark", protocol: cbox.Name, baud: 115200, members: []member{
			{1, "Incubator", "Laboratory", "", incubator(time.Now().Add(-past))},
		}},
		{name: "Switchboard", endpoint: "sim://switchboard", protocol: modbus.Name, baud: 9600, members: []member{
			{1, "Incomer", "Switch room", "meter", meter(1, 52)},
			{2, "Pump feeder", "Switch room", "meter", meter(2, 31)},
		}, spare: meter(5, 12)},
	}
}

// unlistedPort has a line that the site knows nothing of, so that the wizard has its settings to find.
const unlistedPort = "sim://workshop"

func unlistedLine() *sim.Bus {
	bus := sim.NewBus(0)
	bus.Baud, bus.Parity = 19200, line.EvenParity
	bus.Others = []sim.Responder{meter(3, 8), meter(17, 4)}
	return bus
}

// Demo is the running plant, in a site of its own that is deleted when it closes.
type Demo struct {
	*engine.Engine
	folder string
	buses  map[string]*sim.Bus
	clocks map[string]*clock // of the lines that have one
}

// Start builds the plant, and an engine that polls it.
func Start() (d *Demo, err error) {
	d = &Demo{buses: map[string]*sim.Bus{}, clocks: map[string]*clock{}}
	d.folder, err = os.MkdirTemp("", "flipdeck-demo-")
	if err != nil {
		return nil, err
	}
	lines := plant()
	for i, l := range lines {
		bus := sim.NewBus(uint64(i))
		bus.Baud = l.baud
		bus.Instant = true
		d.buses[l.endpoint] = bus
		if l.members != nil {
			d.clocks[l.endpoint] = newClock(bus)
		}
	}
	d.buses[unlistedPort] = unlistedLine()
	d.Engine, err = engine.Open(filepath.Join(d.folder, "demo"+storage.Extension), engine.Options{
		Keys: vault.Store{Folder: d.folder}, Dial: d.dial, Traffic: true,
	})
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(d.folder))
	}
	err = errors.Join(
		d.Do(engine.RenameSite{Name: "Riverside Water Works"}),
		d.Do(engine.SaveProfile{Profile: parse(assets.Profile("tank"))}),
	)
	for _, rule := range []engine.SaveRule{
		{
			Condition: storage.Above,
			Profile:   "tank",
			Port:      1,
			Event:     "Level",
			Field:     "level",
			Unit:      "%",
			Limit:     90,
			Deadband:  1,
			Delay:     10 * time.Second,
		},
		{Condition: storage.Silent, Delay: 5 * time.Minute, Deadband: 10},
	} {
		if err == nil {
			err = d.Do(rule)
		}
	}
	for _, l := range lines {
		if err == nil {
			err = d.build(l)
		}
	}
	if err != nil {
		return nil, errors.Join(err, d.Close())
	}
	return d, nil
}

// Ports lists the simulated lines as if they were serial ports.
func (d *Demo) Ports() (ports []line.PortInfo) {
	for _, l := range plant() {
		ports = append(ports, line.PortInfo{Name: l.endpoint, Description: "Simulated adapter"})
	}
	return append(ports, line.PortInfo{Name: unlistedPort, Description: "Simulated Modbus line, settings unknown"})
}

// Close stops the engine, and deletes the site.
func (d *Demo) Close() error {
	err := d.Engine.Close()
	_ = os.RemoveAll(d.folder) // a temporary folder that a virus scanner holds on to is no trouble of the user's
	return err
}

func (d *Demo) dial(ctx context.Context, s line.Settings) (line.Port, error) {
	bus := d.buses[s.Endpoint]
	if bus == nil {
		return line.Dial(ctx, s)
	}
	port, err := bus.Dial(s)
	if clock := d.clocks[s.Endpoint]; clock != nil && err == nil {
		port = rewoundPort{port, clock}
	}
	return port, err
}

// build wires up a line's devices, and enters them in the site as an engineer would.
func (d *Demo) build(l plantLine) error {
	bus := d.buses[l.endpoint]
	var stations []*station
	var devices engine.SaveDevices
	for _, u := range l.units {
		s, err := newStation(bus, u.instrument, past, uint64(u.address))
		if err == nil {
			err = d.Do(engine.SaveProfile{Profile: s.port.Profile})
		}
		if err != nil {
			return err
		}
		device := &sim.Device{
			Address: u.address,
			Key:     flipflop.NewKey(),
			Ports:   []*sim.Port{s.port},
			Version: firmware(),
		}
		switch u.name {
		case "Tank A":
			s.overrun = s.started.Add(-9 * time.Hour)
		case "Sump level":
			device.Silent = s.dropOut()
		case "pH probe", "Dosing pump":
			device.Key = flipflop.WellKnownKey()
		}
		stations = append(stations, s)
		bus.Devices = append(bus.Devices, device)
		devices = append(devices, engine.SaveDevice{
			Address:  int(u.address),
			Name:     u.name,
			Location: u.location,
			Profiles: storage.ProfileNames(s.port.Profile.Name),
			Key:      new(device.Key),
		})
	}
	// The bus runs flat out until every station's past has been collected, and keeps to its baud rate from then on.
	for _, s := range stations {
		s.port.Advance = func(r flipflop.Request, now time.Time) {
			s.advance(r, now)
			bus.Instant = bus.Instant && slices.ContainsFunc(stations, (*station).inThePast)
		}
	}
	if l.units != nil {
		if err := Tanks(bus, freshDevices, true); err != nil {
			return err
		}
	}
	for _, m := range l.members {
		if m.profile != "" {
			if err := d.Do(engine.SaveProfile{Profile: parse(assets.Profile(m.profile))}); err != nil {
				return err
			}
		}
		bus.Others = append(bus.Others, onClock{m.Responder, d.clocks[l.endpoint]})
		devices = append(devices, engine.SaveDevice{
			Address:  m.address,
			Name:     m.name,
			Location: m.location,
			Profiles: storage.ProfileNames(m.profile),
		})
	}
	if l.spare != nil {
		bus.Others = append(bus.Others, l.spare)
	}

	network := engine.DefaultNetwork()
	network.Name = l.name
	network.Endpoint = l.endpoint
	network.Protocol = l.protocol
	network.Baud = l.baud
	network.Interval = pollEvery
	if err := d.Do(engine.SaveNetwork{Network: network}); err != nil {
		return err
	}
	saved, err := d.Latest().Network(l.name)
	if err != nil {
		return err
	}
	for i := range devices {
		devices[i].Network = saved.ID
		if engine.IsOneDevice(network) {
			devices[i].ID = saved.Devices[0].ID
		}
	}
	return d.Do(devices)
}

// dropOut makes a station fall silent once its past has been collected, and returns when it is silent.
func (s *station) dropOut() func(time.Time) bool {
	began := s.started
	s.started = began.Add(-time.Minute)
	return func(now time.Time) bool { return !s.inThePast() && now.Sub(began)/dropOutFor%2 == 0 }
}
