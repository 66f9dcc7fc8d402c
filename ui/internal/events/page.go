package events

import (
	"cmp"
	"context"
	"slices"
	"time"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

const pageSize = 100

// question says which page of the log is wanted.
type question struct {
	filter   storage.Filter
	from, to time.Time
	beyond   *storage.Mark
}

// page is the answer to a question, as of the moment of its catalog. It does not change.
type page struct {
	catalog *storage.Catalog
	found   []record.Event // newest first, and one more than fit if there are older ones
	whole   bool           // as against what a search has found so far
}

func (p page) events() []record.Event { return p.found[:min(len(p.found), pageSize)] }

func (p page) hasOlder() bool { return len(p.found) > pageSize }

// standsIn reports whether the page lacks nothing but the events that have arrived by the time of a catalog.
// That is not so once events have been deleted or decoded again, or devices renamed.
func (p page) standsIn(now *storage.Catalog) bool { return p.whole && now.OnlyAddsTo(p.catalog) }

// answer reads the page from one moment of the history, and tells again and again what it has found so far.
// Given an earlier answer that still stands, it searches only the events that have arrived since.
func (q question) answer(ctx context.Context, history *storage.Reader, earlier page,
	tell func(sofar page, done float64),
) (p page, err error) {
	err = history.Consistent(ctx, func(history *storage.Reader) error {
		catalog, err := history.Catalog(ctx)
		if err != nil {
			return err
		}
		series, matcher := catalog.Select(q.filter)
		span := storage.Span{From: q.from, To: q.to, Backward: true, Beyond: q.beyond, Matching: matcher}
		var known []record.Event
		if earlier.standsIn(catalog) {
			span = span.Since(earlier.catalog)
			known = earlier.found
		}
		found, err := history.Search(ctx, series, span, pageSize+1, func(found []record.Event, done float64) {
			tell(page{catalog: catalog, found: found}, done)
		})
		p = page{catalog: catalog, found: newestOf(known, found), whole: err == nil}
		return err
	})
	return p, err
}

// newestOf merges events by their times, since one that has just arrived may have happened long ago.
func newestOf(known, arrived []record.Event) []record.Event {
	if len(arrived) == 0 {
		return known
	}
	all := slices.Concat(known, arrived)
	slices.SortFunc(all, func(a, b record.Event) int { return cmp.Or(b.Time.Compare(a.Time), cmp.Compare(b.ID, a.ID)) })
	return all[:min(len(all), pageSize+1)]
}
