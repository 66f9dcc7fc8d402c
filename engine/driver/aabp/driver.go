// Package aabp polls AABP slaves over a line.
package aabp

import (
	"fmt"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/line"
	"flipdeck/engine/profile"
	"flipdeck/protocol/aabp"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

const (
	// storeWait is how soon to look again whether a slave's message has reached the disk.
	storeWait = 2 * time.Millisecond
	// usualPayload is how long a reply a scan waits for. One that has begun is heard out, however long.
	usualPayload = 32
)

// Protocol describes AABP.
func Protocol() driver.Protocol {
	return driver.Protocol{
		Name:       profile.AABP,
		Title:      "AABP",
		About:      "Slaves that exchange acknowledged messages with a master",
		Baud:       115200,
		First:      1,
		Last:       255,
		Profiles:   true,
		Kind:       profile.KindOf(profile.AABP),
		Gaps:       true,
		New:        newMaster,
		MaxCommand: aabp.MaxPayload,
	}
}

// master is the driver of one line.
type master struct {
	driver.Scanner
	wire      driver.Wire[aabp.Frame]
	rota      driver.Rota[*slave]
	slaves    map[int64]*slave
	byAddress [256]*slave
	removed   map[int]int64 // as the last search was given it
}

func newMaster(s driver.Settings, host driver.Host) driver.Driver {
	m := &master{slaves: map[int64]*slave{}}
	m.Scanner = driver.Scanner{Host: host, First: 1, Last: 255, Ask: m.ask}
	m.wire = driver.Wire[aabp.Frame]{Settings: s, Host: host, Describe: m.describe}
	m.wire.Scanner.Parse = aabp.Parse
	m.rota.Interval = s.Interval
	return m
}

// Configure implements driver.Driver.
func (m *master) Configure(devices []driver.Device) {
	before := m.rota.Members
	m.rota.Members = nil
	m.byAddress = [256]*slave{}
	for _, d := range devices {
		s := m.slaves[d.ID]
		if s == nil || s.address != d.Address {
			s = &slave{
				host:    m.Host,
				network: m.wire.ID,
				stream:  storage.Stream{Device: d.ID, Port: record.NoPort},
				address: d.Address,
			}
		}
		s.profile = d.Profile()
		m.slaves[d.ID] = s
		m.byAddress[d.Address] = s
		m.rota.Members = append(m.rota.Members, s)
	}
	for _, s := range before {
		if m.byAddress[s.address] != s {
			s.rest()
		}
	}
}

// Wake implements driver.Driver.
func (m *master) Wake(device int64) {
	m.rota.Wake(func(s *slave) bool { return device == 0 || s.stream.Device == device })
}

// Release implements driver.Driver.
func (m *master) Release() {
	m.wire.Reset()
	for _, s := range m.rota.Members {
		s.rest()
	}
}

// Step implements driver.Driver.
func (m *master) Step(port line.Port) (time.Time, error) { return m.Share(port, m.pollNext) }

func (m *master) pollNext(port line.Port) (time.Time, error) {
	began := time.Now()
	s, wake, ok := m.rota.Pick(began)
	if !ok {
		return wake, nil
	}
	if err := m.wire.Await(port); err != nil {
		return began, err
	}
	poll, ok := s.poll(time.Now())
	if !ok {
		s.DueAt(began.Add(storeWait))
		return began, nil
	}
	more, drained := false, false
	p, _, err := m.exchange(port, poll, aabp.MaxPayload, s.Misses(), func(f aabp.Frame, at time.Time) bool {
		o := s.hear(f, at)
		more = more || o.Message != nil
		drained = o.Live && len(f.Payload) == 0
		return o.Live
	})
	if err != nil {
		return began, err
	}
	if drained {
		driver.Complete(m.Host, s.stream, began)
	}
	m.Host.Polled(s.stream.Device, p)
	if p.Answered {
		m.rota.Answered(s, began, more || m.Host.HasCommand(s.stream))
	} else {
		s.missed()
		m.rota.Missed(s, began, time.Now())
	}
	return began, nil
}

// exchange makes one exchange, on a line that has been awaited.
func (m *master) exchange(
	port line.Port, poll aabp.Frame, longest, misses int, hear func(aabp.Frame, time.Time) bool,
) (driver.Poll, driver.Heard, error) {
	s := m.byAddress[poll.Address]
	return m.wire.Ask(port, driver.Exchange[aabp.Frame]{
		Address:  int(poll.Address),
		Request:  poll,
		Bytes:    poll.Append(nil),
		Expected: aabp.Overhead + longest,
		Misses:   misses,
		Secret:   s != nil && s.sendsSecret(),
		Hear:     hear,
	})
}

// Search implements driver.Searcher.
func (m *master) Search(o driver.SearchOptions) {
	m.removed = o.Removed
	m.Scanner.Search(o)
}

// ask polls an address as the instance that is made for it first will, and never acknowledges the reply.
// The slave keeps any message in it for as long as polls have this FIB, and so gives it again to that instance.
func (m *master) ask(port line.Port, address int) (string, driver.Poll, driver.Heard, error) {
	if err := m.wire.Await(port); err != nil {
		return "", driver.Poll{}, driver.Silence, err
	}
	cursor, _ := m.Host.Cursor(storage.Stream{Device: m.removed[address], Port: record.NoPort})
	trial := resume(address, cursor)
	isAnswer := func(f aabp.Frame, _ time.Time) bool { return trial.Receive(f).Live }
	p, heard, err := m.exchange(port, trial.Poll(), usualPayload, 0, isAnswer)
	return "", p, heard, err
}

func (m *master) describe(f aabp.Frame) driver.Frame {
	p := &profile.Profile{}
	if s := m.byAddress[f.Address]; s != nil {
		p = s.profile
	}
	says := "Fill-in"
	switch {
	case len(f.Payload) == 0:
	case f.FromSlave:
		says = p.Events.Describe(f.Payload)
	default:
		says, _ = p.Commands.DescribeCommand(f.Payload)
	}
	return driver.Frame{
		Address: int(f.Address),
		Meaning: fmt.Sprintf("%s (FIB %d)", says, bit(f.FIB)),
		Idle:    len(f.Payload) == 0,
	}
}
