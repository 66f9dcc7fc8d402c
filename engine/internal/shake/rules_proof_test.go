package shake

import (
	"fmt"
	"slices"
	"strconv"
	"testing"
	"time"
)

// scene is a model of a site that has stored and forwarded a meter's three events and an oven's reading.
type scene struct {
	*model
	meter  *life
	next   sight
	hidden int // how many of the oldest events the history view lacks
}

func newScene() *scene {
	now := time.Unix(1e9, 0)
	s := &scene{model: newModel(now), next: sight{at: now, size: 1e5}}
	s.meter = s.born("meter", "line", logging, 10)
	s.next.forwarding = true
	s.started(now)
	for range 3 {
		s.store("logged", s.make(s.meter, now))
	}
	s.store("reading", s.make(s.born("oven", "line", sampled, 1), now))
	s.see(s.next)
	s.next.events = slices.Clone(s.next.events)
	return s
}

// store adds an event to the next sight, and returns it.
func (s *scene) store(kind string, number int) *event {
	e := event{id: int64(len(s.next.events) + 1), network: "line", row: 1, hasProfile: true, kind: kind, name: "Cells"}
	e.time, e.arrived, e.raw = s.next.at, s.next.at, string(numbered(number))
	e.fields = []field{{"value", strconv.Itoa(number)}}
	s.next.events = append(s.next.events, e)
	s.receive(fmt.Appendf(nil, `{"id":"%d"}`, e.id))
	return &s.next.events[len(s.next.events)-1]
}

// verdict takes the next sight after some time, and returns the rules that it breaks.
func (s *scene) verdict() (broken []string) {
	s.next.view = map[int64]viewed{}
	for _, e := range s.next.events[s.hidden:] {
		s.next.view[e.id] = viewed{e.time.UnixMilli(), e.arrived.UnixMilli(), 1}
	}
	s.see(s.next)
	s.next.at = s.next.at.Add(time.Minute)
	for _, r := range rules() {
		if r.check(s.model) != nil {
			broken = append(broken, r.name)
		}
	}
	return broken
}

func (s *scene) loseOne()      { s.make(s.meter, s.next.at) }
func (s *scene) storeAnother() { s.store("logged", s.make(s.meter, s.next.at)) }

func (s *scene) deleteTheOldest() {
	told := s.store("status", 0)
	told.name, told.fields = "Retention", []field{{"state", "Deleted"}, {"reason", "1 events"}}
	s.next.events = s.next.events[1:]
}

func (s *scene) deleteAfter(d time.Duration) {
	s.next.at, s.next.days = s.next.at.Add(d), 2
	s.deleteTheOldest()
}

func (s *scene) obeyAfter(delays ...time.Duration) {
	number := s.give(s.next.at)
	for _, d := range delays {
		s.obeyed = append(s.obeyed, obedience{order: number, at: s.next.at.Add(d)})
	}
}

// spell stores low levels, high ones for a minute, and a low one, and tells of an alarm's states at times after
// the rise.
func (s *scene) spell(told map[string]time.Duration) {
	s.next.watching = map[int64]int{1: 1}
	s.storeUntil(0)
	s.storeUntil(highLevel)
	rose := s.next.at
	s.next.at = rose.Add(time.Minute)
	s.storeUntil(0)
	for _, state := range []string{"Raised", "Cleared"} {
		if after, ok := told[state]; ok {
			s.tell(state).time = rose.Add(after)
		}
	}
}

func (s *scene) storeUntil(level byte) {
	for s.storeAnother(); levelOf(len(s.deeds)-1) != level; {
		s.storeAnother()
	}
}

func (s *scene) tell(state string) *event {
	e := s.store("alarm", 0)
	e.fields = []field{{"state", state}, {"reason", "level above 50"}, {"alarm", "1"}}
	return e
}

