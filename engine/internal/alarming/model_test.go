package alarming_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"time"

	"flipdeck/engine/internal/alarming"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

const (
	lastSecond = 300
	noValue    = -1
)

var stream = storage.Stream{Device: 1, Port: 1}

func at(second int) time.Time { return time.Unix(1e9+int64(second), 0) }

// sample is a level that a device logged. Several may have one time.
type sample struct{ second, level int }

func (s sample) event() record.Event {
	v := record.Value{Field: record.Field{Name: "level", Shape: record.Number}, Text: strconv.Itoa(s.level)}
	v.None = s.level == noValue
	source := record.Source{Network: 1, Device: stream.Device, Port: stream.Port, Kind: record.Logged, Name: "Tank"}
	return record.Event{Source: source, Time: at(s.second), Values: []record.Value{v}}
}

func someSamples(dice *rand.Rand) (samples []sample) {
	for second := 1; second < lastSecond-20; second += dice.IntN(7) {
		samples = append(samples, sample{second, dice.IntN(7) + noValue})
	}
	return samples
}

func someRules(dice *rand.Rand) (rules []storage.Rule) {
	for i, condition := range []storage.Condition{storage.Above, storage.Below, storage.Equals} {
		rules = append(rules, storage.Rule{
			ID:        int64(i + 1),
			Condition: condition,
			Device:    1,
			Port:      1,
			Event:     "Tank",
			Field:     "level",
			Limit:     float64(1 + dice.IntN(4)),
			State:     "3",
			Delay:     time.Duration(dice.IntN(8)) * time.Second,
			Deadband:  float64(dice.IntN(3)),
		})
	}
	return rules
}

// plainRule is the manual's account of a rule, taken second by second.
type plainRule struct {
	storage.Rule
	active   bool
	counting bool // the level speaks for a change
	counted  int  // and has for so many seconds
	told     []string
}

func (p *plainRule) speaksForChange(level int) bool {
	n := float64(level)
	switch {
	case p.Condition == storage.Above && p.active:
		return n <= p.Limit-p.Deadband
	case p.Condition == storage.Above:
		return n > p.Limit
	case p.Condition == storage.Below && p.active:
		return n >= p.Limit+p.Deadband
	case p.Condition == storage.Below:
		return n < p.Limit
	}
	return (strconv.Itoa(level) == p.State) != p.active
}

func (p *plainRule) changeIfDue(second int) {
	needed := int(p.Delay.Seconds())
	word := "raised"
	if p.active {
		needed = 0
		word = "cleared"
	}
	if p.active && p.Condition == storage.Equals {
		needed = int(p.Deadband)
	}
	if p.counting && p.counted >= needed {
		p.active = !p.active
		p.counting = false
		p.told = append(p.told, fmt.Sprint(word, " ", second))
	}
}

func plainAlarms(rule storage.Rule, samples []sample) []string {
	p := plainRule{Rule: rule}
	for second := range lastSecond + 1 {
		p.counted++
		p.changeIfDue(second)
		for _, s := range samples {
			if s.second != second || s.level == noValue {
				continue
			}
			if !p.counting {
				p.counted = 0
			}
			p.counting = p.speaksForChange(s.level)
			p.changeIfDue(second)
		}
	}
	return p.told
}

// disk is what outlasts a crash.
type disk struct {
	alarms    map[int64]storage.Alarm
	waits     map[storage.AlarmKey]storage.Wait
	collected int
}

func (d disk) clone() disk {
	return disk{alarms: maps.Clone(d.alarms), waits: maps.Clone(d.waits), collected: d.collected}
}

func (d disk) inOrder() (alarms []storage.Alarm) {
	for _, id := range slices.Sorted(maps.Keys(d.alarms)) {
		alarms = append(alarms, d.alarms[id])
	}
	return alarms
}

