// Package fitting keeps what shows whether a profile is a device's own: its latest events, and its measured tick.
package fitting

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"flipdeck/engine/internal/correct"
	"flipdeck/engine/internal/evidence"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// recallFor is how long each beat of the engine spends on reading the events that show whether profiles fit.
const recallFor = 10 * time.Millisecond

// Evidence is the latest events of each device, stored and live. The lines may call the methods of its Store; the rest
// are for one goroutine.
type Evidence struct {
	evidence.Store

	history     *storage.Reader
	recalledAll int // the last revision for whose devices it has been read
}

// NewEvidence returns an Evidence that has read nothing yet.
func NewEvidence(history *storage.Reader) *Evidence { return &Evidence{history: history} }

// Read reads a device's stored events, unless that has been done, and reports whether it has found any.
func (e *Evidence) Read(device int64) (found bool, _ error) {
	if e.Recalled(device) {
		return false, nil
	}
	events, err := LatestEvents(context.Background(), e.history, device, profile.FitWindow)
	if err != nil {
		return false, err
	}
	e.Recall(device, events)
	return len(events) > 0, nil
}

// ReadSome goes through the devices of a revision a few at a time, so that a large site opens at once. It reads those
// that are wanted, and reports whether it has found any events.
func (e *Evidence) ReadSome(revision int, devices []storage.Device, wanted func(storage.Device) bool) (found bool) {
	if e.recalledAll == revision {
		return false
	}
	began := time.Now()
	for _, d := range devices {
		if time.Since(began) > recallFor {
			return found
		}
		if wanted(d) {
			hasEvents, _ := e.Read(d.ID) // whatever is to be sent asks again, and tells
			found = found || hasEvents
		}
	}
	e.recalledAll = revision
	return found
}

// LatestEvents returns up to some of the latest events of each kind from each port of a device, in order of arrival.
// They are those that a profile has to explain, so those of a device that it has replaced are left out.
func LatestEvents(ctx context.Context, history *storage.Reader, device int64, n int) ([]record.Event, error) {
	series, err := history.DeviceSeries(ctx, device)
	if err != nil {
		return nil, err
	}
	groups := map[record.Source][]*storage.Series{}
	for _, s := range series {
		if s.Kind.Reported() {
			key := record.Source{Port: s.Port, Kind: s.Kind}
			groups[key] = append(groups[key], s)
		}
	}
	var events []record.Event
	for group := range maps.Values(groups) {
		recent, err := history.Recent(ctx, group, n)
		if err != nil {
			return nil, err
		}
		events = append(events, recent...)
	}
	inherited, err := correct.Predecessors(ctx, history, series)
	if err != nil {
		return nil, err
	}
	for _, last := range inherited {
		events = slices.DeleteFunc(events, func(e record.Event) bool { return e.ID <= last })
	}
	slices.SortFunc(events, func(a, b record.Event) int { return cmp.Compare(a.ID, b.ID) })
	return events, nil
}
