package storage

import (
	"context"
	"encoding/json"
	"strconv"
	"time"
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

// lastHeard returns when a device was last heard, which is now if it is answering. Its own series tell of the least.
func (v *view) lastHeard(device int64, own []*Series, now int64) (at int64, answering bool, err error) {
	const query = `SELECT CAST(value ->> 'At' AS INTEGER), CAST(value ->> ?2 AS INTEGER) FROM settings
		WHERE name = ?1 AND iif(json_valid(value), value ->> 'At' AND value ->> ?2 IS NOT NULL, false)`
	type entry struct{ saved, answered int64 }
	path := `$.Devices."` + strconv.FormatInt(device, 10) + `"`
	found, err := list(v.tx, func(e *entry) []any { return []any{&e.saved, &e.answered} }, query, hearing, path)
	at = nowhere.last
	for _, e := range found {
		switch {
		case e.answered != Answering:
			at = e.answered
		case now-e.saved <= hearingLasts.Milliseconds():
			return now, true, nil
		default:
			at = e.saved
		}
	}
	for _, s := range own {
		at = max(at, s.last)
		if s.latest.ID != 0 {
			at = max(at, arrivalOf(&s.latest))
		}
	}
	return at, false, err
}
