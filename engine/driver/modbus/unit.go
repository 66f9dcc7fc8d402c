package modbus

import (
	"errors"
	"slices"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/profile"
	"flipdeck/protocol/modbus"
	"flipdeck/storage"
)

const (
	// How long a reply may take to begin. Meters are slow, and a unit that has been late gets the longer time.
	usualPatience   = 200 * time.Millisecond
	longestPatience = time.Second
	// busyRest is for a device that has said that it is busy.
	busyRest = 100 * time.Millisecond
	// pingEvery is how often a unit with nothing to read is asked whether it is there.
	pingEvery = time.Second
)

// query is a request, and what to do with its answer.
type query struct {
	modbus.Request
	then     func(a answer, now time.Time)
	routine  bool // it is polling, and of no interest in the traffic list
	fresh    bool // a late reply to an earlier copy of it will not do
	optional bool // a device that is there may leave it unanswered
}

// answer is what has come of a request.
type answer struct {
	came    bool // from the device itself, or from a gateway in a search
	reply   modbus.Frame
	values  []uint16
	refusal modbus.Refusal // 0 for none
}

func answerTo(r modbus.Request, reply modbus.Frame) answer {
	values, _ := r.Result(reply) // it fits, so the only error is its refusal
	return answer{came: true, reply: reply, values: values, refusal: refusalOf(reply)}
}

func refusalOf(reply modbus.Frame) modbus.Refusal {
	refusal, _ := errors.AsType[modbus.Refusal](reply.Err())
	return refusal
}

// unit is the master's side of one device.
type unit struct {
	driver.Turn
	host    driver.Host
	network storage.Network
	stream  storage.Stream
	id      uint8
	pairing *modbus.Pairing

	profile   *profile.Profile
	registers Registers
	values    []Range // the places of those that can be read, in order, with those that overlap made one
	round     *round  // of the profile's values; nil if it has none that can be read
	log       logbook

	job       *job // the command that is under way
	explorers []*explorer
	explored  bool // the last read was an explorer's
	view      View // changed only by replacing its parts

	witness    *modbus.Request // the last read that was answered
	guesses    int             // how many others have been tried for want of one
	pingedAt   time.Time
	slowest    time.Duration
	quietUntil time.Time
}

// describe gives the unit its profile.
func (u *unit) describe(p *profile.Profile) {
	u.profile, u.registers = p, RegistersOf(p)
	u.round, u.values = nil, nil
	u.log = logbook{}
	u.explorers = nil // what must not be read may have changed
	if u.witness != nil && touches(p, *u.witness, isWriteOnly) {
		u.witness = nil
	}
	var plans []tablePlan
	for _, table := range modbus.Tables() {
		if values := u.valuesIn(table); values != nil {
			plans = append(plans, u.plan(table, values))
			for _, s := range modbus.Joined(values) {
				u.values = append(u.values, Range{modbus.Place{Table: table, Address: uint16(s.First)}, s.Size()})
			}
		}
	}
	if plans != nil {
		u.round = &round{plans: plans}
	}
	u.view.Refused, u.view.Explored = nil, nil
	u.show()
}

// valuesIn returns the places of the profile's readable values in a table.
func (u *unit) valuesIn(table modbus.Table) (spans []modbus.Span) {
	for i := range u.registers {
		if r := &u.registers[i]; r.Table == table && u.profile.Points[i].Readable {
			spans = append(spans, r.Span())
		}
	}
	return spans
}

// plan returns a plan for some values that keeps off all that the profile says must not be read.
func (u *unit) plan(table modbus.Table, values []modbus.Span) tablePlan {
	return tablePlan{table, modbus.NewPlan(table, values, u.readableIn(table))}
}

// readableIn returns what tells whether the profile lets an address of a table be read.
func (u *unit) readableIn(table modbus.Table) func(address int) bool {
	var barred []modbus.Span
	for i := range u.registers {
		if r := &u.registers[i]; r.Table == table && !u.profile.Points[i].Readable {
			barred = append(barred, r.Span())
		}
	}
	return func(address int) bool {
		return !slices.ContainsFunc(barred, func(s modbus.Span) bool { return s.First <= address && address <= s.Last })
	}
}