func (d disk) told(rule int64) (told []string) {
	second := func(t storage.Millis) int { return int(t.Sub(at(0)).Seconds()) }
	for _, a := range d.inOrder() {
		if a.Rule == rule {
			told = append(told, fmt.Sprint("raised ", second(a.Raised)))
		}
		if a.Rule == rule && !a.Active() {
			told = append(told, fmt.Sprint("cleared ", second(a.Cleared)))
		}
	}
	return told
}

// site collects one device's samples.
type site struct {
	rules             []storage.Rule
	samples           []sample
	machine           *alarming.Machine
	queued, committed disk
}

func newSite(rules []storage.Rule, samples []sample) *site {
	s := &site{rules: rules, samples: samples}
	s.committed = disk{alarms: map[int64]storage.Alarm{}, waits: map[storage.AlarmKey]storage.Wait{}}
	s.crash(0)
	return s
}

func (s *site) crash(now int) {
	s.queued = s.committed.clone()
	s.machine = alarming.New(s.queued.inOrder(), slices.Collect(maps.Values(s.queued.waits)))
	s.configure(now, false)
}

func (s *site) configure(now int, paused bool) {
	d := alarming.Device{ID: 1, Network: 1, Paused: paused, Rules: s.rules}
	if s.queued.collected > 0 {
		d.Latest = []record.Event{s.samples[s.queued.collected-1].event()}
	}
	s.machine.Configure([]alarming.Device{d}, at(now))
	s.queue()
}

// poll collects up to some number of samples. If there are fewer, the stream is complete.
func (s *site) poll(now, most int) {
	defer s.queue()
	for range most {
		next := s.queued.collected
		if next == len(s.samples) || s.samples[next].second > now {
			s.machine.Complete(stream, at(now), at(now))
			return
		}
		s.machine.See(new(s.samples[next].event()), at(now))
		s.queued.collected++
	}
}

func (s *site) queue() {
	changes, _ := s.machine.Take()
	for _, a := range changes.Alarms {
		s.queued.alarms[a.ID] = a
	}
	for _, w := range changes.Waits {
		s.queued.waits[w.AlarmKey] = w
		if w.Since.IsZero() {
			delete(s.queued.waits, w.AlarmKey)
		}
	}
}

const all = 1000

// ways are how a site may spend a second.
var ways = map[string]func(s *site, now int, dice *rand.Rand){
	"live":      func(s *site, now int, _ *rand.Rand) { s.poll(now, all) },
	"a backlog": func(s *site, now int, _ *rand.Rand) { s.machine.Tick(at(now)) },
	"lagging":   func(s *site, now int, dice *rand.Rand) { s.poll(now, dice.IntN(5)/4) },
	"with crashes": func(s *site, now int, dice *rand.Rand) {
		switch dice.IntN(6) {
		case 0:
			s.crash(now)
		case 1:
			s.committed = s.queued.clone()
		default:
			s.poll(now, dice.IntN(4))
		}
	},
	"with pauses": func(s *site, now int, _ *rand.Rand) {
		paused := now%60 > 20
		s.configure(now, paused)
		if !paused {
			s.poll(now, 2)
		}
	},
}

func TestTheSameEventsGiveTheSameAlarms(t *testing.T) {
	changes := 0
	for seed := range uint64(150) {
		dice := rand.New(rand.NewPCG(seed, 0))
		rules := someRules(dice)
		samples := someSamples(dice)
		for _, way := range slices.Sorted(maps.Keys(ways)) {
			s := newSite(rules, samples)
			for now := range lastSecond {
				ways[way](s, now, dice)
			}
			s.poll(lastSecond, all)
			for _, r := range rules {
				got, want := s.queued.told(r.ID), plainAlarms(r, samples)
				if !slices.Equal(got, want) {
					t.Fatalf("seed %d, %s, %+v:\n%v\n got %v\nwant %v", seed, way, r, samples, got, want)
				}
				changes += len(want)
			}
		}
	}
	if changes < 10_000 {
		t.Errorf("only %d raisings and clearings were compared", changes)
	}
}
