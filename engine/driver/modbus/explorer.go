package modbus

import (
	"fmt"
	"slices"
	"time"

	"flipdeck/protocol/modbus"
)

const (
	// MostExplored is how many entries a Range can have.
	MostExplored = 256
	// exploreEvery is how often a range is read while somebody is looking at it.
	exploreEvery = 500 * time.Millisecond
	// mostExplorers is how many ranges of one device are read at a time, as for several windows.
	mostExplorers = 4
	// keptSamples is how many different states of a range are kept to judge what its values are.
	keptSamples = 8
)

// Range is some entries of a device to look at.
type Range struct {
	modbus.Place
	Count int
}

// Part returns the range as an engine.Inspect names it.
func (r Range) Part() string { return fmt.Sprintf("%s %d %d", r.Table, r.Address, r.Count) }

func parseRange(part string) (r Range, ok bool) {
	var table string
	if _, err := fmt.Sscanf(part, "%s %d %d", &table, &r.Address, &r.Count); err != nil {
		return r, false
	}
	r.Table, ok = modbus.TableNamed(table)
	fits := r.Count >= 1 && r.Count <= MostExplored && int(r.Address)+r.Count <= modbus.TableSize
	return r, ok && fits
}

// Explored is a range as it was last read.
type Explored struct {
	Range
	At      time.Time
	Entries []Entry
	Samples [][]uint16 // its last few states, oldest first; an entry that is not known is 0

	Refining bool // what has been refused is still to be asked for in other ways
}

// Entry is one register or bit of an explored range.
type Entry struct {
	Value   uint16
	Known   bool           // if not, the device refuses it, or the profile says that it must not be read
	Why     modbus.Refusal // that, or 0
	Changed time.Time      // when it was last seen to; zero if it has not been
}

// Of returns how a range was last read, or nil if it has not been yet.
func (v *View) Of(r Range) *Explored {
	if i := slices.IndexFunc(v.Explored, func(e Explored) bool { return e.Range == r }); i >= 0 {
		return &v.Explored[i]
	}
	return nil
}

// explorer reads a range. Nothing says where its values begin, and some devices refuse half of one. So it reads pairs
// from even addresses, what is refused of those singly, and what is still refused as pairs from odd addresses.
type explorer struct {
	Explored
	round      round
	until, due time.Time
	plannedAt  time.Time
}

// explore has a range read until a time, and reports whether it is a new one.
func (u *unit) explore(r Range, until time.Time) (isNew bool) {
	if i := slices.IndexFunc(u.explorers, func(e *explorer) bool { return e.Range == r }); i >= 0 {
		u.explorers[i].until = until
		return false
	}
	e := &explorer{Explored: Explored{Range: r}, until: until}
	e.plan(u, time.Now())
	u.explorers = slices.Insert(u.explorers[:min(len(u.explorers), mostExplorers-1)], 0, e)
	return true
}

// plan begins with all that may be read of the range, whatever has been refused before.
func (e *explorer) plan(u *unit, now time.Time) {
	var entries []modbus.Span
	isReadable := u.readableIn(e.Table)
	for address := int(e.Address); address < int(e.Address)+e.Count; address++ {
		if isReadable(address) {
			entries = append(entries, modbus.Span{First: address, Last: address})
		}
	}
	e.round.plans, e.plannedAt = []tablePlan{u.plan(e.Table, cutUp(entries, 2, 0))}, now
}

// cutUp cuts spans into pieces that begin where an address divided by a size leaves some remainder.
func cutUp(spans []modbus.Span, size, remainder int) (pieces []modbus.Span) {
	for _, s := range spans {
		for address := s.First; address <= s.Last; address++ {
			last := len(pieces) - 1
			continues := last >= 0 && pieces[last].Last == address-1 && address%size != remainder
			if continues {
				pieces[last].Last = address
			} else {
				pieces = append(pieces, modbus.Span{First: address, Last: address})
			}
		}
	}
	return pieces
}

// dueExplorer drops those that nobody looks at any longer, and returns the newest that has something to ask, or nil.
func (u *unit) dueExplorer(now time.Time) *explorer {
	before := len(u.explorers)
	u.explorers = slices.DeleteFunc(u.explorers, func(e *explorer) bool { return e.until.Before(now) })
	if len(u.explorers) != before {
		u.showExplored()
	}
	for _, e := range u.explorers {
		if e.round.underWay || !e.due.After(now) {
			return e
		}
	}
	return nil
}

func (e *explorer) next(u *unit, now time.Time) (query, bool) {
	e.due = now.Add(exploreEvery)
	return e.round.next(u, now, func(now time.Time) {
		e.take(now)
		hasFailed := slices.ContainsFunc(e.Entries, func(entry Entry) bool { return mayPass(entry.Why) })
		e.Refining = e.refine(u)
		switch {
		case e.Refining:
			e.due = now
			e.withholdRefusals()
		case hasFailed && now.Sub(e.plannedAt) >= passingFor:
			e.plan(u, now)
		}
		u.showExplored()
	})
}

// refine adds a plan for what the last has been refused, and reports whether there is any to add.
func (e *explorer) refine(u *unit) bool {
	plans := e.round.plans
	refused := plans[len(plans)-1].Refusals()
	var pieces []modbus.Span
	switch len(plans) {
	case 1:
		pieces = cutUp(refused, 1, 0)
	case 2:
		pieces = slices.DeleteFunc(cutUp(refused, 2, 1), func(s modbus.Span) bool { return s.Size() == 1 })
	}
	if len(pieces) > 0 {
		e.round.plans = append(plans, u.plan(e.Table, pieces))
	}
	return len(pieces) > 0
}

// withholdRefusals keeps an entry from being called missing when it may only be its neighbour that is.
func (e *explorer) withholdRefusals() {
	for i, entry := range e.Entries {
		if !mayPass(entry.Why) {
			e.Entries[i].Why = 0
		}
	}
}

func (e *explorer) take(now time.Time) {
	entries := make([]Entry, e.Count)
	sample := make([]uint16, e.Count)
	for i := range entries {
		place := modbus.Place{Table: e.Table, Address: e.Address + uint16(i)}
		value := e.round.image.Get(place, 1)
		if value == nil {
			entries[i].Why = e.round.why[place]
			continue
		}
		entries[i] = Entry{Value: value[0], Known: true}
		sample[i] = value[0]
		if e.Entries != nil && e.Entries[i].Known {
			entries[i].Changed = e.Entries[i].Changed
			if e.Entries[i].Value != value[0] {
				entries[i].Changed = now
			}
		}
	}
	if !slices.EqualFunc(entries, e.Entries, func(a, b Entry) bool { return a.Known == b.Known }) {
		e.Samples = nil // their zeros were no values
	}
	if last := len(e.Samples) - 1; last < 0 || !slices.Equal(sample, e.Samples[last]) {
		e.Samples = append(slices.Clone(e.Samples[max(0, len(e.Samples)-keptSamples+1):]), sample)
	}
	e.At, e.Entries = now, entries
}

func (u *unit) showExplored() {
	u.view.Explored = nil
	for _, e := range u.explorers {
		if e.Entries != nil {
			u.view.Explored = append(u.view.Explored, e.Explored)
		}
	}
	u.show()
}