// isGivenTime reports whether the next poll is one that allows for a unit that is only slow, or out of step.
func (u *unit) isGivenTime() bool { return u.Misses()%4 == 1 }

func (u *unit) patience(q query) time.Duration {
	if u.isGivenTime() || q.optional { // libmodbus takes half a second to refuse a function
		return longestPatience
	}
	return min(max(usualPatience, u.slowest*3/2), longestPatience)
}

// missed follows a poll that got no reply.
func (u *unit) missed() {
	if u.Misses() == driver.OfflineMisses {
		u.forget()
	}
}

// forget drops what was read before an outage, and has the next reading logged.
func (u *unit) forget() {
	u.log.raw = nil
	if u.round != nil {
		u.round.abandon()
	}
	for _, e := range u.explorers {
		e.round.abandon()
	}
}

// busy reports whether there is more to ask at once.
func (u *unit) busy() bool {
	commanded := u.job != nil || u.host.HasCommand(u.stream)
	reading := u.round != nil && (u.round.underWay || u.log.raw == nil)
	return commanded || reading || u.dueExplorer(time.Now()) != nil
}

// next returns the next request, and when it may be sent. A write needs it known whether the line echoes.
func (u *unit) next(now time.Time, sounded bool) (q query, at time.Time) {
	if u.quietUntil.After(now) {
		return q, u.quietUntil
	}
	mayCommand := sounded && u.Heard() && u.Misses() == 0
	if u.job == nil && mayCommand {
		u.takeCommand()
	}
	ok := false
	if u.job != nil {
		q, ok = u.job.next(u, now)
	}
	if !ok {
		q, ok = u.nextRead(now)
	}
	if !ok {
		q, at = u.ping()
	}
	if ready := u.pairing.ReadyAt(q.Request, q.fresh); ready.After(at) {
		at = ready
	}
	return q, at
}

// nextRead has the profile's values and any explorer take turns.
func (u *unit) nextRead(now time.Time) (query, bool) {
	e := u.dueExplorer(now)
	u.explored = e != nil && u.mayExplore() && (u.round == nil || !u.explored)
	if u.explored {
		if q, ok := e.next(u, now); ok {
			return q, true
		}
	}
	if u.round == nil {
		return query{}, false
	}
	if !u.round.underWay {
		u.retryIfDue(now)
	}
	return u.round.next(u, now, u.finish)
}

// mayExplore reports whether the unit answers, or else may answer nothing but a read of the range that is explored.
func (u *unit) mayExplore() bool {
	isUnknown := u.round == nil && u.witness == nil
	return u.Misses() == 0 || isUnknown && u.Misses()%3 == 2
}

// ping returns a request that only shows whether the unit is there, and when it is due.
// Its answer confirms no value, so the stream is not complete by it.
func (u *unit) ping() (q query, at time.Time) {
	q = query{Request: firstOf(u.id, u.Misses()), routine: true}
	if u.witness != nil && u.Misses()%2 == 0 {
		q.Request = *u.witness
	}
	if touches(u.profile, q.Request, isWriteOnly) {
		q.Request = firstOf(u.id, 1) // input registers are never written
	}
	q.then = func(a answer, now time.Time) {
		if a.came {
			u.witness, u.pingedAt = &q.Request, now
		}
	}
	hasMore := u.host.HasCommand(u.stream) || u.Misses() > 0
	if !hasMore {
		at = u.pingedAt.Add(pingEvery)
	}
	for _, e := range u.explorers {
		if e.due.Before(at) {
			at = e.due
		}
	}
	return q, at
}

func (u *unit) isPingDue(now time.Time) bool {
	_, at := u.ping()
	return !at.After(now)
}

// witnessBeside returns a read that the unit is likely to answer if it is there, and that is not the one in doubt.
func (u *unit) witnessBeside(doubted modbus.Request) modbus.Request {
	if u.witness != nil && !u.witness.Repeats(doubted) {
		return *u.witness
	}
	var others []modbus.Request
	for i := range u.registers {
		r := modbus.Read(u.id, u.registers[i].Place, u.registers[i].Count)
		if u.profile.Points[i].Readable && !r.Repeats(doubted) {
			others = append(others, r)
		}
	}
	if len(others) == 0 {
		return firstOf(u.id, 1)
	}
	u.guesses++
	return others[u.guesses%len(others)]
}
