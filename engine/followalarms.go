package engine

import (
	"context"
	"slices"
	"time"

	"flipdeck/engine/alarm"
	"flipdeck/storage"
)

// followedAlarms keeps up with the alarms of a site that another process runs.
type followedAlarms struct {
	alarmState
	lastID int64
	begun  bool
}

// read takes in what has changed, and makes a notice of each raising and clearing since it last did.
func (f *followedAlarms) read(ctx context.Context, history *storage.Reader) error {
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

func (f *followedAlarms) notice(ctx context.Context, history *storage.Reader) error {
	var active []int64
	for _, a := range slices.Concat(f.open, f.shelved) {
		if a.Active() {
			active = append(active, a.ID)
		}
	}
	changed, err := history.AlarmsAfter(ctx, f.lastID, active)
	for _, a := range changed {
		if a.ID > f.lastID {
			f.notices = f.notices.With(alarm.Notice{Change: alarm.Raised, Alarm: a, At: a.Raised.Time, Value: a.Value})
		}
		wasShelved := slices.ContainsFunc(f.shelved, func(o storage.Alarm) bool { return o.ID == a.ID })
		switch {
		case !a.Active():
			f.notices = f.notices.With(alarm.Notice{Change: alarm.Cleared, Alarm: a, At: a.Cleared.Time})
		case wasShelved && !a.IsShelved():
			f.notices = f.notices.With(alarm.Notice{Change: alarm.Unshelved, Alarm: a, At: time.Now()})
		}
	}
	return err
}
