package engine

import (
	"cmp"
	"context"
	"slices"

	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// recall reads from history the latest events of the devices that ask for that, and gives the alarm rules the outcome.
func (e *Engine) recall() error {
	err := e.board.recall(context.Background(), e.site.Reader, e.config)
	e.configureAlarms()
	return err
}

// recall reads from history the latest events of the devices that are new to the board, or whose history has changed.
func (b *board) recall(ctx context.Context, history *storage.Reader, c config) error {
	fresh := map[int64]storage.Device{}
	for _, d := range c.devices {
		b.update(d.ID, func(w *watch) {
			if !w.recalled && !d.Removed {
				w.recalled = true
				fresh[d.ID] = d
			}
		})
	}
	if len(fresh) == 0 {
		return nil
	}
	all, err := history.AllSeries(ctx)
	if err != nil {
		return err
	}
	all = slices.DeleteFunc(all, func(s *storage.Series) bool { return fresh[s.Device].ID == 0 })
	events, err := latestOf(ctx, history, all)
	if err != nil {
		return err
	}
	byDevice := map[int64][]record.Event{}
	for _, e := range events {
		byDevice[e.Device] = append(byDevice[e.Device], e)
	}
	for id, stored := range byDevice {
		b.update(id, func(w *watch) { w.takeStored(stored, c.profilesOf(fresh[id])) })
	}
	return nil
}

// takeStored shows events from history. That lags behind the line, so what has come from the line under one of the
// device's present profiles stays on top.
func (w *watch) takeStored(stored []record.Event, profiles []*profile.Profile) {
	before := w.latest
	for _, e := range stored {
		w.show(e)
	}
	for _, e := range before {
		decoded := func(p *profile.Profile) bool { return p.Digest == e.Digest }
		if e.ID == 0 && (len(profiles) == 0 || slices.ContainsFunc(profiles, decoded)) {
			w.show(e)
		}
	}
}

// showLatest shows the last event of each of some series.
func (b *board) showLatest(ctx context.Context, history *storage.Reader, series []*storage.Series) error {
	events, err := latestOf(ctx, history, series)
	b.show(events...)
	return err
}

// latestOf returns the last event of each of some series that the board shows, in their order of arrival.
func latestOf(ctx context.Context, history *storage.Reader, series []*storage.Series) (events []record.Event, _ error) {
	for _, s := range series {
		if s.Kind == record.Status || s.Kind == record.Alarm {
			continue
		}
		latest, err := history.Latest(ctx, s)
		if err != nil {
			return nil, err
		}
		if latest != nil {
			events = append(events, *latest)
		}
	}
	slices.SortFunc(events, func(a, b record.Event) int { return cmp.Compare(a.ID, b.ID) })
	return events, nil
}
