package modbus

import (
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/line"
	"flipdeck/engine/profile"
	"flipdeck/protocol/modbus"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// master is the driver of one line.
type master struct {
	driver.Scanner
	link    *link
	rota    driver.Rota[*unit]
	units   map[int64]*unit
	again   *unit // it has the next exchange, out of turn
	rivalry rivalry
	survey  survey
	hush    hush

	pairings [lastTCPUnit + 1]modbus.Pairing
}

func newMaster(s driver.Settings, host driver.Host) driver.Driver {
	m := &master{link: newLink(s, host), units: map[int64]*unit{}}
	m.Scanner = driver.Scanner{Host: host, First: 1, Last: modbus.LastUnit, Likely: likelyUnits(), Ask: m.ask}
	if !m.link.isRTU {
		m.Likely = append(m.Likely, lastTCPUnit)
		m.Alone = new(0)
	}
	m.rivalry.heeded = m.link.isRTU && otherMasterOption.Of(s.Network) != ignore
	m.rivalry.listen = m.rivalry.heeded
	m.link.onReply, m.link.onRequest = m.lateReply, m.rivalry.hear
	m.rota.Interval = s.Interval
	return m
}

// Configure implements driver.Driver.
func (m *master) Configure(devices []driver.Device) {
	before := m.units
	m.units = map[int64]*unit{}
	m.rota.Members = nil
	m.again = nil
	for _, d := range devices {
		if m.link.isRTU && d.Address == modbus.Broadcast { // which only a damaged site can hold
			continue
		}
		u := before[d.ID]
		if u == nil || u.id != uint8(d.Address) {
			u = &unit{
				host:    m.Host,
				network: m.link.Network,
				stream:  storage.Stream{Device: d.ID, Port: record.NoPort},
				id:      uint8(d.Address),
				pairing: m.pairingOf(uint8(d.Address)),
			}
		}
		if p := d.Profile(); u.profile == nil || p.Source != u.profile.Source {
			u.describe(p)
			u.DueAt(time.Time{})
		}
		m.units[d.ID] = u
		m.rota.Members = append(m.rota.Members, u)
	}
	for id, u := range before {
		if m.units[id] != u {
			u.abandon()
		}
	}
}

// Wake implements driver.Driver.
func (m *master) Wake(device int64) {
	m.rota.Wake(func(u *unit) bool { return device == 0 || u.stream.Device == device })
}

// Inspect implements driver.Inspector. A part is a Range in words.
func (m *master) Inspect(device int64, part string, until time.Time) {
	r, ok := parseRange(part)
	if u := m.units[device]; u != nil && ok && u.explore(r, until) {
		u.DueAt(time.Time{})
	}
}

// Release implements driver.Driver.
func (m *master) Release() {
	m.link.reset()
	m.rivalry.until = time.Time{}
	if !isOnTCP(m.link.Network) { // the adapter may be on another line by now
		m.rivalry.listen = m.rivalry.heeded
	}
	for _, u := range m.units {
		u.abandon()
		u.forget()
	}
}

// Step implements driver.Driver.
func (m *master) Step(port line.Port) (next time.Time, err error) {
	if m.rivalry.listen {
		err = m.listenFirst(port)
	} else {
		next, err = m.Share(port, m.pollNext)
	}
	if err == nil {
		err = m.rivalry.fault(m.link.Settings)
	}
	return next, err
}

// listenFirst also spares a line the trial of settings at which what is passing on it cannot be read.
func (m *master) listenFirst(port line.Port) error {
	free, err := m.listenOut(port)
	if free && m.survey.glance && m.rivalry.stray >= chatter {
		m.GiveUp(driver.Garbage)
	}
	return err
}

func (m *master) pollNext(port line.Port) (time.Time, error) {
	began := time.Now()
	u, wake, ok := m.pick(began)
	if !ok {
		return wake, nil
	}
	if err := m.link.Await(port); err != nil || m.rivalry.fresh {
		return began, err
	}
	leaves := time.Now()
	q, at := u.next(leaves, m.link.sounded)
	if at.After(leaves) {
		u.DueAt(at)
		return began, nil
	}
	if m.mustHush(u, q.Request) {
		m.again = u
		return m.link.hushEnds(), nil
	}
	answer, p, err := m.exchange(port, u, q)
	q.then(answer, time.Now())
	if err == nil {
		m.learnHush(u, q, p.Answered || answer.refusal.MeansOffline())
		m.reckon(u, q, p, began)
	}
	return began, err
}

// reckon tells the host and the rota how a unit's turn has gone.
func (m *master) reckon(u *unit, q query, p driver.Poll, began time.Time) {
	now := time.Now()
	if m.hush.once {
		now = m.link.hushEnds() // the silence is a part of the turn
	}
	switch {
	case !p.Answered && q.optional:
		m.rota.Spent(began, now)
	case !p.Answered:
		m.Host.Polled(u.stream.Device, p)
		m.rota.Missed(u, began, now)
		u.missed()
	default:
		m.Host.Polled(u.stream.Device, p)
		more := u.busy()
		m.rota.Answered(u, began, more)
		if !more && len(u.explorers) > 0 && m.rota.Interval > exploreEvery {
			u.DueAt(now.Add(exploreEvery))
		}
	}
	if u.job != nil && u.job.hasOtherBits(now) {
		m.again = u
	}
}

// pick returns the unit that is next, or else when one will be.
func (m *master) pick(now time.Time) (u *unit, wake time.Time, ok bool) {
	u = m.again
	m.again = nil
	if u != nil {
		return u, now, true
	}
	return m.rota.Pick(now)
}

// exchange sends a unit a request. A gateway's word that the unit cannot be reached is no answer of the unit's.
func (m *master) exchange(port line.Port, u *unit, q query) (a answer, p driver.Poll, err error) {
	u.pairing.Sent(q.Request, time.Now())
	p, _, err = m.link.ask(port, exchange{
		Request:  q.Request,
		patience: u.patience(q),
		routine:  q.routine,
		secret:   touches(u.profile, q.Request, (*profile.Point).IsSecret),
		hear: func(reply modbus.Frame) bool {
			if refusal := refusalOf(reply); refusal.MeansOffline() && q.Fits(reply) {
				a.refusal = refusal
				return true
			}
			switch u.pairing.Receive(reply) {
			case modbus.Late:
				u.slowest = longestPatience
				return false
			case modbus.Doubtful:
				u.quietUntil = u.pairing.ClearAt()
			default:
				a = answerTo(q.Request, reply)
			}
			return true
		},
	})
	p.Answered = p.Answered && !a.refusal.MeansOffline()
	if p.Answered {
		u.slowest = max(u.slowest*15/16, p.Took)
	} else {
		u.pairing.Missed(time.Now())
	}
	if a.refusal.MeansOffline() || p.Answered {
		u.noteGateway(a.refusal)
	}
	return a, p, err
}

// pairingOf returns what is owed from an address. It outlives a unit, whose late reply may reach the next there.
func (m *master) pairingOf(address uint8) *modbus.Pairing { return &m.pairings[address] }

// lateReply takes a reply that has come outside its unit's exchange.
func (m *master) lateReply(reply modbus.Frame) {
	reply.Transaction = 0
	if refusal := refusalOf(reply); refusal.MeansOffline() { // a gateway may wait for longer than the master does
		for _, u := range m.units {
			if u.id == reply.Unit {
				u.noteGateway(refusal)
			}
		}
		return
	}
	if m.link.isRTU {
		m.pairingOf(reply.Unit).Receive(reply)
	}
	for _, u := range m.units {
		if u.id == reply.Unit {
			u.slowest = longestPatience
		}
	}
	m.noteSlow(reply.Unit)
}
