package upkeep

import (
	"context"
	"slices"
	"time"

	"flipdeck/engine/internal/correct"
	"flipdeck/storage"
)

// timelineTries is how often a timeline is worked out afresh because an event has overtaken it.
const timelineTries = 3

func streamOfSeries(s *storage.Series) storage.Stream {
	return storage.Stream{Device: s.Device, Port: s.Port}
}

// timelineFor returns the new times of the stream that has some stale series, or nil if its tick is as it was.
// It has the stream's next event follow the last of those times.
func (u *worker) timelineFor(ctx context.Context, stale []*storage.Series,
	l *correct.Lineage,
) (t *correct.Timeline, err error) {
	if !slices.ContainsFunc(stale, func(s *storage.Series) bool { return l.Redates(s.Source) }) {
		return nil, nil
	}
	site, stream := u.site, streamOfSeries(stale[0])
	for range timelineTries {
		cursor, _ := site.Cursor(stream)
		_ = site.Flush() // a fault is told elsewhere
		t, err = u.readTimeline(ctx, stream, l)
		if err != nil {
			return nil, err
		}
		end, moves := t.End()
		if !moves || site.Redate(stream, cursor, end, u.tickOf(stream)) {
			break
		}
	}
	return t, nil
}

func (c Chores) tickOf(s storage.Stream) time.Duration { return c.Profiles[s].Tick }

func (u *worker) readTimeline(ctx context.Context, stream storage.Stream,
	l *correct.Lineage,
) (t *correct.Timeline, _ error) {
	err := u.site.Consistent(ctx, func(history *storage.Reader) error {
		series, err := history.DeviceSeries(ctx, stream.Device)
		if err != nil {
			return err
		}
		ends, err := correct.Predecessors(ctx, history, series)
		if err != nil {
			return err
		}
		series = slices.DeleteFunc(series, func(s *storage.Series) bool {
			return s.Port != stream.Port || s.Tick == 0 || !correct.Ordered(s.Kind)
		})
		var count int64
		for _, s := range series {
			count += s.Count
		}
		t = l.NewTimeline(count, ends...)
		for _, s := range series {
			moves := u.outdates(s) && l.Redates(s.Source)
			for e, err := range history.Scan(ctx, []*storage.Series{s}, storage.Span{}) {
				if err != nil {
					return err
				}
				t.Add(e, moves)
			}
		}
		t.Settle()
		return nil
	})
	return t, err
}
