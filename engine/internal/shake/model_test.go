package shake

import (
	"encoding/binary"
	"encoding/json"
	"time"
)

// model is what has truly happened, and what has been seen of the site. It shares no code with Flipdeck:
// this file, the ledger and the rules import nothing of it.
type model struct {
	lives  []*life
	deeds  []*deed // by number
	clock  []clockSetting
	orders []*order // by number
	obeyed []obedience
	upsets []upset
	ledger *ledger

	owners    map[int64]identity // the first event that had each id, in any copy of any site
	published map[string]bool    // by id
	payloads  []string           // those that have come since the rules were last held
	exports   []exported         // likewise
	findings  []string           // of the site's own check
}

func newModel(now time.Time) *model {
	return &model{
		deeds:     []*deed{nil},
		orders:    []*order{nil},
		clock:     []clockSetting{{at: now}},
		ledger:    newLedger(),
		owners:    map[int64]identity{},
		published: map[string]bool{},
	}
}

// style is how a device's events reach Flipdeck.
type style int

const (
	logging  style = iota // it keeps the last few, and tells their ages
	queueing              // it keeps each until that is acknowledged
	sampled               // it shows only the last
)

// life is all that one device has done.
type life struct {
	name, network string
	style         style
	holds         int
	deeds         []*deed
	forgotten     int // how many of them it has lost in restarts, or given to a site that is gone
	scrapped      bool
}

// deed is an event as its device made it.
type deed struct {
	number int
	by     *life
	at     time.Time
}

func (m *model) born(name, network string, s style, holds int) *life {
	l := &life{name: name, network: network, style: s, holds: holds}
	m.lives = append(m.lives, l)
	return l
}

// make records a new event of a device, and returns its number.
func (m *model) make(by *life, now time.Time) int {
	d := &deed{number: len(m.deeds), by: by, at: now}
	m.deeds = append(m.deeds, d)
	by.deeds = append(by.deeds, d)
	return d.number
}

// deed returns the event that has a number, or nil.
func (m *model) deed(number int) *deed {
	if number < 0 || number >= len(m.deeds) {
		return nil
	}
	return m.deeds[number]
}

func (l *life) forget() { l.forgotten = len(l.deeds) }

// stillHolds reports whether the device has kept the event at an index of its own.
func (l *life) stillHolds(index int) bool {
	return index >= l.forgotten && len(l.deeds)-index <= l.holds
}

// numberIn reads the one field of an event or a command.
func numberIn(message []byte) int {
	if len(message) < 2 {
		return 0
	}
	number, _ := binary.Uvarint(message[1:])
	return int(number)
}

// clockSetting is how far the computer's clock was ahead from some moment on.
type clockSetting struct {
	at   time.Time
	lead time.Duration
	// believable is how far it has just gone forward, if that could pass for a sleep or a holiday.
	believable time.Duration
}

// leadsDuring returns each lead that the clock had between two moments.
func (m *model) leadsDuring(from, to time.Time) (leads []time.Duration) {
	for i, s := range m.clock {
		endedBefore := i+1 < len(m.clock) && m.clock[i+1].at.Before(from)
		if !endedBefore && !s.at.After(to) {
			leads = append(leads, s.lead)
		}
	}
	return leads
}

// mayHavePassed returns the most time that Flipdeck is entitled to think has gone by between two moments.
func (m *model) mayHavePassed(from, to time.Time) time.Duration {
	passed := to.Sub(from)
	for _, s := range m.clock {
		if !s.at.Before(from) {
			passed += s.believable
		}
	}
	return passed
}

// believeClock records that the user has vouched for the clock, so that each of its jumps forward counts as time.
func (m *model) believeClock() {
	for i := 1; i < len(m.clock); i++ {
		m.clock[i].believable = max(0, m.clock[i].lead-m.clock[i-1].lead)
	}
}

// order is a command that the user has given.
type order struct {
	given  time.Time
	unsent bool // Flipdeck has said that it was not carried out
}

// obedience is a device's carrying out of an order.
type obedience struct {
	order int
	at    time.Time
	boot  int // how often the device had restarted
}

// give records a new order, and returns its number.
func (m *model) give(now time.Time) int {
	m.orders = append(m.orders, &order{given: now})
	return len(m.orders) - 1
}

// receive records a message that the broker has taken.
func (m *model) receive(payload []byte) {
	var message struct{ ID string }
	check(json.Unmarshal(payload, &message))
	m.published[message.ID] = true
	m.payloads = append(m.payloads, string(payload))
}

// exported is an export that Flipdeck called a success, and the site's events before and after it.
type exported struct {
	text          string
	before, after []event
}

// leaveSite turns to another site, or an older copy. What queueing devices had handed over is gone with the last one.
func (m *model) leaveSite(next *ledger) {
	m.ledger = next
	for _, l := range m.lives {
		if l.style == queueing {
			l.forget()
		}
	}
}
