package storage

import (
	"cmp"
	"context"
	"database/sql"
	"math"
	"slices"
	"time"

	"flipdeck/storage/internal/block"
)

const (
	packStep = 16 * block.MaxRows
	// packOverdue is how long a series' events wait beyond their age for enough others to fill a block.
	packOverdue = 24 * time.Hour
)

// Pack packs the events that are older than a time, in short steps. Unless it is to pack all of them,
// it leaves those of a series that would neither fill a block nor have waited a day. It tells how far it has come.
func (s *Site) Pack(ctx context.Context, before time.Time, all bool, progress func(done float64)) error {
	if all {
		if err := s.fileEverything(); err != nil {
			return err
		}
	}
	due, err := s.dueForPacking(ctx, before.UnixMilli(), all)
	if err != nil || len(due) == 0 {
		return err
	}
	old := stretch{math.MinInt64, before.UnixMilli() - 1}
	unpacked := func(one *Series) int64 { return one.Count - one.packed }
	return s.inSteps(ctx, due, unpacked, progress, func(tx *sql.Tx, one *openSeries) (int, error) {
		return s.appender.pack(tx, one, old)
	})
}

func (s *Site) dueForPacking(ctx context.Context, before int64, all bool) (due []*Series, err error) {
	const query = `SELECT count(*), coalesce(min(time), 0) FROM
		(SELECT time FROM events WHERE series = +? AND time < ? ORDER BY time LIMIT ? + 0)`
	err = s.look(ctx, func(v *view) error {
		mayBeDue := func(one *Series) bool { return one.Count > one.packed && one.first < before }
		for _, one := range v.seriesWhere(mayBeDue) {
			var count, oldest int64
			if err := v.tx.QueryRow(query, one.ID, before, block.MaxRows).Scan(&count, &oldest); err != nil {
				return err
			}
			overdue := before-oldest > packOverdue.Milliseconds()
			worthPacking := all || count == block.MaxRows || overdue
			if count > 0 && worthPacking {
				due = append(due, one)
			}
		}
		return nil
	})
	return due, err
}

// Unpack brings every packed event back to the rows that other programs can read, in short steps.
func (s *Site) Unpack(ctx context.Context, progress func(done float64)) error {
	packed, err := s.seriesWhere(ctx, func(one *Series) bool { return one.packed > 0 })
	if err != nil || len(packed) == 0 {
		return err
	}
	return s.inSteps(ctx, packed, (*Series).Packed, progress, s.appender.unpack)
}

// inSteps has step work on each series until it moves no more events. A transaction takes several short steps.
func (s *Site) inSteps(ctx context.Context, series []*Series, size func(*Series) int64, progress func(float64),
	step func(*sql.Tx, *openSeries) (moved int, err error),
) error {
	var done, total int64
	for _, one := range series {
		total += size(one)
	}
	for a := s.appender; len(series) > 0; {
		progress(min(1, float64(done)/float64(max(total, 1))))
		if err := ctx.Err(); err != nil {
			return err
		}
		err := s.do(func(tx *sql.Tx) error {
			if err := a.load(tx); err != nil {
				return err
			}
			start := done
			hasRoom := func(steps int) bool { return steps < filingSeries && done-start < packStep }
			for steps := 0; len(series) > 0 && hasRoom(steps); steps++ {
				var moved int
				var err error
				if one := a.byID[series[0].ID]; one != nil {
					moved, err = step(tx, one)
				}
				if err != nil {
					return err
				}
				done += int64(moved)
				if moved == 0 {
					series = series[1:]
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return s.shrink(ctx)
}

// packWithin packs all of a series' filed events within some times.
func (a *appender) packWithin(tx *sql.Tx, s *openSeries, times stretch) error {
	for {
		packed, err := a.pack(tx, s, times)
		if packed == 0 || err != nil {
			return err
		}
	}
}

// pack packs some of a series' filed events within some times, and returns how many. They join the block
// that they fall in or follow, and stop short of the next.
func (a *appender) pack(tx *sql.Tx, s *openSeries, times stretch) (int, error) {
	const oldest = "SELECT * FROM events WHERE series = +? AND time BETWEEN ? AND ? ORDER BY time, id LIMIT ? + 0"
	rows, err := selectRows(tx, oldest, s.ID, times.first, times.last, packStep)
	if len(rows) == 0 {
		return 0, err
	}
	start := placeOf(&rows[0])
	next, err := selectBlock(tx, timesOnly, "(first, first_id) > (?2, ?3) ORDER BY first, first_id",
		s.ID, start.time, start.id)
	if err != nil {
		return 0, err
	}
	if next != nil {
		end, _ := slices.BinarySearchFunc(rows, next.first, rowAt)
		rows = rows[:end]
	}
	joined, err := takeBlockToJoin(tx, s, start)
	if err != nil {
		return 0, err
	}
	joined = append(joined, rows...)
	slices.SortFunc(joined, compareRows)
	if err := putBlocks(tx, s, joined); err != nil {
		return 0, err
	}
	if err := deleteRows(tx, s, rows); err != nil {
		return 0, err
	}
	if s.waiting > 0 {
		if err := extendSummaries(tx, s.Series, nil); err != nil {
			return 0, err
		}
	}
	if err := thinSummaries(tx, s.Series, timesOfRows(rows)); err != nil {
		return 0, err
	}
	return len(rows), a.saveSeries(tx, s)
}

// takeBlockToJoin takes the last block that begins before a place, if that reaches past it or has room.
func takeBlockToJoin(tx *sql.Tx, s *openSeries, place Mark) ([]row, error) {
	const before = "(first, first_id) < (?2, ?3) ORDER BY first DESC, first_id DESC"
	b, err := selectBlock(tx, wholeBlock, before, s.ID, place.time, place.id)
	if b == nil {
		return nil, err
	}
	if len(b.times) == block.MaxRows && b.last.compare(place) < 0 {
		return nil, nil
	}
	return takeBlock(tx, s, b)
}

// thinSummaries deletes the summaries that packed events do without. The second byte of one is its count, if that is
// low.
func thinSummaries(tx *sql.Tx, s *Series, times stretch) error {
	const remove = `DELETE FROM summaries WHERE series = +? AND level = ? AND slot BETWEEN ? AND ?
		AND substr(stats, iif(substr(stats, 1, 1) = x'00', 2, 1), 1) < ?`
	for level := range levels {
		shift := slotShift(level)
		_, err := tx.Exec(remove, s.ID, level, times.first>>shift, times.last>>shift, []byte{densePackedSlot})
		if err != nil {
			return err
		}
	}
	return nil
}

func (a *appender) unpack(tx *sql.Tx, s *openSeries) (int, error) {
	if s.packed == 0 {
		return 0, nil
	}
	rows, err := takeOldest(tx, s)
	err = cmp.Or(err, storeRows(tx, s.ID, rows))
	if err != nil {
		return 0, err
	}
	times := timesOfRows(rows)
	if err := rebuild(tx, s.Series, times.first, times.last+1, denseSlot); err != nil {
		return 0, err
	}
	return len(rows), a.saveSeries(tx, s)
}