// mishaps each break one rule, or none.
// Some of them Flipdeck has never had, so no seed shows that they would be caught.
var mishaps = []struct {
	breaks string
	befall func(*scene)
}{
	{"", func(*scene) {}},
	{"reachable", (*scene).loseOne},
	{"once", func(s *scene) { s.store("logged", 1) }},
	{"covered", func(s *scene) {
		s.loseOne()
		s.storeAnother()
	}},
	{"", func(s *scene) {
		s.loseOne()
		s.store("gap", 0).fields = []field{{"lost", "1"}}
		s.storeAnother()
	}},
	{"covered", func(s *scene) {
		s.loseOne()
		s.loseOne()
		s.store("gap", 0).fields = []field{{"lost", "1"}}
		s.storeAnother()
	}},
	{"unchanged", func(s *scene) { s.next.events[0].arrived = time.Time{} }},
	{"kept", func(s *scene) { s.deleteAfter(47 * time.Hour) }},
	{"", func(s *scene) { s.deleteAfter(49 * time.Hour) }},
	{"kept", func(s *scene) {
		s.next.megabytes, s.next.size = 10, 8e6
		s.deleteTheOldest()
	}},
	{"", func(s *scene) {
		s.next.megabytes, s.next.size = 10, 9.8e6
		s.deleteTheOldest()
	}},
	{"deletion-logged", func(s *scene) {
		s.deleteAfter(49 * time.Hour)
		s.next.events = s.next.events[1:]
	}},
	{"not-blanked", func(s *scene) { s.next.events[3].fields, s.next.events[3].hasProfile = nil, false }},
	{"right-values", func(s *scene) { s.next.events[0].fields = []field{{"value", "0.001"}} }},
	{"right-times", func(s *scene) { s.next.events[0].time = s.next.at.Add(-time.Minute) }},
	{"in-order", func(s *scene) { s.next.events[1].time = s.next.at.Add(-time.Millisecond) }},
	{"in-order", func(s *scene) {
		late := &s.next.events[1]
		late.time, late.fields = s.next.at.Add(-time.Millisecond), append(late.fields, field{"(time)", "out of order"})
	}},
	{"whole-export", func(s *scene) { s.exports = []exported{{"time", s.next.events, s.next.events}} }},
	{"failure-shown", func(s *scene) {
		s.next.storeFails, s.next.online = true, []string{"meter"}
		s.verdict()
	}},
	{"in-view", func(s *scene) { s.hidden = 1 }},
	{"in-view", func(s *scene) { s.hidden, s.next.packed, s.next.packing = 2, 1, true }},
	{"", func(s *scene) { s.hidden, s.next.packed, s.next.packing = 1, 1, true }},
	{"unpacked", func(s *scene) { s.hidden, s.next.packed, s.ledger.everPacking = 1, 1, true }},
	{"sound", func(s *scene) { s.findings = []string{"a page is missing"} }},
	{"forwarded", func(s *scene) {
		delete(s.published, "1")
		s.verdict()
	}},
	{"forwarded", func(s *scene) {
		delete(s.published, "1")
		s.deleteAfter(3 * day)
	}},
	{"", func(s *scene) { s.spell(map[string]time.Duration{"Raised": levelDelay, "Cleared": time.Minute}) }},
	{"same-alarms", func(s *scene) {
		s.spell(map[string]time.Duration{"Raised": time.Minute, "Cleared": time.Minute})
	}},
	{"same-alarms", func(s *scene) { s.spell(nil) }},
	{"told-once", func(s *scene) {
		s.tell("Raised")
		s.tell("Raised")
	}},
	{"alarmed", func(s *scene) {
		s.next.watching = map[int64]int{1: 1}
		s.storeUntil(highLevel)
	}},
	{"own-id", func(s *scene) {
		s.owners[5] = identity{network: "another"}
		s.storeAnother()
	}},
	{"obeyed-once", func(s *scene) { s.obeyAfter(time.Second, 2*time.Second) }},
	{"obeyed-in-time", func(s *scene) { s.obeyAfter(11 * time.Second) }},
	{"secret", func(s *scene) { s.store("command", 0).raw = secret }},
}

func TestEachRuleCatchesItsMishap(t *testing.T) {
	caught := map[string]bool{}
	for i, mishap := range mishaps {
		s := newScene()
		mishap.befall(s)
		if broken := s.verdict(); fmt.Sprint(broken) != "["+mishap.breaks+"]" {
			t.Errorf("mishap %d breaks %v; want [%s]", i, broken, mishap.breaks)
		}
		caught[mishap.breaks] = true
	}
	for _, r := range rules() {
		if !caught[r.name] {
			t.Errorf("no mishap shows that the rule %q can break", r.name)
		}
	}
}
