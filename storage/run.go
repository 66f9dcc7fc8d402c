package storage

import (
	"bytes"
	"context"
	"database/sql"
	"math"
	"slices"
	"strconv"
)

// A run reads fewestRows at first, and four times as many each time, up to mostRows.
const (
	fewestRows = 8
	mostRows   = 4096
)

// reading is what the runs of one scan share.
type reading struct {
	Span
	tx   *sql.Tx
	sign int
	most int // rows that a run may hold
}

// run is the next events of one series in one place. While it holds no rows, at is a bound on where they begin,
// so a series that is far from the front of the merge is never read.
type run struct {
	*reading
	series *Series
	rows   []row
	at     Mark
	read   Mark  // everything up to here has been read
	end    int64 // the time of the last that is wanted
	asked  int
	load   func(*run) error // nil once there is no more
}

func (g *reading) run(s *Series, times stretch, load func(*run) error) *run {
	r := &run{reading: g, series: s, read: Mark{times.first, 0}, end: times.last, load: load}
	if g.Backward {
		r.read = Mark{times.last, math.MaxInt64}
		r.end = times.first
	}
	if g.Beyond != nil {
		r.advance(*g.Beyond)
	}
	r.at = r.read
	return r
}

// advance passes over everything up to a place, unless the run is beyond that.
func (r *run) advance(to Mark) {
	if to.compare(r.read)*r.sign > 0 {
		r.read = to
	}
}

// advanceBeyondTime passes over everything up to and at a time.
func (r *run) advanceBeyondTime(time int64) { r.advanceToTime(time + int64(r.sign)) }

// advanceToTime passes over everything before a time.
func (r *run) advanceToTime(time int64) {
	if r.Backward {
		r.advance(Mark{time, math.MaxInt64})
	} else {
		r.advance(Mark{time, 0})
	}
}

func (r *run) beyondEnd(time int64) bool { return (time-r.end)*int64(r.sign) > 0 }

func (r *run) lastID() int64 { return min(r.through, r.series.lastID) }

func (r *run) wants(time, id int64) bool {
	chosen := id > r.after && id <= r.lastID()
	unread := Mark{time, id}.compare(r.read)*r.sign > 0
	return chosen && unread && !r.beyondEnd(time)
}

// sifts reports whether most rows may be passed over, so that a run reads on without holding them.
func (r *run) sifts() bool { return r.Matching.sifts(r.series) }

func (r *run) refill(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if r.sifts() {
		r.asked = min(max(4*r.asked, 8*fewestRows), mostRows)
		if err := r.Matching.skip(r); err != nil {
			return err
		}
	} else {
		r.asked = min(max(4*r.asked, fewestRows), r.most)
	}
	return r.load(r)
}

// step moves at to what comes next, and reports whether there may be any.
func (r *run) step() bool {
	if len(r.rows) > 0 {
		r.at = placeOf(&r.rows[0])
		return true
	}
	r.at = r.read
	r.rows = nil
	return r.load != nil && !r.beyondEnd(r.read.time)
}

// unfiled returns the run of the rows that are in memory.
func (g *reading) unfiled(s *Series, times stretch, rows []row) *run {
	r := g.run(s, times, nil)
	for i := range rows {
		if r.wants(rows[i].Time, rows[i].ID) {
			r.rows = append(r.rows, rows[i])
		}
	}
	if g.Backward {
		slices.Reverse(r.rows)
	}
	r.step()
	return r
}

// readUpTo notes how far a load has read. Only in a damaged file is that no further than before.
func (r *run) readUpTo(place Mark) error {
	if place.compare(r.read)*r.sign <= 0 {
		return ErrDamaged
	}
	r.read = place
	return nil
}

// worthSeeking is the number of runs from which one query for where they all begin is quicker than asking each.
const worthSeeking = 16

// starts returns a JSON object with the time that each run has got to, under the id of its series.
func starts(runs []*run) string {
	object := []byte{'{'}
	for _, r := range runs {
		object = appendPair(object, r.series.ID, r.read.time)
	}
	return closeObject(object)
}

func appendPair(object []byte, key, value int64) []byte {
	object = strconv.AppendInt(append(object, '"'), key, 10)
	object = strconv.AppendInt(append(object, `":`...), value, 10)
	return append(object, ',')
}

func closeObject(object []byte) string { return string(bytes.TrimSuffix(object, []byte{','})) + "}" }

// never returns a time that no run reaches.
func (g *reading) never() int64 { return int64(g.sign) * (math.MaxInt64 / 2) }

// unfinished returns the runs that may have anything left.
func unfinished(runs []*run) []*run {
	return slices.DeleteFunc(runs, func(r *run) bool { return !r.step() })
}
