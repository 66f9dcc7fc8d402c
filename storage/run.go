package storage

import (
	"context"
	"database/sql"
	"math"
	"slices"
	"strconv"

	"flipdeck/storage/internal/block"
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
		r.read, r.end = Mark{times.last, math.MaxInt64}, times.first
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
	return id > r.after && id <= r.lastID() && Mark{time, id}.compare(r.read)*r.sign > 0 && !r.beyondEnd(time)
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
	r.at, r.rows = r.read, nil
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

// filedOrder returns the conditions that choose the rows beyond the place (?2, ?3) and up to the time ?4, and their
// order.
func (g *reading) filedOrder() (where, order string) {
	if g.Backward {
		return "series = +?1 AND (time, id) < (?2, ?3) AND time >= ?4", " ORDER BY time DESC, id DESC"
	}
	return "series = +?1 AND (time, id) > (?2, ?3) AND time <= ?4", " ORDER BY time, id"
}

// loadFiled reads the next rows of events.
func (r *run) loadFiled() (err error) {
	where, order := r.filedOrder()
	end, limit, rest := r.end, r.asked, (*Mark)(nil)
	query := "SELECT * FROM events WHERE " + where + " AND id > ?5 AND id <= ?6"
	var sieve []any
	if r.sifts() { // it looks at no more than it was asked for, so that all series go on together
		places, err := list(r.tx, func(m *Mark) []any { return []any{&m.time, &m.id} },
			"SELECT time, id FROM events WHERE "+where+order+" LIMIT 1 OFFSET ?5 + 0",
			r.series.ID, r.read.time, r.read.id, end, r.asked)
		if err != nil {
			return err
		}
		if len(places) > 0 {
			end, rest = places[0].time, &Mark{places[0].time, math.MaxInt64}
			if r.Backward {
				rest.id = 0
			}
		}
		limit = max(r.most, fewestRows)
		condition, text := r.Matching.sieve("?8")
		query, sieve = query+" AND "+condition, []any{text}
	}
	args := append([]any{r.series.ID, r.read.time, r.read.id, end, r.after, r.lastID(), limit}, sieve...)
	if r.rows, err = selectRows(r.tx, query+order+" LIMIT ?7 + 0", args...); err != nil {
		return err
	}
	switch {
	case len(r.rows) == limit:
		return r.readUpTo(placeOf(&r.rows[limit-1]))
	case rest != nil:
		return r.readUpTo(*rest)
	}
	r.load = nil
	return nil
}

// readUpTo notes how far a load has read. Only in a damaged file is that no further than before.
func (r *run) readUpTo(place Mark) error {
	if place.compare(r.read)*r.sign <= 0 {
		return ErrDamaged
	}
	r.read = place
	return nil
}

// seekFiled finds in one query where each of many runs begins, and returns those that have anything.
func (g *reading) seekFiled(runs []*run) ([]*run, error) {
	const worthIt = 16
	if len(runs) < worthIt {
		return runs, nil
	}
	starts := []byte{'{'}
	for _, r := range runs {
		starts = strconv.AppendInt(append(starts, '"'), r.series.ID, 10)
		starts = append(strconv.AppendInt(append(starts, `":`...), r.read.time, 10), ',')
	}
	starts[len(starts)-1] = '}'
	nearest := "SELECT min(time) FROM events WHERE series = CAST(s.key AS INTEGER) AND time >= s.value"
	if g.Backward {
		nearest = "SELECT max(time) FROM events WHERE series = CAST(s.key AS INTEGER) AND time <= s.value"
	}
	var times column
	err := g.tx.QueryRow("SELECT group_concat(coalesce(("+nearest+"), ?)) FROM json_each(?) s",
		int64(g.sign)*(math.MaxInt64/2), string(starts)).Scan(&times)
	return slices.DeleteFunc(runs, func(r *run) bool {
		r.advanceToTime(times.integer())
		return !r.step()
	}), explain(err)
}

// nextBlock reads the first block that may have something for the run, or returns nil.
func (r *run) nextBlock(columns string) (*storedBlock, error) {
	where := "(last, last_id) > (?2, ?3) " +
		"AND last <= coalesce((SELECT min(last) FROM blocks WHERE series = +?1 AND last > ?4), ?4)"
	order := "last, last_id"
	if r.Backward {
		where = "(first, first_id) < (?2, ?3) " +
			"AND first >= coalesce((SELECT max(first) FROM blocks WHERE series = +?1 AND first < ?4), ?4)"
		order = "first DESC, first_id DESC"
	}
	return selectBlock(r.tx, columns, where+" AND most_id > ?5 AND least_id <= ?6 ORDER BY "+order,
		r.series.ID, r.read.time, r.read.id, r.end, r.after, r.lastID())
}

// seekPacked finds the time of the run's first packed event, which takes only a small part of its block.
func (r *run) seekPacked() error {
	r.load = (*run).loadPacked
	if r.sifts() || r.most == mostRows {
		return nil
	}
	b, err := r.nextBlock(timesOnly)
	if b == nil {
		r.load = nil
		return err
	}
	from, to := r.among(b.times)
	switch {
	case from >= to:
	case r.Backward:
		r.advanceToTime(b.times[to-1])
	default:
		r.advanceToTime(b.times[from])
	}
	r.asked = 0
	return nil
}

// among returns which of some times the run has yet to read, or has read only in part.
func (r *run) among(times []int64) (from, to int) {
	first, last := r.read.time, r.end
	if r.Backward {
		first, last = last, first
	}
	from, _ = slices.BinarySearch(times, first)
	to, _ = slices.BinarySearch(times, last+1)
	return from, to
}

// loadPacked reads the next rows of a block. It keeps nothing of the block, since a scan can have thousands of runs.
func (r *run) loadPacked() error {
	b, err := r.nextBlock(wholeBlock)
	if b == nil {
		r.load = nil
		return err
	}
	chosen, more, err := r.choose(b)
	if err != nil {
		return err
	}
	if len(chosen) > 0 {
		first := slices.Min(chosen)
		rows, err := b.Rows(first, slices.Max(chosen)+1)
		if err != nil {
			return explainBlock(err)
		}
		r.rows = make([]row, len(chosen))
		for i, at := range chosen {
			r.rows[i] = rows[at-first]
		}
	}
	switch {
	case more:
		return r.readUpTo(placeOf(&r.rows[len(r.rows)-1]))
	case r.Backward:
		return r.readUpTo(b.first)
	}
	return r.readUpTo(b.last)
}

// choose returns the positions in a block of the next rows that the run wants, in its order.
func (r *run) choose(b *storedBlock) (chosen []int, more bool, err error) {
	from, to := r.among(b.times)
	limit := r.asked
	var possible []bool
	if r.sifts() {
		limit = r.most
		if possible, err = r.Matching.sift(r.series, b); !slices.Contains(possible, true) {
			return nil, false, err
		}
	} else if r.after > 0 || r.through < math.MaxInt64 {
		limit = block.MaxRows // all are going to be read
	}
	ids, err := b.IDs()
	if err != nil {
		return nil, false, explainBlock(err)
	}
	for n := range to - from {
		i := from + n
		if r.Backward {
			i = to - 1 - n
		}
		if !r.wants(b.times[i], ids[i]) || possible != nil && !possible[i] {
			continue
		}
		if len(chosen) == limit {
			return chosen, true, nil
		}
		chosen = append(chosen, i)
	}
	return chosen, false, nil
}
