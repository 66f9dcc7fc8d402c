package storage

import (
	"database/sql"
	"math"
	"math/rand/v2"
)

// longestLeap bounds how far ids leap ahead when a site is run. A copy that is put back or run beside the first, or a
// new site for the same plant, then all but never uses an id that the other has. There is room for millions of runs.
const longestLeap = 1 << 40

// era is a run of ids whose events were dated by one setting of the clock.
type era struct {
	first, after int64
	skew, floor  int64
	last         int64 // math.MaxInt64 for the newest
}

func (e era) hasClockOf(o era) bool { return e.skew == o.skew && e.floor == o.floor }

func readEras(db querier) ([]era, error) {
	eras, err := list(db, func(e *era) []any { return []any{&e.first, &e.after, &e.skew, &e.floor} },
		"SELECT first, after, skew, floor FROM eras ORDER BY first")
	for i := range eras {
		eras[i].last = math.MaxInt64
		if i > 0 {
			eras[i-1].last = eras[i].after
		}
	}
	return eras, err
}

// joinEras makes one of neighbours that had the same clock.
func joinEras(eras []era) (joined []era) {
	for _, e := range eras {
		if n := len(joined); n > 0 && joined[n-1].hasClockOf(e) {
			joined[n-1].last = e.last
		} else {
			joined = append(joined, e)
		}
	}
	return joined
}

// beginEra begins a new era if the next event needs one.
func (a *appender) beginEra(tx *sql.Tx) error {
	ours := a.ownEra != 0 && a.era.first >= a.ownEra
	sameClock := a.era.skew == a.clock.Skew && a.era.floor >= a.clock.jumpedAt
	if ours && sameClock {
		return nil
	}
	a.era = era{first: a.lastID + 1, after: a.lastID, skew: a.clock.Skew, floor: a.clock.jumpedAt}
	if !ours {
		a.era.first += rand.Int64N(longestLeap)
		a.ownEra = a.era.first
	}
	a.lastID = a.era.first - 1
	_, err := tx.Exec("INSERT OR REPLACE INTO eras VALUES (?, ?, ?, ?)", a.era.first, a.era.after,
		a.era.skew, a.era.floor)
	return err
}

// idsAfter returns how many ids have been given out after one, up to the newest.
func idsAfter(db querier, id, newest int64) (count int64, err error) {
	leapt, err := list(db, only[int64],
		"SELECT coalesce(sum(first - 1 - max(after, ?1)), 0) FROM eras WHERE first > ?1", id)
	if err != nil {
		return 0, err
	}
	return max(0, newest-id-leapt[0]), nil
}
