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
		Name: profile.SCRAP, Title: "SCRAP", About: "Nodes that each hold a table of 256 bytes",
		Baud: 9600, First: scrap.AnyNode, Last: scrap.LastNode, Profiles: true, New: newMaster, Compose: compose,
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
	m.wire.Scanner.Parse, m.rota.Interval = scrap.Parse, s.Interval
	return m
}

// Configure implements driver.Driver.
func (m *master) Configure(devices []driver.Device) {
	before := m.nodes
	m.nodes, m.rota.Members, m.again = map[int64]*node{}, nil, nil
	for _, d := range devices {
		n := before[d.ID]
		if n == nil || n.id != uint8(d.Address) {
			n = &node{host: m.Host, id: uint8(d.Address), network: m.wire.ID, stream: storage.Stream{Device: d.ID, Port: record.NoPort}}
		}
		if p := d.Profile(); n.profile == nil || p.Source != n.profile.Source {
			n.profile = p
			n.replan()
			n.DueAt(time.Time{})
		}
		m.nodes[d.ID], m.rota.Members = n, append(m.rota.Members, n)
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
	if m.idle, m.known = q.routine, nil; q.Command == scrap.Read {
		span, _ := q.Span()
		m.known = n.table.Get(span)
	}
	span, hasSpan := q.Span()
	m.secret = hasSpan && touchesSecret(n.profile, span)
	p, _, err := m.exchange(port, q.Frame, n.Misses(), func(reply scrap.Frame) bool {
		verdict := n.master.Receive(reply)
		if doubtful = doubtful || verdict == scrap.Doubtful; verdict == scrap.Answer {
			answer = &reply
		}
		return verdict != scrap.Late
	})
	now := time.Now()
	if !p.Answered {
		n.master.Missed(now)
	}
	if q.then(answer, now); err != nil {
		return began, err
	}
	if m.Host.Polled(n.stream.Device, p); !p.Answered {
		m.rota.Missed(n, began, now)
		switch n.Misses() {
		case driver.OfflineMisses:
			n.logged = nil
		case downAfter:
			n.forget()
		}
		return began, nil
	}
	if m.rota.Answered(n, began, n.busy() && (answer == nil || answer.Refusal != scrap.BadChecksum)); doubtful {
		n.quietUntil = n.master.ClearAt()
	}
	if n.job != nil && n.job.hasOtherBits(now) {
		m.again = n
	}
	return began, nil
}

// pick returns the node that is next, or else when one will be.
func (m *master) pick(now time.Time) (n *node, wake time.Time, ok bool) {
	n, m.again = m.again, nil
	if n != nil {
		return n, now, true
	}
	return m.rota.Pick(now)
}

// exchange makes one exchange, on a line that has been awaited.
// Replies from other nodes go to their own masters, which may be waiting to hear the last of them.
func (m *master) exchange(port line.Port, request scrap.Frame, misses int, hear func(scrap.Frame) bool) (driver.Poll, driver.Heard, error) {
	expected := scrap.MaxData
	if s, ok := request.Span(); ok && request.Command == scrap.Read {
		expected = s.Size()
	} else if request.Command < scrap.FirstUser {
		expected = 4
	}
	return m.wire.Ask(port, driver.Exchange[scrap.Frame]{
		Address: int(request.Node), Request: request, Bytes: request.Append(nil), Expected: scrap.Overhead + expected, Misses: misses,
		Secret: m.secret,
		Hear: func(reply scrap.Frame, _ time.Time) bool {
			if reply.Reply && (reply.Node == request.Node || request.Node == scrap.AnyNode) {
				return hear(reply)
			}
			for _, other := range m.nodes {
				if reply.Reply && other.id == reply.Node {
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
	case !f.Reply:
		out.Meaning = [...]string{"Ask for the version", "Read " + span.String(), "Write " + span.String()}[f.Command]
	case f.Command == scrap.Version && isIdentity:
		out.Meaning = "Version " + id.String()
	case f.Command == scrap.Write:
		out.Meaning = "Written"
	default:
		out.Meaning, out.Idle = fmt.Sprint("Cells read: ", len(f.Data)), out.Idle && bytes.Equal(f.Data, m.known)
	}
	return out
}
