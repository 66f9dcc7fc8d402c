// Package availability works out from history for how long each device answered. Time in which it was not asked, since
// Flipdeck was not running or the device was paused, is neither up nor down.
package availability

import (
	"cmp"
	"context"
	"slices"
	"time"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

// Times divide a range.
type Times struct {
	Up        time.Duration // it answered
	Silent    time.Duration // it was asked, and did not answer
	LineDown  time.Duration // its line had failed
	Unwatched time.Duration // it was not asked
}

// Watched returns the time in which it is known whether the device answered.
func (t Times) Watched() time.Duration { return t.Up + t.Down() }

// Down returns the time in which the device should have answered, and did not.
func (t Times) Down() time.Duration { return t.Silent + t.LineDown }

// Add adds other times to these.
func (t *Times) Add(o Times) {
	t.Up += o.Up
	t.Silent += o.Silent
	t.LineDown += o.LineDown
	t.Unwatched += o.Unwatched
}

// Device is how one device fared.
type Device struct {
	storage.Device
	Times
	Outages int // how often it went down, or was found so
}

// Line is how one network fared. It is up while it is open.
type Line struct {
	storage.Network
	Times
	Outages int
}

// Site is how all fared. Those that have been removed are left out unless they were watched in the range.
type Site struct {
	Lines   []Line
	Devices []Device // by network and address
}

// Of returns the availability in [from, to). The range should not reach beyond the present.
func Of(ctx context.Context, history *storage.Reader, catalog *storage.Catalog, from, to time.Time) (Site, error) {
	r := reader{ctx: ctx, history: history, from: from, to: to, series: map[origin][]*storage.Series{}}
	for _, s := range catalog.Series {
		at := origin{s.Network, s.Device}
		r.series[at] = append(r.series[at], s)
	}
	var site Site
	hearing, err := history.Hearing(ctx)
	if err != nil {
		return site, err
	}
	lines := map[int64]timeline{}
	for id, n := range catalog.Networks {
		lines[id], err = r.line(n, hearing)
		if err != nil {
			return site, err
		}
		line := Line{Network: n}
		line.Times, line.Outages = divide(lines[id], timeline{{from, up}}, from, to)
		if !n.Removed || line.Watched() > 0 {
			site.Lines = append(site.Lines, line)
		}
	}
	for _, d := range catalog.Devices {
		own, err := r.device(d, hearing)
		if err != nil {
			return site, err
		}
		device := Device{Device: d}
		device.Times, device.Outages = divide(lines[d.Network], own, from, to)
		isGone := d.Removed || catalog.Networks[d.Network].Removed
		if !isGone || device.Watched() > 0 {
			site.Devices = append(site.Devices, device)
		}
	}
	slices.SortFunc(site.Lines, func(a, b Line) int { return cmp.Compare(a.ID, b.ID) })
	slices.SortFunc(site.Devices, func(a, b Device) int {
		return cmp.Or(cmp.Compare(a.Network, b.Network), cmp.Compare(a.Address, b.Address), cmp.Compare(a.ID, b.ID))
	})
	return site, nil
}

type origin struct{ network, device int64 }

// reader reads the timelines of a range.
type reader struct {
	ctx      context.Context
	history  *storage.Reader
	series   map[origin][]*storage.Series
	from, to time.Time
}

// statuses returns those of some name in the range, with the last before it, and the first after it, which may tell of
// an earlier time.
func (r reader) statuses(of origin, name string) ([]record.Event, error) {
	series := slices.DeleteFunc(slices.Clone(r.series[of]), func(s *storage.Series) bool {
		return s.Kind != record.Status || s.Name != name
	})
	if len(series) == 0 {
		return nil, nil
	}
	all, err := r.history.Page(r.ctx, series, storage.Span{To: r.from, Backward: true}, 1)
	if err != nil {
		return nil, err
	}
	for e, err := range r.history.Scan(r.ctx, series, storage.Span{From: r.from}) {
		if err != nil {
			return nil, err
		}
		all = append(all, e.Clone())
		if !e.Time.Before(r.to) {
			break
		}
	}
	return all, nil
}
