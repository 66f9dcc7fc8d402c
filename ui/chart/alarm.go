package chart

import (
	"bytes"
	"context"
	"image/png"
	"slices"
	"time"

	"flipdeck/assets"
	"flipdeck/engine/notify"
	"flipdeck/storage"
)

// OfAlarm is a notify.Charter. It draws the hour before a message's time, and what has come since, up to half of that.
func OfAlarm(ctx context.Context, r *storage.Reader, m notify.Message, now time.Time) ([]byte, error) {
	const before, after = time.Hour, 30 * time.Minute
	signal, catalog, err := signalOf(ctx, r, m.Key)
	if err != nil || signal == nil {
		return nil, err
	}
	from, to := m.Time.Add(-before), m.Time.Add(min(max(now.Sub(m.Time), time.Second), after))
	if m.State == notify.Unacknowledged { // whoever is reminded wants to know how it stands
		to = m.Time.Add(max(now.Sub(m.Time), time.Second))
	}
	if first, _ := Whole([]storage.Signal{*signal}); first.After(from) && first.Before(to) {
		from = first
	}
	o := Options{Width: 600, Height: 260, Scale: 2, Palette: assets.Light(), Dated: true}
	data, err := Load(ctx, r, catalog, []storage.Signal{*signal}, from, to, o.Width)
	if err != nil {
		return nil, err
	}
	var picture bytes.Buffer
	err = png.Encode(&picture, Draw(data, o).Image)
	return picture.Bytes(), err
}

// signalOf returns the signal that a rule watches at a device, or nil.
func signalOf(ctx context.Context, r *storage.Reader, key storage.AlarmKey) (*storage.Signal, *storage.Catalog, error) {
	rules, err := r.Rules(ctx)
	i := slices.IndexFunc(rules, func(rule storage.Rule) bool { return rule.ID == key.Rule })
	if err != nil || i < 0 || !rules[i].Condition.OnSignal() {
		return nil, nil, err
	}
	catalog, err := r.Catalog(ctx)
	if err != nil {
		return nil, nil, err
	}
	for _, s := range catalog.Signals() {
		if s.Device.ID == key.Device && (Line{Signal: s}).isWatchedBy(rules[i]) {
			return &s, catalog, nil
		}
	}
	return nil, nil, nil
}
