package shake

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

const (
	highLevel  = 100
	levelDelay = 4 * time.Second
	// alarmSlack is how near to its delay a spell may come, and still go either way.
	alarmSlack = time.Second
)

// levelOf returns the level that a meter reports with a number. It is high about half of the time.
func levelOf(number int) byte { return byte(uint32(number) * 2654435761 >> 16 % 2 * highLevel) }

func isAboutLevel(text string) bool { return strings.Contains(text, " above ") }

// upset is a time in which a rule, a profile, the clock or the list of devices may have changed.
type upset struct{ from, to time.Time }

func (m *model) wasCalm(from, to time.Time) bool {
	const aftermath = 5 * time.Second
	overlaps := func(u upset) bool { return !u.from.After(to) && (u.to.IsZero() || u.to.Add(aftermath).After(from)) }
	return !slices.ContainsFunc(m.upsets, overlaps)
}

// levels returns each meter's events, by the site's number for it. That changes when an heir takes them over.
func (l *ledger) levels(rowOf func(*entry) int64) map[int64][]*entry {
	byRow := map[int64][]*entry{}
	for _, e := range l.entries {
		if e.kind == "logged" && e.deed != nil {
			byRow[rowOf(e)] = append(byRow[rowOf(e)], e)
		}
	}
	return byRow
}

func (e *entry) firstRow() int64   { return e.first.row }
func (e *entry) presentRow() int64 { return e.row }

func (e *entry) isHigh() bool { return levelOf(e.deed.number) == highLevel }

// spell is a run of high levels, with the low ones on either side.
type spell struct{ before, first, after *entry }

func spellsIn(events []*entry) (spells []spell) {
	var s spell
	for _, e := range events {
		switch {
		case !e.isHigh() && s.before != nil && s.first != nil:
			spells = append(spells, spell{s.before, s.first, e})
			s = spell{before: e}
		case !e.isHigh():
			s = spell{before: e}
		case s.first == nil:
			s.first = e
		}
	}
	return spells
}

// due returns what the log must say of a spell. It is not sure if that ends just as its delay does.
func (s spell) due() (told []string, sure bool) {
	raised, cleared := s.first.first.time.Add(levelDelay), s.after.first.time
	if raised.Before(cleared) {
		told = slices.Concat(
			slices.Repeat([]string{change("Cleared", cleared)}, s.after.watchers),
			slices.Repeat([]string{change("Raised", raised)}, s.after.watchers))
	}
	return told, cleared.Sub(raised).Abs() > alarmSlack
}

func change(state string, at time.Time) string {
	return state + at.UTC().Format(" 2006-01-02 15:04:05.000")
}

// told returns what the log says of a spell. It is sorted, since several rules may take their turns in any order.
func (s spell) told(alarms []*entry) (told []string) {
	raised := map[string]bool{}
	for _, e := range alarms {
		state, id := e.field("state"), e.field("alarm")
		begins := state == "Raised" && e.firstRow() == s.first.firstRow() && s.spans(e)
		if begins || state == "Cleared" && raised[id] {
			raised[id] = true
			told = append(told, change(state, e.first.time))
		}
	}
	slices.Sort(told)
	return told
}

// spans tells an alarm that is dated within a spell, and was stored about then. The clock may show a time twice.
func (s spell) spans(alarm *entry) bool {
	dated := alarm.first.time.After(s.before.first.time) && !alarm.first.time.After(s.after.first.time)
	return dated && alarm.id > s.before.id && !alarm.by.After(s.after.by)
}

func theSameEventsGiveTheSameAlarms(m *model) error {
	alarms := those(m.ledger.entries, func(e *entry) bool {
		return e.kind == "alarm" && isAboutLevel(e.field("reason"))
	})
	for _, events := range m.ledger.levels((*entry).firstRow) {
		for _, s := range spellsIn(events) {
			if s.after.watchers == 0 || !m.wasCalm(s.before.after, s.after.by) {
				continue
			}
			if due, sure := s.due(); sure && !slices.Equal(s.told(alarms), due) {
				return fmt.Errorf("from %v to %v the level is high, and the log has %v for %v",
					s.first.first, s.after.first, s.told(alarms), due)
			}
		}
	}
	return nil
}

func eachAlarmIsToldOnce(m *model) error {
	seen := map[string]bool{}
	for _, e := range m.ledger.entries {
		state := e.field("state")
		if e.kind != "alarm" || state != "Raised" && state != "Cleared" {
			continue
		}
		if seen[state+e.field("alarm")] {
			return fmt.Errorf("%v has been told before", e)
		}
		seen[state+e.field("alarm")] = true
	}
	return nil
}

func alarmsMatchTheLastLevels(m *model) error {
	for row, events := range m.ledger.levels((*entry).presentRow) {
		last := events[len(events)-1]
		if last.deed.by.scrapped {
			continue // a delay runs only as far as a device's log has been collected
		}
		known := last.isStored() && m.ledger.watching[row] > 0 // a rule cannot start from a level that is deleted
		if known && last.isHigh() != m.ledger.alarmed[row] {
			return fmt.Errorf("the last level is that of %v, and it has an active alarm: %v", last, !last.isHigh())
		}
	}
	return nil
}
