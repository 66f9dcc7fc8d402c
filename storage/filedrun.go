package storage

// seekFiled finds in one query where each of many runs begins, and returns those that have anything.
func (g *reading) seekFiled(runs []*run) ([]*run, error) {
	if len(runs) < worthSeeking {
		return runs, nil
	}
	nearest := "SELECT min(time) FROM events WHERE series = CAST(s.key AS INTEGER) AND time >= s.value"
	if g.Backward {
		nearest = "SELECT max(time) FROM events WHERE series = CAST(s.key AS INTEGER) AND time <= s.value"
	}
	var times column
	query := "SELECT group_concat(coalesce((" + nearest + "), ?)) FROM json_each(?) s"
	if err := g.tx.QueryRow(query, g.never(), starts(runs)).Scan(&times); err != nil {
		return nil, explain(err)
	}
	for _, r := range runs {
		r.advanceToTime(times.integer())
	}
	return unfinished(runs), nil
}

// filedOrder returns the conditions that choose the rows of the series ?1 beyond the place (?2, ?3) and up to the
// time ?4, and their order.
func (g *reading) filedOrder() (where, order string) {
	if g.Backward {
		return "series = +?1 AND (time, id) < (?2, ?3) AND time >= ?4", " ORDER BY time DESC, id DESC"
	}
	return "series = +?1 AND (time, id) > (?2, ?3) AND time <= ?4", " ORDER BY time, id"
}

// loadFiled reads the next rows of events.
func (r *run) loadFiled() (err error) {
	if r.sifts() {
		return r.siftFiled()
	}
	where, order := r.filedOrder()
	query := "SELECT * FROM events WHERE " + where + " AND id > ?5 AND id <= ?6" + order + " LIMIT ?7 + 0"
	r.rows, err = selectRows(r.tx, query, r.series.ID, r.read.time, r.read.id, r.end, r.after, r.lastID(), r.asked)
	switch {
	case err != nil:
		return err
	case len(r.rows) == r.asked:
		return r.readUpTo(placeOf(&r.rows[r.asked-1]))
	}
	r.load = nil
	return nil
}

// siftFiled reads the rows that may match among about as many as the run was asked for, and no more, so that all
// series go on together.
func (r *run) siftFiled() error {
	const query = `SELECT events.* FROM json_each(?1) h CROSS JOIN events
		ON series = +?2 AND time >= CAST(h.key AS INTEGER) AND time < h.value WHERE events.id > ?3 AND events.id <= ?4`
	parts, through, err := r.nextToSift()
	if err != nil {
		return err
	}
	// With the plus, SQLite seeks by the parts and not by this.
	beyond := " AND (+time, events.id) > (?5, ?6) ORDER BY time, events.id"
	if r.Backward {
		beyond = " AND (+time, events.id) < (?5, ?6) ORDER BY time DESC, events.id DESC"
	}
	condition, text := r.Matching.sieve(r.series, "?7")
	if len(parts) > 0 {
		r.rows, err = selectRows(r.tx, query+" AND "+condition+beyond+" LIMIT ?8 + 0",
			holesObject(parts), r.series.ID, r.after, r.lastID(), r.read.time, r.read.id, text, r.most)
	}
	switch {
	case err != nil:
		return err
	case len(r.rows) == r.most:
		r.asked = r.most / 2 // matches are common here, so it had better not look far
		return r.readUpTo(placeOf(&r.rows[r.most-1]))
	}
	r.advanceBeyondTime(through)
	return nil
}

// nextToSift returns the time up to which to sift next, and the parts before it whose summaries allow a match.
func (r *run) nextToSift() (parts []hole, through int64, err error) {
	level, slots := r.siftingSlots()
	shift := slotShift(level)
	next := (r.read.time>>shift + int64(r.sign)*(slots-1)) << shift
	window := stretch{r.read.time, min(next+1<<shift-1, r.end)}
	through = window.last
	if r.Backward {
		window = stretch{max(next, r.end), r.read.time}
		through = window.first
	}
	parts, events, err := r.Matching.narrow(r.tx, r.series, level, window)
	if err == nil && events > 4*mostRows {
		return r.nextByCounting()
	}
	return parts, through, err
}

// siftingSlots returns the level whose slots hold some dozens of the series' events, and how many of them to take next.
func (r *run) siftingSlots() (level int, slots int64) {
	const perSlot = 2 * denseSlot
	s := r.series
	apart := max(1, (s.last-s.first)/max(s.Count, 1))
	for level+1 < levels && int64(1)<<slotShift(level) < apart*perSlot {
		level++
	}
	return level, max(1, int64(r.asked)*apart>>slotShift(level))
}

// nextByCounting is nextToSift for a burst of events.
func (r *run) nextByCounting() (parts []hole, through int64, err error) {
	where, order := r.filedOrder()
	times, err := list(r.tx, only[int64], "SELECT time FROM events WHERE "+where+order+" LIMIT 1 OFFSET ?5 + 0",
		r.series.ID, r.read.time, r.read.id, r.end, r.asked)
	through = r.end
	if len(times) > 0 {
		through = times[0]
	}
	if (through-r.read.time)*int64(r.sign) < 0 {
		return nil, 0, ErrDamaged
	}
	return []hole{{min(r.read.time, through), max(r.read.time, through) + 1}}, through, err
}
