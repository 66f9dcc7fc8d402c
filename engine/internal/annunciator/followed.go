package annunciator

import (
	"context"
	"slices"
	"time"

	"flipdeck/engine/alarm"
	"flipdeck/storage"
)

// Followed keeps up with the alarms of a site that another process runs.
type Followed struct {
	State
	lastID int64
	begun  bool
}

// Read takes in what has changed, and makes a notice of each raising and clearing since it last did.
func (f *Followed) Read(ctx context.Context, history *storage.Reader) error {
	if f.begun {
		if err := f.notice(ctx, history); err != nil {
			return err
		}
	}
	latest, err := history.LatestAlarms(ctx)
	if err != nil {
		return err
	}
	if len(latest) > 0 {
		f.lastID = latest[len(latest)-1].ID
	}
	f.list(latest)
	f.begun = true
	return nil
}

func (f *Followed) notice(ctx context.Context, history *storage.Reader) error {
	var active []int64
	for _, a := range slices.Concat(f.Open, f.Shelved) {
		if a.Active() {
			active = append(active, a.ID)
		}
	}
	changed, err := history.AlarmsAfter(ctx, f.lastID, active)
	for _, a := range changed {
		if a.ID > f.lastID {
			raised := alarm.Notice{Change: alarm.Raised, Alarm: a, At: a.Raised.Time, Value: a.Value}
			f.Notices = f.Notices.With(raised)
		}
		wasShelved := slices.ContainsFunc(f.Shelved, func(o storage.Alarm) bool { return o.ID == a.ID })
		switch {
		case !a.Active():
			f.Notices = f.Notices.With(alarm.Notice{Change: alarm.Cleared, Alarm: a, At: a.Cleared.Time})
		case wasShelved && !a.IsShelved():
			f.Notices = f.Notices.With(alarm.Notice{Change: alarm.Unshelved, Alarm: a, At: time.Now()})
		}
	}
	return err
}

// HasBegun reports whether the alarms have been read at all.
func (f *Followed) HasBegun() bool { return f.begun }
