package engine

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

const (
	day = 24 * time.Hour
	// leastRetentionMB is the smallest size to which a site can be held.
	leastRetentionMB = 2
)

// Retention says when old events are deleted. The zero Retention keeps everything.
type Retention struct {
	Days int
	MB   int
}

// Check returns what is wrong with the limits.
func (r Retention) Check() error {
	if r.Days < 0 || r.Days > 36500 || r.MB != 0 && (r.MB < leastRetentionMB || r.MB > 1e8) {
		return fmt.Errorf("history can be kept for 1 to 36,500 days, and up to a size of at least %d MB",
			leastRetentionMB)
	}
	return nil
}

func (r Retention) apply(e *Engine) error {
	if err := r.Check(); err != nil {
		return err
	}
	e.asked.retention++
	return e.change(func(c storage.Change) error {
		return errors.Join(c.Set(storage.KeepDays, strconv.Itoa(r.Days)), c.Set(storage.KeepMB, strconv.Itoa(r.MB)))
	})
}

// TrustClock says that the computer's clock is right, so that retention counts the time of a ClockDoubt as having
// passed.
type TrustClock struct{}

func (TrustClock) apply(e *Engine) error {
	err := e.site.TrustClock()
	e.asked.retention++
	e.changed = true
	e.assignChores()
	return err
}

// retain looks at the site's size each time, and at the events' age in each sweep, or while room is short.
func (u *upkeep) retain(ctx context.Context) error {
	if !u.running {
		return nil
	}
	site, r := u.engine.site, u.retention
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
		u.retained, u.retainedAt, u.done.retention = r, time.Now(), u.asked.retention
	}
	return nil
}

func (u *upkeep) tellLoss(l storage.Loss) []record.Event {
	const name = "Retention"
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
	return u.engine.wall.dated(events...)
}
