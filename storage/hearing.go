package storage

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"flipdeck/storage/record"
)

const (
	hearing Setting = "hearing"
	// hearingLasts is for how long a Hearing is taken to be that of an engine that is still running.
	hearingLasts = 15 * time.Second
)

// Hearing says until when each device was heard, so that no value is taken to stand for longer. A running engine leaves
// one in the site every 10 s at least. Its times are milliseconds since 1970.
type Hearing struct {
	At      int64
	Devices map[int64]int64 // when each last answered, or Answering
	// Behind has, by device and port, the streams that have not been read to their end although their device answered,
	// as when a port is no longer polled. It gives the time up to which each is complete.
	Behind map[int64]map[int]int64 `json:",omitempty"`
}

// Answering stands for a device that was still answering at the time of a Hearing.
const Answering = 0

// SaveHearing queues a Hearing, in place of the last.
func (w *Writer) SaveHearing(h Hearing) {
	text, _ := json.Marshal(h) // it holds nothing that cannot be marshalled
	w.Put(hearing, string(text))
}

// Hearing returns the last that was saved. One that is damaged says nothing, which is safe.
func (r *Reader) Hearing(ctx context.Context) (h Hearing, err error) {
	texts, err := collect(ctx, r.pool, only[[]byte], "SELECT value FROM settings WHERE name = ?", hearing)
	if len(texts) == 0 || json.Unmarshal(texts[0], &h) != nil {
		return Hearing{}, err
	}
	return h, nil
}

// hasCome tells a time that has been from one that a clock gave while it was ahead, which is no evidence of anything.
func hasCome(at, now int64) bool {
	const slack = 2000
	return at <= now+slack
}

// hearsay is what the last Hearing says of one stream.
type hearsay struct {
	saved, answered int64
	behind          sql.NullInt64
}

// hearsayOf returns one, or none.
func (v *view) hearsayOf(stream record.Source) ([]hearsay, error) {
	const query = `SELECT CAST(value ->> 'At' AS INTEGER), CAST(value ->> ?2 AS INTEGER), CAST(value ->> ?3 AS INTEGER)
		FROM settings WHERE name = ?1 AND iif(json_valid(value), value ->> 'At' AND value ->> ?2 IS NOT NULL, false)`
	return list(v.tx, func(h *hearsay) []any { return []any{&h.saved, &h.answered, &h.behind} }, query, hearing,
		fmt.Sprintf(`$.Devices."%d"`, stream.Device), fmt.Sprintf(`$.Behind."%d"."%d"`, stream.Device, stream.Port))
}

// knownUntil returns up to when a stream's events are in, and whether more are coming. The series of its device tell of
// the least.
func (v *view) knownUntil(stream record.Source, own []*Series, now int64) (at int64, answering bool, err error) {
	said, err := v.hearsayOf(stream)
	at, answering = knownBy(said, stream, own, now)
	return at, answering, err
}

func knownBy(said []hearsay, stream record.Source, own []*Series, now int64) (at int64, answering bool) {
	heard := lastArrival(own, now)
	for _, h := range said {
		until := h.answered
		switch {
		case h.behind.Valid:
			ofStream := slices.DeleteFunc(slices.Clone(own), func(s *Series) bool { return s.Port != stream.Port })
			heard = lastArrival(ofStream, now)
			until = h.behind.Int64
		case h.answered != Answering:
		case hasCome(h.saved, now) && now-h.saved <= hearingLasts.Milliseconds():
			until = now
			answering = true
		default:
			until = h.saved
		}
		if hasCome(until, now) {
			heard = max(heard, until)
		}
	}
	return completeUntil(stream, own, heard), answering
}

// lastArrival returns the last time at which some series are known to have had an event.
func lastArrival(series []*Series, now int64) int64 {
	at := nowhere.last
	for _, s := range series {
		if hasCome(s.last, now) {
			at = max(at, s.last)
		}
		if s.latest.ID != 0 && hasCome(arrivalOf(&s.latest), now) {
			at = max(at, arrivalOf(&s.latest))
		}
	}
	return at
}

// LastArrival is the last time up to now at which some series are known to have had an event, or the zero time.
func LastArrival(series []*Series, now time.Time) time.Time {
	if at := lastArrival(series, now.UnixMilli()); at != nowhere.last {
		return time.UnixMilli(at)
	}
	return time.Time{}
}

// completeUntil returns up to when a stream's events are in, given when its device was last heard. That is earlier
// while its backlog is being collected, or if that was cut short: then an old event was the last thing to arrive.
func completeUntil(stream record.Source, own []*Series, heard int64) int64 {
	const old, lately = 10_000, 5000
	latest := latestOfStream(stream, own)
	if latest.Age > old+stream.Tick.Milliseconds() && heard < arrivalOf(&latest)+lately {
		return latest.Time
	}
	return heard
}

// latestOfStream returns the last event of a stream to have arrived.
func latestOfStream(stream record.Source, own []*Series) (latest row) {
	for _, s := range own {
		ofStream := s.Kind == stream.Kind && s.Port == stream.Port
		if ofStream && s.latest.ID > latest.ID {
			latest = s.latest
		}
	}
	return latest
}
