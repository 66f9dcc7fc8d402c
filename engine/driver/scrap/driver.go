// Package scrap polls SCRAP nodes over a line.
package scrap

import (
	"bytes"
	"fmt"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/line"
	"flipdeck/engine/profile"
	"flipdeck/protocol/scrap"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// Protocol describes SCRAP.
func Protocol() driver.Protocol {
	return driver.Protocol{
		Name:     profile.SCRAP,
		Title:    "SCRAP",
		About:    "Nodes that each hold a table of 256 bytes",
		Baud:     9600,
		First:    scrap.AnyNode,
		Last:     scrap.LastNode,
		Profiles: true,
		Kind:     profile.KindOf(profile.SCRAP),
		New:      newMaster,
		Compose:  compose,
		Details:  []driver.Detail{&View{}},
	}
}

// master is the driver of one line.
type master struct {
	driver.Scanner
	wire   driver.Wire[scrap.Frame]
	rota   driver.Rota[*node]
	nodes  map[int64]*node
	again  *node  // it has the next exchange, out of turn
	idle   bool   // the exchange that is under way is routine polling
	known  []byte // the cells that it reads, as they last were
	secret bool   // it writes or reads a secret cell
}

func newMaster(s driver.Settings, host driver.Host) driver.Driver {
	m := &master{nodes: map[int64]*node{}}
	m.Scanner = driver.Scanner{Host: host, First: 1, Last: scrap.LastNode, Alone: new(scrap.AnyNode), Ask: m.ask}
	m.wire = driver.Wire[scrap.Frame]{Settings: s, Host: host, Describe: m.describe}
	m.wire.Scanner.Parse = scrap.Parse
	m.rota.Interval = s.Interval
	return m
}

// Configure implements driver.Driver.
func (m *master) Configure(devices []driver.Device) {
	before := m.nodes
	m.nodes = map[int64]*node{}
	m.rota.Members = nil
	m.again = nil
	for _, d := range devices {
		n := before[d.ID]
		if n == nil || n.id != uint8(d.Address) {
			n = &node{
				host:    m.Host,
				network: m.wire.ID,
				stream:  storage.Stream{Device: d.ID, Port: record.NoPort},
				id:      uint8(d.Address),
			}
		}
		if p := d.Profile(); n.profile == nil || p.Source != n.profile.Source {
			n.profile = p
			n.replan()
			n.DueAt(time.Time{})
		}
		m.nodes[d.ID] = n
		m.rota.Members = append(m.rota.Members, n)
	}
	for id, n := range before {
		if m.nodes[id] != n {
			n.abandon()
		}
	}
}

// Wake implements driver.Driver.
func (m *master) Wake(device int64) {
	m.rota.Wake(func(n *node) bool { return device == 0 || n.stream.Device == device })
}

// Watch implements driver.Watcher.
func (m *master) Watch(device int64, until time.Time) {
	if n := m.nodes[device]; n != nil {
		if n.watchedUntil.Before(time.Now()) {
			n.DueAt(time.Time{})
		}
		n.watchedUntil = until
	}
}

// Release implements driver.Driver.
func (m *master) Release() {
	m.wire.Reset()
	for _, n := range m.nodes {
		n.abandon()
		n.forget()
	}
}

// Step implements driver.Driver.
func (m *master) Step(port line.Port) (time.Time, error) { return m.Share(port, m.pollNext) }

func (m *master) pollNext(port line.Port) (time.Time, error) {
	began := time.Now()
	n, wake, ok := m.pick(began)
	if !ok {
		return wake, nil
	}
	if err := m.wire.Await(port); err != nil {
		return began, err
	}
	leaves := time.Now()
	q, at := n.next(leaves)
	if at.After(leaves) {
		n.DueAt(at)
		return began, nil
	}
	var answer *scrap.Frame
	doubtful := false
	n.master.Sent(q.Frame, leaves)
	m.noteQuery(n, q)
	p, _, err := m.exchange(port, q.Frame, n.Misses(), func(reply scrap.Frame) bool {
		verdict := n.master.Receive(reply)
		switch verdict {
		case scrap.Doubtful:
			doubtful = true
		case scrap.Answer:
			answer = &reply
		}
		return verdict != scrap.Late
	})
	now := time.Now()
	if !p.Answered {
		n.master.Missed(now)
	}
	q.then(answer, now)
	if err != nil {
		return began, err
	}
	m.Host.Polled(n.stream.Device, p)
	if !p.Answered {
		m.missed(n, began, now)
		return began, nil
	}
	garbled := answer != nil && answer.Refusal == scrap.BadChecksum
	m.rota.Answered(n, began, n.busy() && !garbled)
	if doubtful {
		n.quietUntil = n.master.ClearAt()
	}
	if n.job != nil && n.job.hasOtherBits(now) {
		m.again = n
	}
	return began, nil
}

// noteQuery keeps what the traffic list must know of the exchange that is about to be made.
func (m *master) noteQuery(n *node, q query) {
	span, hasSpan := q.Span()
	m.idle = q.routine
	m.secret = hasSpan && touchesSecret(n.profile, span)
	m.known = nil
	if q.Command == scrap.Read {
		m.known = n.table.Get(span)
	}
}

// missed counts a poll that took from began until now, and got no reply.
func (m *master) missed(n *node, began, now time.Time) {
	m.rota.Missed(n, began, now)
	switch n.Misses() {
	case driver.OfflineMisses:
		n.logged = nil
	case downAfter:
		n.forget()
	}
}

// pick returns the node that is next, or else when one will be.
func (m *master) pick(now time.Time) (n *node, wake time.Time, ok bool) {
	n = m.again
	m.again = nil
	if n != nil {
		return n, now, true
	}
	return m.rota.Pick(now)
}

// exchange makes one exchange, on a line that has been awaited.
// Replies from other nodes go to their own masters, which may be waiting to hear the last of them.
func (m *master) exchange(
	port line.Port, request scrap.Frame, misses int, hear func(scrap.Frame) bool,
) (driver.Poll, driver.Heard, error) {
	expected := scrap.MaxData
	if s, ok := request.Span(); ok && request.Command == scrap.Read {
		expected = s.Size()
	} else if request.Command < scrap.FirstUser {
		expected = 4
	}
	return m.wire.Ask(port, driver.Exchange[scrap.Frame]{
		Address:  int(request.Node),
		Request:  request,
		Bytes:    request.Append(nil),
		Expected: scrap.Overhead + expected,
		Misses:   misses,
		Secret:   m.secret,
		Hear: func(reply scrap.Frame, _ time.Time) bool {
			if !reply.Reply {
				return false
			}
			if reply.Node == request.Node || request.Node == scrap.AnyNode {
				return hear(reply)
			}
			for _, other := range m.nodes {
				if other.id == reply.Node {
					other.master.Receive(reply)
				}
			}
			return false
		},
	})
}

func (m *master) ask(port line.Port, address int) (version string, p driver.Poll, heard driver.Heard, err error) {
	if err := m.wire.Await(port); err != nil {
		return "", p, heard, err
	}
	m.idle, m.secret = false, false
	p, heard, err = m.exchange(port, scrap.Frame{Node: uint8(address)}, 0, func(reply scrap.Frame) bool {
		if id, ok := scrap.ParseIdentity(reply.Data); ok {
			version = id.String()
		}
		return reply.Command == scrap.Version && reply.Refusal != scrap.BadChecksum
	})
	return version, p, heard, err
}

func (m *master) describe(f scrap.Frame) driver.Frame {
	out := driver.Frame{Address: int(f.Node), Idle: m.idle && f.Err() == nil}
	span, _ := f.Span()
	id, isIdentity := scrap.ParseIdentity(f.Data)
	switch {
	case f.Err() != nil:
		out.Meaning = "Refused: " + f.Err().Error()
	case f.Command >= scrap.FirstUser:
		out.Meaning = fmt.Sprintf("Command %X: % X", f.Command, f.Data)
	case !f.Reply && f.Command == scrap.Version:
		out.Meaning = "Ask for the version"
	case !f.Reply && f.Command == scrap.Read:
		out.Meaning = "Read " + span.String()
	case !f.Reply:
		out.Meaning = "Write " + span.String()
	case f.Command == scrap.Version && isIdentity:
		out.Meaning = "Version " + id.String()
	case f.Command == scrap.Write:
		out.Meaning = "Written"
	default:
		out.Meaning = fmt.Sprint("Cells read: ", len(f.Data))
		out.Idle = out.Idle && bytes.Equal(f.Data, m.known)
	}
	return out
}
