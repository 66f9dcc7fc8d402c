package storage

import (
	"cmp"
	"context"
	"database/sql"
	"math"
	"slices"

	"flipdeck/storage/record"
)

// Events are kept by series and time. To find them in order of arrival, ids are cut into buckets, and the table of
// arrivals says between which times each bucket's events lie. That takes a few bytes for thousands of events.
const (
	bucketShift = 14
	// lateAge is the age from which an event would widen its bucket's times for all series, and so has its own row.
	lateAge   = 600_000
	anySeries = 0
)

// stretch is the times from first to last, both included.
type stretch struct{ first, last int64 }

func (s stretch) with(o stretch) stretch { return stretch{min(s.first, o.first), max(s.last, o.last)} }

func (s stretch) within(o stretch) stretch {
	return stretch{max(s.first, o.first), min(s.last, o.last)}
}

func (s stretch) empty() bool { return s.first > s.last }

var nowhere = stretch{math.MaxInt64, math.MinInt64}

type bucketKey struct{ bucket, series int64 }

// arrivals is what a transaction has to add to the table.
type arrivals struct {
	times   map[bucketKey]*stretch
	lastKey bucketKey
	last    *stretch
}

func (a *arrivals) note(series int64, r *row) {
	key := bucketKey{r.ID >> bucketShift, anySeries}
	at := stretch{r.Time, r.Time}
	if r.Age >= lateAge {
		key.series = series
	}
	if a.last == nil || key != a.lastKey {
		if a.times == nil {
			a.times = map[bucketKey]*stretch{}
		}
		if a.times[key] == nil {
			a.times[key] = new(at)
		}
		a.lastKey = key
		a.last = a.times[key]
	}
	*a.last = a.last.with(at)
}

const widenArrivals = ` ON CONFLICT DO UPDATE SET first = min(first, excluded.first), last = max(last, excluded.last)
	WHERE excluded.first < first OR excluded.last > last`

func (a *arrivals) save(tx *sql.Tx) error {
	for key, times := range a.times {
		_, err := tx.Exec("INSERT INTO arrivals VALUES (?, ?, ?, ?)"+widenArrivals, key.bucket, key.series,
			times.first, times.last)
		if err != nil {
			return err
		}
	}
	return nil
}

// indexStored fills in what version 1 did not keep of its events: their arrivals, each series' latest, and the
// weights in their summaries.
func indexStored(tx *sql.Tx, progress func(float64) error) error {
	const step = 100_000
	all, err := loadSeries(tx)
	if err != nil {
		return err
	}
	var done, total int64
	for _, s := range all {
		total += s.Count
	}
	for _, s := range all {
		if err := findLatest(tx, s); err != nil {
			return err
		}
		for from := s.first; from <= s.last; {
			if err := progress(float64(min(done, total)) / float64(max(total, 1))); err != nil {
				return err
			}
			next, err := indexSome(tx, s, from, step)
			if err != nil {
				return err
			}
			if err := weighStored(tx, s, from, next); err != nil {
				return err
			}
			from = next
			done += min(step, s.Count)
		}
	}
	return nil
}

func indexSome(tx *sql.Tx, s *Series, from int64, count int) (next int64, err error) {
	const (
		end = "SELECT coalesce((SELECT time FROM events WHERE series = ? AND time >= ? " +
			"ORDER BY time LIMIT 1 OFFSET ?), ?)"
		index = `INSERT INTO arrivals SELECT id >> ?, iif(age >= ?, series, 0), min(time), max(time)
			FROM events WHERE series = ? AND time BETWEEN ? AND ? GROUP BY 1, 2` + widenArrivals
	)
	var through int64
	if err := tx.QueryRow(end, s.ID, from, count, s.last).Scan(&through); err != nil {
		return 0, err
	}
	_, err = tx.Exec(index, bucketShift, lateAge, s.ID, from, through)
	return max(from, through) + 1, err
}

func findLatest(tx *sql.Tx, s *Series) error {
	rows, err := selectRows(tx,
		"SELECT * FROM events WHERE series = ? ORDER BY time DESC, id DESC LIMIT ?", s.ID, nearlyLatest)
	if len(rows) == 0 {
		return err
	}
	latest := slices.MaxFunc(rows, func(a, b row) int { return cmp.Compare(a.ID, b.ID) })
	_, err = tx.Exec("UPDATE series SET latest = ? WHERE id = ?", encodeRow(&latest), s.ID)
	return err
}

// timesOf returns a function that gives the times between which a series' filed events with some ids lie.
func (v *view) timesOf(after, through int64) (func(series int64) stretch, error) {
	type found struct {
		series int64
		stretch
	}
	var rows []found
	var err error
	if after < v.filed {
		rows, err = list(v.tx, func(f *found) []any { return []any{&f.series, &f.first, &f.last} },
			"SELECT series, min(first), max(last) FROM arrivals WHERE bucket BETWEEN ? AND ? GROUP BY series",
			(after+1)>>bucketShift, through>>bucketShift)
	}
	times := map[int64]stretch{anySeries: nowhere}
	for _, f := range rows {
		times[f.series] = f.stretch
	}
	return func(series int64) stretch {
		if own, late := times[series]; late {
			return own.with(times[anySeries])
		}
		return times[anySeries]
	}, err
}

// LastID returns the id of the last event to have been stored.
func (r *Reader) LastID(ctx context.Context) (id int64, err error) {
	err = r.look(ctx, func(v *view) error {
		if r.version == 1 { // it keeps no count
			return v.tx.QueryRow("SELECT coalesce(max(id), 0) FROM main.events").Scan(&id)
		}
		id = v.lastID
		return nil
	})
	return id, err
}

// Since returns some of the events that arrived after the one with an id, in order of arrival, and the id up to which
// it has looked. If that has moved, there may be more.
func (r *Reader) Since(ctx context.Context, after int64) (events []record.Event, through int64, err error) {
	r.attend()
	if r.version == 1 {
		return nil, after, errOlder
	}
	err = r.look(ctx, func(v *view) error {
		through = max(after, v.lastID)
		if after >= v.lastID {
			return nil
		}
		if after < v.filed {
			const query = "SELECT coalesce(min(bucket), ?) FROM arrivals WHERE bucket >= ?"
			var bucket int64
			if err := v.tx.QueryRow(query, v.lastID>>bucketShift, (after+1)>>bucketShift).Scan(&bucket); err != nil {
				return err
			}
			through = min(through, (bucket+1)<<bucketShift-1)
		}
		all := v.seriesWhere(func(*Series) bool { return true })
		return v.scan(ctx, all, Span{after: after, through: through}, nil, func(e *record.Event) bool {
			events = append(events, e.Clone())
			return true
		})
	})
	if err != nil {
		return nil, after, err
	}
	slices.SortFunc(events, func(a, b record.Event) int { return cmp.Compare(a.ID, b.ID) })
	return events, through, nil
}
