package upkeep

import (
	"context"
	"errors"
	"fmt"
	"time"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

const day = 24 * time.Hour

// Retention is the age and the size to which a site is held. Either is 0 for no limit.
type Retention struct {
	Days int
	MB   int
}

// retain looks at the site's size each time, and at the events' age in each sweep, or while room is short.
func (u *worker) retain(ctx context.Context) error {
	if !u.Running {
		return nil
	}
	site, r := u.site, u.Retention
	limits := storage.Retention{Bytes: int64(r.MB) * 1e6}
	isNew := r != u.retained || u.asked.retention != u.done.retention
	sweep := isNew || time.Since(u.retainedAt) >= sweepEvery || site.Fault() != nil
	if sweep {
		limits.Age = time.Duration(r.Days) * day
	} else if size, err := site.Size(ctx); err == nil && (r.MB == 0 || size <= limits.Bytes) {
		return nil
	}
	if err := errors.Join(site.Retain(ctx, limits), site.LogLosses(u.tellLoss)); err != nil {
		return fmt.Errorf("old events cannot be deleted: %w", err)
	}
	if sweep {
		u.retained, u.retainedAt = r, time.Now()
		u.done.retention = u.asked.retention
	}
	return nil
}

func (u *worker) tellLoss(l storage.Loss) []record.Event {
	const name = record.NameRetention
	when := func(ms int64) string { return time.UnixMilli(ms).UTC().Format(time.RFC3339) }
	times, why := fmt.Sprintf("from %s to %s", when(l.First), when(l.Last)), "for their age"
	if l.BySize {
		why = "to keep the site within its size"
	}
	what := fmt.Sprintf("%d events %s, %s", l.Count, times, why)
	events := []record.Event{record.NewStatus(l.Network, 0, name, "Deleted", what)}
	if l.Unforwarded > 0 {
		events = append(events, record.NewStatus(l.Network, 0, name, "Deleting events that have not been forwarded",
			fmt.Sprintf("%d of those %s", l.Unforwarded, times)))
	}
	return u.clock.Dated(events...)
}
