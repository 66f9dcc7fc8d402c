package storage

import (
	"cmp"
	"context"
	"slices"
	"time"

	"flipdeck/storage/record"
)

// turn is a moment, other than an event, at which what is known of a signal changes.
// It comes after the events of its millisecond. The next event puts an end to all that it has done.
type turn struct {
	at   int64
	kind turnKind
}

type turnKind uint8

const (
	silenced   turnKind = iota // an outage begins
	heardAgain                 // it ends, and the last value is still good
	valueLost                  // the last value may have been followed by others
)

// messagesCollectedIn is how many milliseconds a slave is given, after an outage, to hand over what it has queued.
const messagesCollectedIn = 5000

// endings returns the times at which a value may stop standing.
func endings(turns []turn) (times []int64) {
	for _, t := range turns {
		if t.kind != heardAgain {
			times = append(times, t.at)
		}
	}
	return times
}

// turns returns the signal's turns in order, from the time of one of its events to at least another time.
func (r *signalReader) turns(ctx context.Context, since, to, now int64) ([]turn, error) {
	kind := r.newest.Kind
	watch := statusWatch{reader: r, kind: kind, now: now}
	// A logged event has its own time, so an outage leaves nothing unknown once its backlog is in.
	mindsOutages := kind != record.Logged && (r.Polled() || r.Holds())
	if mindsOutages {
		if err := r.eventsUpTo(ctx, r.TellsOfOutages, since, to, watch.take); err != nil {
			return nil, err
		}
	}
	turns := watch.turns
	if r.Holds() {
		losses := func(s *Series) bool { return r.TellsOfGaps(s) || r.tellsOfPredecessors(s) }
		err := r.eventsUpTo(ctx, losses, since, to, func(gap *record.Event) error {
			began, _ := beginningOf(gap)
			// A gap begins at the event before it, to within the rounding of its length.
			turns = append(turns, turn{min(began+1, gap.Time.UnixMilli()-1), valueLost})
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	turns = slices.DeleteFunc(turns, func(t turn) bool { return t.at < since })
	return r.withEnd(turns, now)
}

// eventsUpTo hands out the events of some series in [from, to), and the next, which may tell of an earlier time.
func (r *signalReader) eventsUpTo(ctx context.Context, wanted func(*Series) bool, from, to int64,
	take func(*record.Event) error,
) error {
	series := r.view.seriesWhere(wanted)
	if len(series) == 0 {
		return nil
	}
	var takeErr error
	err := r.view.scan(ctx, series, Span{From: time.UnixMilli(from)}, nil, func(e *record.Event) bool {
		takeErr = take(e)
		return takeErr == nil && e.Time.UnixMilli() < to
	})
	return cmp.Or(err, takeErr)
}

func beginningOf(e *record.Event) (at int64, told bool) {
	began, told := e.Beginning()
	return began.UnixMilli(), told
}

// statusWatch makes turns of the states of a device and its line. It begins at an event, when both were well.
type statusWatch struct {
	reader               *signalReader
	kind                 record.Kind
	now                  int64
	lineDown, deviceDown bool
	turns                []turn // in order
}

func (w *statusWatch) take(e *record.Event) (err error) {
	at := e.Time.UnixMilli()
	state := e.Value(record.FieldState)
	switch {
	case !hasCome(at, w.now):
	case e.Name == record.NamePredecessor:
		err = w.silenceBefore(e)
	case e.Name == record.NameClock:
		err = w.silenceBefore(e)
		w.resume(at, !w.lineDown && !w.deviceDown)
	case e.Name == record.NameLine && state == record.LineOpen:
		if !w.lineDown { // so Flipdeck had ended without a word
			err = w.silenceBefore(e)
		}
		w.lineDown = false
		w.resume(at, !w.deviceDown)
	case e.Name == record.NameLine:
		w.lineDown = true
		w.silence(at)
	case state == record.DeviceOnline:
		w.deviceDown = false
		w.resume(at, true)
	case state == record.DeviceReplaced: // the states so far were those of another device
		w.deviceDown = false
	case record.BeginsOutage(state):
		w.deviceDown = true
		began, _ := beginningOf(e)
		w.silence(began)
		w.silence(at) // in case an event has slipped in between
	}
	return err
}

// silence begins an outage. One that is told of late undoes the end of another since.
func (w *statusWatch) silence(at int64) {
	for n := len(w.turns) - 1; n >= 0 && w.turns[n].at > at; n-- {
		if w.turns[n].kind == heardAgain {
			w.turns = slices.Delete(w.turns, n, n+1)
		}
	}
	place := len(w.turns)
	for place > 0 && w.turns[place-1].at > at {
		place--
	}
	w.turns = slices.Insert(w.turns, place, turn{at, silenced})
}

// silenceBefore begins the outage that an event is the end of. Unless that says when, it began at the last value.
func (w *statusWatch) silenceBefore(e *record.Event) error {
	began, known := beginningOf(e)
	var err error
	if !known {
		began, known, err = w.reader.nearest(began, true)
	}
	if known {
		w.silence(began)
	}
	return err
}

// resume notes that polling has begun again, and whether all is well. The last message is then good again, once any
// that has waited in the slave has had time to come. A reading is logged afresh, and an ephemeral event may have been
// missed.
func (w *statusWatch) resume(at int64, well bool) {
	for n := len(w.turns) - 1; n >= 0 && w.turns[n].at >= at; n-- {
		if w.turns[n].kind == silenced {
			w.turns[n].at = at - 1 // an event of this millisecond came after the outage
		}
	}
	if well && w.kind == record.Message {
		w.turns = append(w.turns, turn{at + messagesCollectedIn, heardAgain})
	}
}

// withEnd adds the turns after the signal's last event that no event tells of, and puts all in order.
func (r *signalReader) withEnd(turns []turn, now int64) ([]turn, error) {
	own := r.view.seriesWhere(func(s *Series) bool { return s.Device == r.newest.Device && s.Kind.Reported() })
	known, answering, err := r.view.knownUntil(r.newest.Source, own, now)
	if err != nil {
		return nil, err
	}
	last := r.times.last
	if !hasCome(last, now) {
		turns = append(turns, turn{last, valueLost})
		past, found, err := r.nearest(now, true)
		if err != nil {
			return nil, err
		}
		if found {
			last = past
		}
	}
	known = max(known, last)
	r.collected = known
	if !answering {
		turns = slices.DeleteFunc(turns, func(t turn) bool { return t.kind == heardAgain && t.at >= known })
		turns = append(turns, turn{known, silenced})
	}
	turns = append(turns, turn{min(known, retiredAt(r.newest, own)), valueLost})
	slices.SortStableFunc(turns, func(a, b turn) int { return cmp.Compare(a.at, b.at) })
	return turns, nil
}

// retiredAt returns when a device went on without the events of a series: under another profile, or with other
// readings.
func retiredAt(series *Series, own []*Series) int64 {
	const readingLasts = 2 * 60_000 // one that has not changed is logged each minute
	at := nowhere.first
	for _, s := range own {
		switch {
		case s.Kind != series.Kind || s.Port != series.Port:
		case s.Digest != series.Digest && s.first > series.last:
			at = min(at, s.first)
		case s.Kind == record.Reading && s.last > series.last+readingLasts:
			at = min(at, series.last+readingLasts)
		}
	}
	return at
}
