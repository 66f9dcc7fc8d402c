package engine

import (
	"context"
	"maps"
	"slices"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/line"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// History must tell when each device was not heard, or a chart would draw its last value on. A device that stops
// answering and a line that stops are logged as they happen. This file covers the other ways to fall silent.

// heardUntil returns until when each device has been heard.
func (b *board) heardUntil() storage.Hearing {
	b.mu.Lock()
	defer b.mu.Unlock()
	h := storage.Hearing{At: b.wall.Now().UnixMilli(), Devices: map[int64]int64{}}
	maps.Copy(h.Devices, b.heardBefore)
	lead := b.wall.Lead()
	for id, w := range b.devices {
		switch {
		case w.heard && !w.offline && !w.away:
			h.Devices[id] = storage.Answering
		case !w.answered.IsZero():
			h.Devices[id] = w.answered.Add(lead).UnixMilli()
		}
	}
	h.Behind = b.streamsBehind(lead)
	return h
}

// pollsOnly logs the devices of a line that were being asked and are no longer asked, since they have been paused or
// removed, or for some other reason.
func (b *board) pollsOnly(network int64, devices []driver.Device, reason string) {
	polled := map[int64]bool{}
	for _, d := range devices {
		polled[d.ID] = true
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	var dropped []int64
	for id, w := range b.devices {
		if w.network == network && !polled[id] && w.standsAsPolled() {
			dropped = append(dropped, id)
		}
	}
	slices.Sort(dropped)
	for _, id := range dropped {
		w := b.devices[id]
		w.away = true
		w.unpolled = true
		b.logStatus(w, record.NewStatus(network, id, record.NameDevice, record.DeviceNotPolled, reason))
	}
}

// standsAsPolled reports whether history would have it that the device is being asked, whether or not it answers.
func (w *watch) standsAsPolled() bool {
	hasHistory := w.resumes || w.offline || !w.answered.IsZero()
	return hasHistory && !w.unpolled
}

// recallOutages takes up what the last run left open. It is called before any line starts.
func (b *board) recallOutages(ctx context.Context, history *storage.Reader, scope Scope) error {
	last, err := history.Hearing(ctx)
	if err != nil {
		return err
	}
	b.heardBefore = last.Devices
	for id, at := range last.Devices {
		if at == storage.Answering {
			b.heardBefore[id] = last.At
		}
	}
	all, err := history.AllSeries(ctx)
	if err != nil {
		return err
	}
	b.recallStreams(all, last)
	for _, s := range all {
		showsPolling := s.Kind.Reported() || s.Kind == record.Status && s.Name == record.NameDevice
		if showsPolling && scope.Address == 0 { // a command to one device is over too soon to matter
			w := entry(b.devices, s.Device)
			w.network, w.resumes = s.Network, true
		}
		tellsOfOutages := s.Kind == record.Status && (s.Name == record.NameDevice || s.Name == record.NameLine)
		if !tellsOfOutages {
			continue
		}
		latest, err := history.Latest(ctx, s)
		if err != nil {
			return err
		}
		if latest == nil {
			continue
		}
		switch state := latest.Value(record.FieldState); {
		case s.Name == record.NameDevice:
			w := entry(b.devices, s.Device)
			w.away, w.unpolled = record.BeginsOutage(state), state == record.DeviceNotPolled
		case state != line.Stopped.String():
			b.logCrash(s.Network, lastSignOfLife(s.Network, all, last, b.wall.Now()))
		}
	}
	return nil
}

// lastSignOfLife returns the last time at which the last run is known to have polled a line.
func lastSignOfLife(network int64, all []*storage.Series, last storage.Hearing, now time.Time) time.Time {
	ofLine := slices.DeleteFunc(slices.Clone(all), func(s *storage.Series) bool { return s.Network != network })
	return laterPast(storage.LastArrival(ofLine, now), time.UnixMilli(last.At), now)
}

// laterPast returns a time, or another that is later unless a clock gave that while it was ahead.
func laterPast(at, other, now time.Time) time.Time {
	if other.After(at) && !other.After(now) {
		return other
	}
	return at
}

// logCrash logs the stop of a line that the last run left open, or failed.
func (b *board) logCrash(network int64, at time.Time) {
	e := record.NewStatus(network, 0, record.NameLine, line.Stopped.String(), "Flipdeck was not closed properly")
	e = b.wall.Dated(e)[0]
	if at.UnixMilli() > 0 && at.Before(e.Time) {
		e.Time = at
	}
	b.writer.Add(e)
}
