package engine

import (
	"errors"
	"fmt"
	"strconv"
	"time"

	"flipdeck/storage"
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
	badDays := r.Days < 0 || r.Days > 36500
	badSize := r.MB != 0 && (r.MB < leastRetentionMB || r.MB > 1e8)
	if badDays || badSize {
		return fmt.Errorf("history can be kept for 1 to 36,500 days, and up to a size of at least %d MB",
			leastRetentionMB)
	}
	return nil
}

func (r Retention) apply(e *Engine) error {
	if err := r.Check(); err != nil {
		return err
	}
	e.upkeep.RetainSoon()
	return e.change(func(c storage.Change) error {
		return errors.Join(c.Set(storage.KeepDays, strconv.Itoa(r.Days)), c.Set(storage.KeepMB, strconv.Itoa(r.MB)))
	})
}

// TrustClock says that the computer's clock is right, so that retention counts the time of a ClockDoubt as having
// passed.
type TrustClock struct{}

func (TrustClock) apply(e *Engine) error {
	err := e.site.TrustClock()
	e.upkeep.RetainSoon()
	e.changed = true
	e.assignChores()
	return err
}
