package correct

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

var epoch = time.UnixMilli(1e12)

func TestAnEventMovesOnlyAsFarAsItsTickAllows(t *testing.T) {
	const ms = time.Millisecond
	for _, c := range []struct {
		tick, age, last time.Duration // last is from the event's own time
		moved           time.Duration
		noted           bool
	}{
		{tick: time.Second, age: time.Hour, last: -ms},
		{tick: time.Second, age: time.Hour, last: 0, moved: ms},
		{tick: time.Second, age: time.Hour, last: 950 * ms, moved: 951 * ms},
		{tick: time.Second, age: time.Hour, last: 2000 * ms, moved: 2000 * ms},
		{tick: time.Second, age: time.Hour, last: 2001 * ms, noted: true},
		{tick: ms, age: time.Hour, last: 0},
		{tick: ms, age: time.Hour, last: 16 * ms, moved: 16 * ms},
		{tick: time.Minute, last: 30 * time.Second, noted: true}, // it cannot have happened after it arrived
		{last: 300 * ms, moved: 300 * ms},
		{last: time.Hour, noted: true},
	} {
		e := record.Event{Source: record.Source{Digest: 1, Tick: c.tick}, Time: epoch, Arrived: epoch.Add(c.age)}
		Follow(&e, epoch.Add(c.last))
		moved := e.Time.Sub(epoch)
		noted := e.Value(record.FieldTime) != ""
		if moved != c.moved || noted != c.noted || e.Arrived.Before(e.Time) {
			t.Errorf("%+v: moved %v, noted %v, arrived %v later", c, moved, noted, e.Arrived.Sub(e.Time))
		}
	}
}

// backlog returns events in bursts, with ages in whole seconds, as they would arrive under some tick.
func backlog(rng *rand.Rand, under record.Source) (events []record.Event, made []time.Time) {
	at := epoch
	arrived := epoch.Add(time.Hour)
	for id := range int64(200) {
		at = at.Add(time.Duration(rng.ExpFloat64() * float64(300*time.Millisecond)))
		arrived = arrived.Add(time.Duration(rng.IntN(90)) * time.Millisecond)
		e := record.Event{Source: under, ID: id + 1, Arrived: arrived, HasTicks: true}
		e.Ticks = uint64(arrived.Sub(at) / time.Second)
		Date(&e)
		events = append(events, e)
		made = append(made, at)
	}
	return events, made
}

func TestDatingAgainKeepsTheOrderWhereverItIsCutOff(t *testing.T) {
	lineage := NewLineage(&profile.Profile{Tick: time.Second, Digest: 2}, nil)
	// correctSome dates some events in no order, as a pass does that is then cut off.
	correctSome := func(rng *rand.Rand, events []record.Event, count int) {
		timeline := lineage.NewTimeline(0)
		for _, i := range rng.Perm(len(events)) {
			timeline.Add(&events[i], lineage.Redates(events[i].Source))
		}
		timeline.Settle()
		for _, i := range rng.Perm(len(events))[:count] {
			lineage.Correct(&events[i], timeline)
		}
	}
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 0))
		events, made := backlog(rng, record.Source{Kind: record.Logged, Digest: 1, Tick: time.Minute})
		// The last ones arrive under the right tick, before any has been dated again.
		var last time.Time
		for i := 150; i < len(events); i++ {
			e := &events[i]
			e.Digest = 2
			e.Tick = time.Second
			Date(e)
			Follow(e, last)
			last = e.Time
		}
		live := slices.Clone(events[150:])
		correctSome(rng, events, rng.IntN(len(events)))
		correctSome(rng, events, len(events))
		for i, e := range events {
			inOrder := i == 0 || !e.Time.Before(events[i-1].Time)
			kept := i < 150 || e.Time.Equal(live[i-150].Time)
			if off := e.Time.Sub(made[i]); !inOrder || !kept || off.Abs() > 1010*time.Millisecond {
				t.Fatalf("seed %d, event %d: in order %v, kept %v, %v out", seed, i, inOrder, kept, off)
			}
		}
	}
}

func TestDisorderBeforeAHandoverNamesTheReplacementAsACause(t *testing.T) {
	lineage := NewLineage(&profile.Profile{Tick: time.Second, Digest: 2}, nil)
	timeline := lineage.NewTimeline(4, 2)
	var events []record.Event
	for i, age := range []uint64{0, 60, 0, 60} {
		under := record.Source{Kind: record.Logged, Digest: 1, Tick: time.Millisecond}
		e := record.Event{Source: under, ID: int64(i + 1), Arrived: epoch, HasTicks: true, Ticks: age}
		events = append(events, e)
		timeline.Add(&events[i], true)
	}
	timeline.Settle()
	for i, want := range []string{"", "has replaced", "", "an age is wrong"} {
		lineage.Correct(&events[i], timeline)
		if note := events[i].Value(record.FieldTime); !strings.HasSuffix(note, want) || (note == "") != (want == "") {
			t.Errorf("event %d has the note %q", i+1, note)
		}
	}
}

