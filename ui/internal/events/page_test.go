package events

import (
	"context"
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"flipdeck/engine/sim"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// history is a site that holds the simulated signal, to which a test adds marked events.
type history struct {
	*storage.Site
	t *testing.T
}

func newHistory(t *testing.T, events int) history {
	site, err := storage.Open(filepath.Join(t.TempDir(), "site.flipdeck"))
	if err != nil {
		t.Fatal(err)
	}
	h := history{site, t}
	t.Cleanup(func() { h.check(site.Close()) })
	h.check(sim.FillHistory(t.Context(), site, events, func(float64) {}))
	return h
}

func (h history) check(err error) {
	h.t.Helper()
	if err != nil {
		h.t.Fatal(err)
	}
}

// mark stores an event that the search for marks finds, and that happened some time ago.
func (h history) mark(name string, ago time.Duration) {
	e := record.NewStatus(1, 0, "Note", "marked", name)
	e.Time = e.Time.Add(-ago)
	h.Add(e)
	h.check(h.Flush())
}

func (h history) marks(earlier page) page {
	q := question{filter: storage.Filter{Text: "marked"}}
	p, err := q.answer(h.t.Context(), h.Reader, earlier, func(page, float64) {})
	h.check(err)
	return p
}

func (h history) expect(p page, want string) {
	h.t.Helper()
	var names []string
	for _, e := range p.events() {
		names = append(names, e.Value(record.FieldReason))
	}
	if got := strings.Join(names, " "); got != want {
		h.t.Errorf("found %q; want %q", got, want)
	}
}

func TestALiveLogSearchesOnlyWhatIsNewAndPutsALateEventInItsPlace(t *testing.T) {
	h := newHistory(t, 100)
	h.mark("a", 3*time.Hour)
	h.mark("b", 2*time.Hour)
	h.mark("c", time.Hour)
	earlier := h.marks(page{})
	h.expect(earlier, "c b a")

	earlier.found = earlier.found[:2] // only a search of the old events would find the third again
	h.mark("new", 0)
	h.mark("late", 90*time.Minute)
	later := h.marks(earlier)
	h.expect(later, "new c late b")
	h.expect(h.marks(later), "new c late b")
}

func TestAPageThatWasCutShortIsSearchedAgainFromTheStart(t *testing.T) {
	h := newHistory(t, 100)
	h.mark("a", time.Hour)
	h.expect(h.marks(page{catalog: h.marks(page{}).catalog}), "a")
}

func TestALivePageKeepsItsSizeAndKnowsOfOlderEvents(t *testing.T) {
	h := newHistory(t, pageSize)
	all := func(earlier page) page {
		p, err := question{}.answer(t.Context(), h.Reader, earlier, func(page, float64) {})
		h.check(err)
		return p
	}
	full := all(page{})
	h.mark("a", 0)
	h.mark("b", 0)
	over := all(full)
	if full.hasOlder() || !over.hasOlder() || len(over.events()) != pageSize {
		t.Errorf("%d events became %d", len(full.found), len(over.found))
	}
	if !slices.EqualFunc(over.found, all(page{}).found, func(a, b record.Event) bool { return a.ID == b.ID }) {
		t.Error("the page differs from one that is read afresh")
	}
}

func TestALiveLogFollowsPackingAndRetention(t *testing.T) {
	h := newHistory(t, 100)
	old := record.NewStatus(1, 0, "Note", "marked", "old")
	old.Time, old.Arrived = old.Time.AddDate(0, 0, -3), old.Arrived.AddDate(0, 0, -3)
	h.Add(old)
	h.mark("a", time.Hour)
	p := h.marks(page{})

	h.mark("b", time.Minute)
	h.check(h.Pack(t.Context(), time.Now(), true, func(float64) {}))
	p = h.marks(p)
	h.expect(p, "b a old")
	h.check(h.Retain(t.Context(), storage.Retention{Age: 24 * time.Hour}))
	h.expect(h.marks(p), "b a")
}

func TestASearchTellsItsMatchesOnTheWayAndSeesOneMoment(t *testing.T) {
	h := newHistory(t, 30_000)
	q := question{filter: storage.Filter{Text: "99.0"}} // the one spike
	var shares []float64
	foundEarly := false
	p, err := q.answer(t.Context(), h.Reader, page{}, func(sofar page, done float64) {
		if len(shares) == 0 {
			h.check(h.Pack(t.Context(), time.Now(), true, func(float64) {}))
		}
		shares = append(shares, done)
		foundEarly = foundEarly || len(sofar.found) == 1 && !sofar.whole
	})
	foundTheSpike := err == nil && len(p.found) == 1
	if !foundTheSpike || !foundEarly || !slices.IsSorted(shares) {
		t.Errorf("found %d, early: %v, progress %v, error %v", len(p.found), foundEarly, shares, err)
	}

	ctx, cancel := context.WithCancel(t.Context())
	p, err = q.answer(ctx, h.Reader, page{}, func(page, float64) { cancel() })
	cancel()
	if !errors.Is(err, context.Canceled) || p.whole {
		t.Errorf("a cancelled search gave %v, whole: %v", err, p.whole)
	}
}
