package storage

import (
	"context"
	"errors"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"testing"
	"time"

	"flipdeck/storage/record"
)

// fillEvenly writes and files an event a second from each of some devices in turn, from the epoch on.
func fillEvenly(s *Site, devices, count int) {
	addDevices(s, devices)
	for n := range count {
		e := level(int64(n%devices+1), epoch.Add(time.Duration(n)*time.Second), strconv.Itoa(n*7%1000))
		e.Offset = uint32(n / devices)
		s.Add(e)
	}
	check(s.fileEverything())
}

var farFuture = epoch.AddDate(50, 0, 0)

func TestPackingAndUnpackingChangeNoEvent(t *testing.T) {
	for seed := range uint64(3) {
		s := newSite(t)
		rng := rand.New(rand.NewPCG(seed, 5))
		addDevices(s, 2)
		events := fill(s, rng)
		check(s.Unpack(t.Context(), unwatched))
		want := everything(s.Reader)

		packAll(s, farFuture)
		expectSame(t, "packed", everything(s.Reader), want)
		checkTraces(t, s, events, rng)
		expectSound(t, s.Reader)
		if inView := number(s, "SELECT count(*) FROM history"); inView != 0 {
			t.Errorf("%d rows were not packed", inView)
		}

		check(s.Unpack(t.Context(), unwatched))
		expectSame(t, "unpacked", everything(s.Reader), want)
		checkTraces(t, s, events, rng)
		if inView := number(s, "SELECT count(DISTINCT id) FROM history"); inView != int64(len(want)) {
			t.Errorf("%d events are back in the view", inView)
		}
	}
}

func TestTheViewHoldsEveryEventThatIsNotPacked(t *testing.T) {
	s := newSite(t)
	addDevices(s, 2)
	fill(s, rand.New(rand.NewPCG(1, 6)))
	packed := number(s, "SELECT sum(count) FROM blocks")
	inView := number(s, "SELECT count(*) FROM history WHERE field = 'level'")
	if packed == 0 || packed+inView != s.Stored() {
		t.Errorf("%d packed and %d in the view, of %d", packed, inView, s.Stored())
	}
}

func TestPackingGivesItsRoomBackToTheDisk(t *testing.T) {
	s := newSite(t)
	fillEvenly(s, 2, 40_000)
	before := must(s.Size(t.Context()))
	packAll(s, farFuture)
	if after := must(os.Stat(s.Path())).Size(); after > before/4 {
		t.Errorf("the file has %d bytes, and had %d", after, before)
	}
}

func TestPackingSurvivesACrashAtAnyPoint(t *testing.T) {
	s := newSite(t)
	fillEvenly(s, 1, packStep+8000)
	want := everything(s.Reader)
	check(s.submit(job{bare: s.checkpoint}))
	// While this transaction reads the file, no later commit is copied to it.
	reading := must(s.connections.Begin())
	defer func() { check(reading.Rollback()) }()
	check(reading.QueryRow("SELECT count(*) FROM series").Scan(new(int)))
	packAll(s, farFuture)

	log := must(os.ReadFile(s.Path() + logSuffix))
	states := map[int64]bool{}
	for part := range 12 {
		after := crashWithLog(t, s, log[:len(log)*part/11])
		states[number(after, "SELECT sum(packed) FROM series")] = true
		expectSame(t, "after a crash", everything(after.Reader), want)
	}
	if len(states) < 3 {
		t.Errorf("the crashes left only %v events packed", states)
	}
}

func TestPackingThatIsCancelledGoesOnLater(t *testing.T) {
	s := newSite(t)
	fillEvenly(s, 1, 2*packStep)
	ctx, cancel := context.WithCancel(t.Context())
	cancelOnceBegun := func(done float64) {
		if done > 0 {
			cancel()
		}
	}
	err := s.Pack(ctx, farFuture, true, cancelOnceBegun)
	if left := number(s, "SELECT count(*) FROM events"); !errors.Is(err, context.Canceled) || left != packStep {
		t.Fatalf("%v, with %d events left", err, left)
	}
	packAll(s, farFuture)
	if left := number(s, "SELECT count(*) FROM events"); left != 0 || s.Stored() != 2*packStep {
		t.Errorf("%d of %d events are left", left, s.Stored())
	}
}

func TestABlockThatDoesNotReadBackLeavesItsEventsAlone(t *testing.T) {
	s := newSite(t)
	fillEvenly(s, 1, 500)
	want := everything(s.Reader)
	must(s.db.Exec("CREATE TRIGGER spoil AFTER INSERT ON blocks BEGIN UPDATE blocks SET body = substr(body, 2); END"))
	if err := s.Pack(t.Context(), farFuture, true, unwatched); !errors.Is(err, errNotTheSame) {
		t.Error(err)
	}
	expectSame(t, "afterwards", everything(s.Reader), want)
}

