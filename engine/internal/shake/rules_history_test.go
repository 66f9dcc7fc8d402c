package shake

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"
)

// timeSlack allows for a reply that is late.
const timeSlack = 2 * time.Second

// byDeed returns the first entry that the site has had for each event of a device.
func (l *ledger) byDeed() map[*deed]*entry {
	entries := map[*deed]*entry{}
	for _, e := range slices.Backward(l.entries) {
		entries[e.deed] = e
	}
	return entries
}

func everyDeviceIsHeard(m *model) error {
	entries := m.ledger.byDeed()
	for _, l := range m.lives {
		last := l.deeds[len(l.deeds)-1]
		if !l.scrapped && entries[last] == nil {
			return fmt.Errorf("%s is not heard: its last event, number %d, is not stored", l.name, last.number)
		}
	}
	return nil
}

func noEventIsStoredTwice(m *model) error {
	ids := map[int64]bool{}
	for _, e := range m.ledger.events {
		if ids[e.id] {
			return fmt.Errorf("%v is read twice", e)
		}
		ids[e.id] = true
	}
	first := m.ledger.byDeed()
	for _, e := range m.ledger.entries {
		switch {
		case !e.isNumbered():
		case e.deed == nil:
			return fmt.Errorf("no device made %v", e)
		case first[e.deed] != e && !e.isAdmittedRepeat():
			return fmt.Errorf("%v of %s repeats %v", e, e.deed.by.name, first[e.deed])
		}
	}
	return nil
}

func (e *entry) isAdmittedRepeat() bool {
	return e.kind == "message" && e.field("(note)") == "possibly repeated"
}

// everyLossHasAGap looks at each run of missing events that a stored one follows.
func everyLossHasAGap(m *model) error {
	entries := m.ledger.byDeed()
	for _, l := range those(m.lives, func(l *life) bool { return l.style != sampled }) {
		var before *entry
		missing := 0
		for i, d := range l.deeds {
			e := entries[d]
			if e == nil {
				if !l.isUnknowableLoss(i, before != nil) {
					missing++
				}
				continue
			}
			if missing > 0 && missing > m.ledger.admittedBetween(before, e) {
				return fmt.Errorf("%d events of %s are missing before %v, and no gap covers them", missing, l.name, e)
			}
			before, missing = e, 0
		}
	}
	return nil
}

// isUnknowableLoss tells a missing event of which the protocol leaves no trace.
func (l *life) isUnknowableLoss(index int, heardBefore bool) bool {
	return !l.stillHolds(index) && (l.style == queueing || !heardBefore)
}

// admittedBetween returns how many lost events the gaps between two of a device's events allow for.
// The first of the two is nil if there is none.
func (l *ledger) admittedBetween(before, after *entry) (lost int) {
	if before == nil {
		before = &entry{}
	}
	for _, gap := range l.entries {
		sameDevice := gap.first.row == before.first.row || gap.first.row == after.first.row
		if gap.kind != "gap" || !sameDevice || gap.id < before.id || gap.id > after.id {
			continue
		}
		count, err := strconv.Atoi(gap.field("lost"))
		switch {
		case err == nil:
			lost += count
		case after.kind == "message":
			lost++
		default:
			return math.MaxInt
		}
	}
	return lost
}

func whatArrivedIsUnchanged(m *model) error {
	for _, e := range m.ledger.entries {
		if e.identity() != e.first.identity() {
			return fmt.Errorf("%v was %+v, and is now %+v", e, e.first.identity(), e.identity())
		}
	}
	return nil
}

func noReadingIsBlanked(m *model) error {
	for _, e := range m.ledger.entries {
		if e.isSample() && e.deed != nil && e.field("value") == "" {
			return fmt.Errorf("%v has lost its value, which was %d", e, e.deed.number)
		}
	}
	return nil
}

func valuesAreRight(m *model) error {
	for _, e := range m.ledger.stored() {
		decodable := e.hasProfile || e.name == probeName
		switch {
		case !decodable:
		case e.deed != nil && e.field("value") != strconv.Itoa(e.deed.number):
			return fmt.Errorf("%v should have the value %d", e, e.deed.number)
		case e.isSample() && !m.couldHaveShown(e.event):
			return fmt.Errorf("%v has a value that no device on its line has had", e)
		}
	}
	return nil
}

// couldHaveShown allows a reading that was taken under a wrong profile to be of an empty cell.
func (m *model) couldHaveShown(e event) bool {
	if value := e.field("value"); value == "" || value == "0" {
		return true
	}
	d := m.deed(e.number())
	return d != nil && d.by.network == e.network
}

func timesAreRight(m *model) error {
	for _, e := range m.ledger.stored() {
		if e.deed == nil || e.kind == "logged" && !e.hasProfile {
			continue
		}
		earliest, latest := e.after, e.by
		if e.kind == "logged" {
			earliest, latest = e.deed.at, e.deed.at
		}
		fits := func(lead time.Duration) bool {
			at := e.time.Add(-lead)
			return at.After(earliest.Add(-timeSlack)) && at.Before(latest.Add(timeSlack))
		}
		if leads := m.leadsDuring(e.after, e.by); !slices.ContainsFunc(leads, fits) {
			return fmt.Errorf("%v happened from %v to %v, and came when the clock was ahead by one of %v",
				e, earliest.UTC(), latest.UTC(), leads)
		}
	}
	return nil
}

func aFailingStoreShowsNoDeviceOnline(m *model) error {
	const grace = 5 * time.Second
	l := m.ledger
	if l.storeFails && l.at.Sub(l.failingSince) > grace && len(l.online) > 0 {
		return fmt.Errorf("nothing has been stored for %v, and %v are shown as online",
			l.at.Sub(l.failingSince), l.online)
	}
	return nil
}