func TestAnEventFollowsTheLastAsItWasIfACorrectedTickIsUndone(t *testing.T) {
	moved := epoch.Add(time.Millisecond)
	from := storage.Cursor{
		Valid:      true,
		Arrived:    epoch.Add(time.Second),
		Ticks:      1000,
		Latest:     epoch.Add(-time.Hour),
		Tick:       time.Minute,
		Former:     moved,
		FormerTick: time.Millisecond,
	}
	source := record.Source{Kind: record.Logged, Digest: 1, Tick: time.Millisecond}
	events := []record.Event{{Source: source, Time: epoch, Arrived: epoch.Add(time.Minute)}}
	to := InOrder(from, from, events)
	if !events[0].Time.Equal(moved) || to.FormerTick == time.Millisecond {
		t.Errorf("it is dated %v, and the cursor is %+v", events[0].Time, to)
	}
}

func TestAnEventFollowsRedatedHistoryThoughItsLineHeardOfTheTickLate(t *testing.T) {
	arrived, movedUp := epoch.Add(time.Second), epoch.Add(time.Millisecond)
	cursor := storage.Cursor{Valid: true, Arrived: arrived, Ticks: 1000}
	from := cursor
	from.Latest, from.Tick = movedUp, time.Millisecond
	from.Former, from.FormerTick = epoch.Add(-time.Hour), time.Second
	var last record.Event
	for _, tick := range []time.Duration{time.Second, time.Millisecond} {
		e := record.Event{Source: record.Source{Kind: record.Logged, Tick: tick}, Arrived: arrived}
		e.Ticks, e.HasTicks = 1000, true
		Date(&e)
		events := []record.Event{e}
		from = InOrder(from, cursor, events)
		last = events[0]
	}
	if !last.Time.Equal(movedUp) {
		t.Errorf("it is dated %v after its own time", last.Time.Sub(epoch))
	}
}

func TestAMeasuredTickMovesNoEventForOneAfterTheClockWasSetBack(t *testing.T) {
	l := NewLineage(&profile.Profile{Tick: time.Millisecond}, nil)
	guessed := record.Source{Kind: record.Logged, Tick: time.Second}
	events := []record.Event{
		{Source: guessed, ID: 1, Arrived: epoch, HasTicks: true},
		{Source: guessed, ID: 2, Arrived: epoch.Add(-4 * time.Hour), HasTicks: true},
	}
	timeline := l.NewTimeline(2)
	for i := range events {
		timeline.Add(&events[i], true)
	}
	timeline.Settle()
	for i := range events {
		l.Correct(&events[i], timeline)
	}
	if !events[0].Time.Equal(epoch) || events[1].Value(record.FieldTime) == "" {
		t.Errorf("the first has moved by %v, and the second says %v", events[0].Time.Sub(epoch), events[1].Values)
	}
}

func TestAnEventWithAnImpossibleAgeStaysAtItsArrival(t *testing.T) {
	l := NewLineage(&profile.Profile{Digest: 2, Tick: time.Minute}, nil)
	before := record.Source{Kind: record.Logged, Digest: 1, Tick: time.Millisecond}
	events := []record.Event{
		{Source: before, ID: 1, Arrived: epoch, Ticks: 1 << 30, HasTicks: true},
		{Source: before, ID: 2, Arrived: epoch.Add(50 * time.Second), Ticks: 1, HasTicks: true},
	}
	timeline := l.NewTimeline(2)
	for i := range events {
		timeline.Add(&events[i], true)
	}
	timeline.Settle()
	l.Correct(&events[0], timeline)
	if e := events[0]; !e.BadAge || !e.Time.Equal(epoch) {
		t.Errorf("it has moved by %v", e.Time.Sub(epoch))
	}
}

func TestAnEventFollowsALateOneThatItsTickPutsOutOfOrder(t *testing.T) {
	from := storage.Cursor{Valid: true, Latest: epoch, Tick: time.Minute, Former: epoch, FormerTick: time.Second}
	var last record.Event
	for i, tick := range []time.Duration{time.Second, time.Minute} {
		e := record.Event{Source: record.Source{Kind: record.Logged, Digest: 1, Tick: tick}, Arrived: epoch}
		e.Ticks, e.HasTicks = uint64(1000-100*i), true
		Date(&e)
		events := []record.Event{e}
		from = InOrder(from, storage.Cursor{Valid: true, Arrived: e.Arrived, Ticks: e.Ticks}, events)
		last = events[0]
	}
	if note := last.Value(record.FieldTime); note != "" {
		t.Errorf("it says %q", note)
	}
}
