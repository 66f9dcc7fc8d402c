package engine

import (
	"context"
	"fmt"
	"slices"
	"time"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

// An heir takes over the history of the device that it replaces, but neither its values nor its stream. A status marks
// where that history ends.

// farewell returns the status that tells when a device was last heard, or none if it has reported nothing.
func (b *board) farewell(ctx context.Context, history *storage.Reader, old storage.Device) ([]record.Event, error) {
	series, err := history.DeviceSeries(ctx, old.ID)
	series = slices.DeleteFunc(series, func(s *storage.Series) bool { return !s.Kind.Reported() })
	now := b.wall.now()
	heard := laterPast(storage.LastArrival(series, now), b.lastAnswer(old.ID), now)
	if len(series) == 0 || heard.UnixMilli() <= 0 {
		return nil, err
	}
	reason := fmt.Sprintf("address %d was last heard at %s", old.Address, heard.UTC().Format(time.RFC3339))
	status := record.NewStatus(old.Network, old.ID, record.NamePredecessor, "Gone", reason)
	return b.wall.dated(status.Since(heard.Add(-b.wall.lead()))), nil
}

func (b *board) lastAnswer(device int64) time.Time {
	b.mu.Lock()
	defer b.mu.Unlock()
	if answered := entry(b.devices, device).answered; !answered.IsZero() {
		return answered.Add(b.wall.lead())
	}
	return time.UnixMilli(b.heardBefore[device])
}

// handovers returns when each of the devices that one has replaced was last heard. The series are that one's.
func handovers(ctx context.Context, history *storage.Reader, series []*storage.Series) (times []time.Time, _ error) {
	series = slices.DeleteFunc(slices.Clone(series), func(s *storage.Series) bool {
		return s.Kind != record.Status || s.Name != record.NamePredecessor
	})
	for e, err := range history.Scan(ctx, series, storage.Span{}) {
		if err != nil {
			return nil, err
		}
		began, _ := e.Beginning()
		times = append(times, began)
	}
	return times, nil
}
