package modbus

import (
	"time"

	"flipdeck/protocol/modbus"
)

const (
	// busyTries is how often a read is put off by a busy device before it counts as refused.
	busyTries = 20
	// A read counts as refused once it has gone unanswered twice in a row, and the device has then answered another,
	// ignoredTries times over. Some devices are silent about what they lack.
	ignoredTries = 3
)

// Ignored stands for the refusal of a device that gives no reply to a read, and answers others.
const Ignored modbus.Refusal = 0xFF

type tablePlan struct {
	table modbus.Table
	*modbus.Plan
}

// round reads the values of some plans, one request at a time.
type round struct {
	plans    []tablePlan
	underWay bool
	image    modbus.Image                    // what it has read
	why      map[modbus.Place]modbus.Refusal // of the last read that began there

	// Of the read that is next.
	misses, ignored, putOff int
}

func (r *round) abandon() {
	for _, p := range r.plans {
		p.Abandon()
	}
	r.underWay = false
	r.misses, r.ignored, r.putOff = 0, 0, 0
}

// pending returns the next read, if one is left.
func (r *round) pending(unit uint8) (tablePlan, modbus.Request, bool) {
	for _, p := range r.plans {
		if span, ok := p.Next(); ok {
			return p, modbus.Read(unit, modbus.Place{Table: p.table, Address: uint16(span.First)}, span.Size()), true
		}
	}
	return tablePlan{}, modbus.Request{}, false
}

// next returns the next request, and begins a round if none is under way. It calls finish at the end of each.
// It returns false if there is nothing left that the device has not refused.
func (r *round) next(u *unit, now time.Time, finish func(now time.Time)) (query, bool) {
	if !r.underWay {
		r.underWay, r.image = true, nil
		for _, p := range r.plans {
			p.Begin()
		}
	}
	plan, request, ok := r.pending(u.id)
	if !ok {
		r.underWay = false
		return r.idle(u, finish), u.isPingDue(now)
	}
	if r.misses >= 2 {
		return r.askWitness(u, plan, request, finish), true
	}
	return query{Request: request, routine: true, then: func(a answer, now time.Time) {
		r.take(u, plan, request, a, now)
		r.finishIfOver(u, now, finish)
	}}, true
}

// idle is a whole round of a device that has refused all: its reading holds nothing, and is dated by an answer.
func (r *round) idle(u *unit, finish func(time.Time)) query {
	q, _ := u.ping()
	pinged := q.then
	q.then = func(a answer, now time.Time) {
		pinged(a, now)
		if a.came {
			finish(now)
		}
	}
	return q
}

func (r *round) finishIfOver(u *unit, now time.Time, finish func(time.Time)) {
	if _, _, more := r.pending(u.id); !more {
		r.underWay = false
		finish(now)
	}
}

// askWitness finds out whether a device that leaves a read unanswered is there at all.
func (r *round) askWitness(u *unit, plan tablePlan, read modbus.Request, finish func(time.Time)) query {
	return query{Request: u.witnessBeside(read), routine: true, then: func(a answer, now time.Time) {
		r.misses = 0
		if !a.came {
			r.ignored = 0
			return
		}
		r.ignored++
		if r.ignored == ignoredTries {
			r.refused(plan, read, Ignored)
			r.finishIfOver(u, now, finish)
		}
	}}
}

func (r *round) take(u *unit, plan tablePlan, read modbus.Request, a answer, now time.Time) {
	switch {
	case !a.came:
		r.misses++
	case a.refusal.MeansBusy() && r.putOff < busyTries:
		r.putOff++
		r.misses = 0
		u.quietUntil = now.Add(busyRest)
	case a.refusal != 0:
		r.refused(plan, read, a.refusal)
	default:
		r.misses, r.ignored, r.putOff = 0, 0, 0
		r.image = r.image.With(read.Place(), a.values)
		u.witness = &read
		plan.Done()
	}
}

func (r *round) refused(plan tablePlan, read modbus.Request, why modbus.Refusal) {
	r.misses, r.ignored = 0, 0
	if r.why == nil {
		r.why = map[modbus.Place]modbus.Refusal{}
	}
	r.why[read.Place()] = why
	switch {
	case why == Ignored:
		plan.Ignored()
	case why.MeansSplit():
		plan.Refused()
	default:
		plan.Failed()
	}
}

// amend replaces what the round has read of some entries, which have been written since.
func (r *round) amend(from modbus.Place, values []uint16) {
	for i, value := range values {
		if entry := r.image.Get(modbus.Place{Table: from.Table, Address: from.Address + uint16(i)}, 1); entry != nil {
			entry[0] = value
		}
	}
}
