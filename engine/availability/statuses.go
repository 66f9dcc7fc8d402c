package availability

import (
	"slices"
	"time"

	"flipdeck/engine/line"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// signOfLifeLasts is for how long after its last sign of life an engine is taken to be running.
const signOfLifeLasts = 15 * time.Second

func stateOfLine(e *record.Event) state {
	switch e.Value(record.FieldState) {
	case record.LineOpen:
		return up
	case line.Stopped.String():
		return unwatched
	}
	return down
}

func (r reader) line(n storage.Network, last storage.Hearing) (l timeline, _ error) {
	own := origin{network: n.ID}
	statuses, err := r.statuses(own, record.NameLine)
	if err != nil {
		return nil, err
	}
	stoppedLongAgo := len(statuses) == 0 && (n.Paused || n.Removed)
	if !stoppedLongAgo && r.hasLostItsOpening(own, statuses) {
		l = l.then(r.from, up)
	}
	for _, e := range statuses {
		s := stateOfLine(&e)
		if n := len(l) - 1; n >= 0 && s == up && l[n].state == up {
			l[n].state = unwatched // Flipdeck had ended without a word, and nothing says when
		}
		l = l.then(e.Time, s)
	}
	sleeps, err := r.statuses(own, record.NameClock)
	for _, e := range sleeps {
		if began, _ := e.Beginning(); began.Before(e.Time) {
			l = l.without(began, e.Time)
		}
	}
	if alive := time.UnixMilli(last.At); len(l) > 0 && time.Since(alive) > signOfLifeLasts {
		l = l.then(later(alive, l[len(l)-1].at), unwatched)
	}
	return l, err
}

// hasLostItsOpening reports whether retention has deleted the status that a line had when the range began, and the
// line has not been opened since. Its devices still count only from the oldest events that they have left.
func (r reader) hasLostItsOpening(own origin, statuses []record.Event) bool {
	if len(statuses) > 0 && (!statuses[0].Time.After(r.from) || stateOfLine(&statuses[0]) == up) {
		return false
	}
	return r.hasDeleted(own.network)
}

// hasDeleted reports whether retention has deleted any of a network's events.
func (r reader) hasDeleted(network int64) bool {
	own := r.series[origin{network: network}]
	return slices.ContainsFunc(own, func(s *storage.Series) bool { return s.Name == record.NameRetention })
}

// hasLostItsOutage reports whether a device has not answered since before the range, although it is asked, and
// retention has deleted the status that said so.
func (r reader) hasLostItsOutage(d storage.Device, statuses []record.Event, last storage.Hearing) bool {
	answered := last.Devices[d.ID]
	isSilent := answered != storage.Answering && answered < r.from.UnixMilli()
	isAsked := !d.Paused && !d.Removed
	return isSilent && isAsked && !r.hasStatusBefore(statuses) && r.hasDeleted(d.Network)
}

func stateOfDevice(e *record.Event) state {
	switch state := e.Value(record.FieldState); {
	case state == record.DeviceNotPolled:
		return unwatched
	case record.BeginsOutage(state):
		return down
	}
	return up
}

func (r reader) device(d storage.Device, last storage.Hearing) (l timeline, _ error) {
	own := origin{d.Network, d.ID}
	heard, err := r.firstHeard(own)
	if err != nil {
		return nil, err
	}
	statuses, err := r.statuses(own, record.NameDevice)
	isNewsBeforeStatuses := len(statuses) == 0 || heard.Before(statuses[0].Time)
	if !heard.IsZero() && isNewsBeforeStatuses && !r.hasStatusBefore(statuses) {
		l = l.then(heard, up)
	}
	if len(l) == 0 && r.hasLostItsOutage(d, statuses, last) {
		l = l.then(r.from, down)
	}
	for _, e := range statuses {
		began, _ := e.Beginning()
		l = l.then(began, stateOfDevice(&e))
	}
	return l, err
}

func (r reader) hasStatusBefore(statuses []record.Event) bool {
	return len(statuses) > 0 && statuses[0].Time.Before(r.from)
}

// firstHeard returns when a device's oldest event arrived, or the zero time. Nothing else tells since when it has been
// in the site.
func (r reader) firstHeard(own origin) (time.Time, error) {
	var oldest *storage.Series
	for _, s := range r.series[own] {
		isOlder := oldest == nil || s.First().Before(oldest.First())
		if s.Kind.Reported() && s.Count > 0 && isOlder {
			oldest = s
		}
	}
	if oldest == nil {
		return time.Time{}, nil
	}
	first, err := r.history.Page(r.ctx, []*storage.Series{oldest}, storage.Span{}, 1)
	if len(first) == 0 {
		return time.Time{}, err
	}
	return later(first[0].Time, first[0].Arrived), nil
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
