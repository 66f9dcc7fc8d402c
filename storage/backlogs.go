package storage

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"flipdeck/storage/record"
)

// Backlog says that a device may hold events that have not been collected.
type Backlog struct {
	Device  int64
	Through time.Time // up to when its events are in
	// Collecting says that its events are coming in now, and are older than they should be.
	Collecting bool
}

// Backlogs returns the devices that keep a log, and whose events are not all in up to some time.
func (r *Reader) Backlogs(ctx context.Context, until time.Time) ([]Backlog, error) {
	hearing, err := r.Hearing(ctx)
	if err != nil {
		return nil, err
	}
	all, err := r.AllSeries(ctx)
	ofDevice := map[int64][]*Series{}
	for _, s := range all {
		if s.Kind.Reported() {
			ofDevice[s.Device] = append(ofDevice[s.Device], s)
		}
	}
	now := time.Now().UnixMilli()
	backlogs := map[int64]Backlog{}
	for _, s := range all {
		if s.Kind != record.Logged {
			continue
		}
		b := backlogOf(s.Source, ofDevice[s.Device], hearing, now)
		if other, found := backlogs[s.Device]; found {
			b.Collecting = b.Collecting || other.Collecting
			b.Through = time.UnixMilli(min(b.Through.UnixMilli(), other.Through.UnixMilli()))
		}
		if b.Through.Before(until) && s.Device != 0 {
			backlogs[s.Device] = b
		}
	}
	byDevice := func(a, b Backlog) int { return cmp.Compare(a.Device, b.Device) }
	return slices.SortedFunc(maps.Values(backlogs), byDevice), err
}

func backlogOf(stream record.Source, own []*Series, h Hearing, now int64) Backlog {
	const lately = 60_000
	var said []hearsay
	if answered, found := h.Devices[stream.Device]; found {
		one := hearsay{saved: h.At, answered: answered}
		one.behind.Int64, one.behind.Valid = h.Behind[stream.Device][stream.Port]
		said = append(said, one)
	}
	through, _ := knownBy(said, stream, own, now)
	b := Backlog{Device: stream.Device, Through: time.UnixMilli(max(through, 0))}
	if latest := latestOfStream(stream, own); now-arrivalOf(&latest) < lately && latest.Age > lately {
		b.Collecting = true
		b.Through = time.UnixMilli(latest.Time)
	}
	return b
}
