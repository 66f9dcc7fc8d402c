package engine

import (
	"context"
	"errors"
	"slices"
	"strings"

	"flipdeck/storage"
)

// views leaves out views and schedules that cannot be read, since the keys must be backed up whatever else is damaged.
func (g *gather) views(e *Engine) error {
	views, err := e.site.Views(context.Background())
	if err != nil && !errors.Is(err, storage.ErrDamaged) {
		return err
	}
	g.backup.Views = views
	for _, s := range e.config.reports.Schedules {
		s.Saved, s.Mailed = storage.Delivery{}, storage.Delivery{}
		g.backup.Schedules = append(g.backup.Schedules, s)
	}
	return nil
}

// storeViews adds the views and schedules whose names the site lacks.
func (r *restoring) storeViews(c storage.Change) error {
	all, err := r.site.Views(context.Background())
	if err != nil || len(r.from.Views) == 0 { // damaged views must not keep the keys from coming back
		return r.storeSchedules(c, nil)
	}
	ids := map[int64]int64{} // in the site, by those in the backup
	for _, v := range r.from.Views {
		saved := v.ID
		if own, err := all.Named(v.Name); err == nil {
			ids[saved] = own.ID
			continue
		}
		v.Signals = r.signalsInSite(v.Signals)
		if len(v.Signals) == 0 {
			continue
		}
		v.ID = 1
		for _, other := range all {
			v.ID = max(v.ID, other.ID+1)
		}
		ids[saved] = v.ID
		all = append(all, v)
		r.done.Views++
	}
	return errors.Join(c.SaveViews(all), r.storeSchedules(c, ids))
}

// signalsInSite leaves out the signals of devices that the backup lacks, which were removed and had no key.
func (r *restoring) signalsInSite(saved []storage.SignalID) (signals []storage.SignalID) {
	for _, s := range saved {
		if d, ok := find(r.devices, func(d *restoredDevice) bool { return d.saved.ID == s.Device }); ok {
			s.Device = d.row.ID
			signals = append(signals, s)
		}
	}
	return signals
}

// storeSchedules pauses them, since the site that they came from may still be writing the same reports.
func (r *restoring) storeSchedules(c storage.Change, views map[int64]int64) error {
	if len(r.from.Schedules) == 0 || r.config.reports.Fault != "" {
		return nil
	}
	return c.EditSchedules(func(all []storage.Schedule) ([]storage.Schedule, error) {
		for _, s := range r.from.Schedules {
			hasName := func(own storage.Schedule) bool { return strings.EqualFold(own.Name, s.Name) }
			if slices.ContainsFunc(all, hasName) {
				continue
			}
			s.ID, s.View, s.Paused = 1, views[s.View], true
			for _, other := range all {
				s.ID = max(s.ID, other.ID+1)
			}
			all = append(all, s)
			r.done.Schedules++
		}
		return all, nil
	})
}