func TestEventsComeInOrderOfArrivalWhereverTheyAreKept(t *testing.T) {
	s := newSite(t)
	events := fill(s, rand.New(rand.NewPCG(2, 7)))
	for _, from := range []int64{0, 1200, 3600} {
		var ids []int64
		for after, more := from, true; more; {
			batch, through, err := s.Since(t.Context(), after)
			check(err)
			for _, e := range batch {
				ids = append(ids, e.ID)
			}
			more = through != after
			after = through
		}
		allCame := len(ids) == len(events)-int(from) && ids[0] == from+1
		if !allCame || !slices.IsSorted(ids) {
			t.Errorf("after %d came %d events, from %d", from, len(ids), ids[0])
		}
	}
}

func TestForwardingOffAndOnGoesOnFromWhereItWas(t *testing.T) {
	s := newSite(t)
	fillEvenly(s, 2, 3000)
	check(s.Change(func(c Change) error { return c.SetForwarding(true, false) }))
	s.SavePosition(Position{Last: 3000})
	check(s.Change(func(c Change) error { return c.SetForwarding(false, false) }))
	s.Add(level(1, epoch, "5"))
	check(s.Change(func(c Change) error { return c.SetForwarding(true, false) }))
	must(s.db.Exec("DROP TABLE events")) // so that reading any of those again would fail
	events, _, err := s.Unforwarded(t.Context(), must(s.Position(t.Context())), 10)
	onlyTheNew := len(events) == 1 && events[0].ID == 3001
	if err != nil || !onlyTheNew {
		t.Errorf("%d events, %v", len(events), err)
	}
}

func TestASearchTellsItsMatchesAsItGoesAndCanBeCancelled(t *testing.T) {
	s := newSite(t)
	fillEvenly(s, 2, 30_000)
	packAll(s, epoch.Add(15_000*time.Second))
	series, matcher := must(s.Catalog(t.Context())).Select(Filter{Text: "700"})
	span := Span{Matching: matcher, Backward: true}
	var counts []int
	var progress []float64
	found := must(s.Search(t.Context(), series, span, 1000, func(found []record.Event, done float64) {
		counts = append(counts, len(found))
		progress = append(progress, done)
	}))
	partly := slices.ContainsFunc(counts, func(n int) bool { return n > 0 && n < len(found) })
	toldAsItWent := partly && slices.IsSorted(progress) && slices.Max(progress) >= 0.5
	if len(found) != 30 || !toldAsItWent {
		t.Errorf("%d found, after %v at %v", len(found), counts, progress)
	}

	ctx, cancel := context.WithCancel(t.Context())
	giveUp := func([]record.Event, float64) { cancel() }
	if _, err := s.Search(ctx, series, span, 1000, giveUp); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

func TestASpanSinceACatalogHoldsOnlyWhatIsNew(t *testing.T) {
	s := newSite(t)
	fillEvenly(s, 2, 3000)
	before := must(s.Catalog(t.Context()))
	late := level(1, epoch.Add(time.Minute), "5")
	late.Arrived = epoch.Add(time.Hour)
	s.Add(late, level(2, farFuture, "6"))
	packAll(s, epoch.Add(time.Hour))
	now := must(s.Catalog(t.Context()))
	events := must(s.Page(t.Context(), now.Series, Span{}.Since(before), 99))
	if len(events) != 2 || !now.OnlyAddsTo(before) {
		t.Errorf("%d new events", len(events))
	}
	must(s.DropBefore(now.Series[0].ID, epoch.Add(time.Second)))
	if must(s.Catalog(t.Context())).OnlyAddsTo(now) {
		t.Error("a deletion went unnoticed")
	}
}

func TestEventsThatACorrectionMakesNewAreUnpacked(t *testing.T) {
	s := newSite(t)
	fillEvenly(s, 1, 100)
	packAll(s, farFuture)
	must(s.Rewrite(1, func(e *record.Event) {
		e.Digest = 2
		if e.Offset >= 60 {
			e.Time = e.Time.Add(day)
		}
	}))
	if inView := number(s, "SELECT count(*) FROM history"); inView != 40 {
		t.Errorf("the view has %d events", inView)
	}
}

func TestTheGrowthOnUnpackingIsForeseenHoweverWellEventsPack(t *testing.T) {
	s := newSite(t)
	fillEvenly(s, 2, 40_000)
	packAll(s, farFuture)
	before := must(s.Size(t.Context()))
	foreseen := must(s.GrowthOnUnpacking(t.Context()))
	check(s.Unpack(t.Context(), unwatched))
	if growth := must(s.Size(t.Context())) - before; foreseen < growth || foreseen > 2*growth {
		t.Errorf("it grew by %d bytes, and %d were foreseen", growth, foreseen)
	}
}
