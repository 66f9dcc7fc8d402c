package storage

import (
	"context"
	"database/sql"
	"math"
	"slices"
)

// Time is cut into slots at several levels, each four times as long as the last: 1.024 s, 4.096 s, and so on to 50
// days. A slot that ends by its series' summarised time has a stored summary if it holds enough events. Emptier slots
// are quick to read event by event, so summaries take a small, fixed share of the file at any event rate.
const (
	levels          = 12
	denseSlot       = 16
	densePackedSlot = 64 // packed events are quicker to read, and smaller
	// summariseAfter is how many events may wait at the end of a series before its summaries are extended.
	summariseAfter = 256
)

func slotShift(level int) int { return 10 + 2*level }

func slotStart(time int64, level int) int64 { return time >> slotShift(level) << slotShift(level) }

func slotCeiling(time int64, level int) int64 {
	return slotStart(time+1<<slotShift(level)-1, level)
}

// readSummaries hands out the summaries of the slots of a level that make up [from, to), in order.
func readSummaries(tx *sql.Tx, s *Series, level int, from, to int64,
	take func(start int64, stored []byte) error,
) error {
	const query = `SELECT count(*), group_concat(slot), group_concat(length(stats)),
		CAST(group_concat(stats, '') AS BLOB)
		FROM summaries WHERE series = ? AND level = ? AND slot >= ? AND slot < ?` // the primary key gives the order
	shift := slotShift(level)
	found := tx.QueryRow(query, s.ID, level, from>>shift, to>>shift)
	return eachSummary(found, level, func(start int64, stored []byte) error {
		if start < from || start >= to {
			return ErrDamaged
		}
		return take(start, stored)
	})
}

// eachSummary hands out summaries that a query has joined: their count, slots, sizes and bytes.
func eachSummary(found *sql.Row, level int, take func(start int64, stored []byte) error) error {
	var count int
	var slots, sizes column
	var stored []byte
	if err := found.Scan(&count, &slots, &sizes, &stored); err != nil {
		return explain(err)
	}
	for range count {
		start := slots.integer() << slotShift(level)
		size := sizes.integer()
		if size < 0 || size > int64(len(stored)) {
			return ErrDamaged
		}
		if err := take(start, stored[:size]); err != nil {
			return err
		}
		stored = stored[size:]
	}
	return nil
}

// summarise redoes the summaries that late events have outdated, and extends them if enough new events are waiting.
// It is given the series' last filed events where they are at hand.
func summarise(tx *sql.Tx, s *openSeries, tail []row) error {
	// Late events are dealt with in one go where only a minute, or a few dozen others, lie between them.
	const few = 64
	slices.Sort(s.late)
	for len(s.late) > 0 {
		nearby := max(60_000, (s.last-s.first)/max(s.Count, 1)*few)
		n := 1
		for n < len(s.late) && s.late[n]-s.late[n-1] <= nearby {
			n++
		}
		if err := rebuild(tx, s.Series, s.late[0], s.late[n-1]+1, denseSlot); err != nil {
			return err
		}
		s.late = s.late[n:]
	}
	if s.waiting < summariseAfter {
		return nil
	}
	return extendSummaries(tx, s.Series, tail)
}

func extendSummaries(tx *sql.Tx, s *Series, tail []row) error {
	from := s.summarised
	s.summarised = max(from, s.last)
	s.waiting = 0
	reader := allFields(context.Background(), tx, s)
	reader.tail = tail
	return reader.rebuild(from, s.summarised, denseSlot)
}

// resummarise replaces the summaries of every slot that touches some times.
func resummarise(tx *sql.Tx, s *Series, times stretch, dense int64) error {
	const remove = "DELETE FROM summaries WHERE series = ? AND level = ? AND slot BETWEEN ? AND ?"
	for level := range levels {
		shift := slotShift(level)
		if _, err := tx.Exec(remove, s.ID, level, times.first>>shift, times.last>>shift); err != nil {
			return err
		}
	}
	if s.Count == 0 {
		return nil
	}
	return rebuild(tx, s, times.first, times.last+1, dense)
}

func rebuild(tx *sql.Tx, s *Series, from, to, dense int64) error {
	return allFields(context.Background(), tx, s).rebuild(from, to, dense)
}

// weighStored gives weights to the summaries of [from, to), if the series has a field that holds. It is called for each
// part of a series in turn, so it leaves a slot that ends later to the next call.
func weighStored(tx *sql.Tx, s *Series, from, to int64) error {
	sofar := *s
	if to <= s.last {
		sofar.summarised = min(s.summarised, to)
	}
	reader := allFields(context.Background(), tx, &sofar)
	if len(reader.weighed) == 0 {
		return nil
	}
	return reader.rebuild(from, to, denseSlot)
}

// rebuild writes the summaries of every finished slot that touches [from, to). Each level is made from the one below.
func (r *pieceReader) rebuild(from, to, dense int64) error {
	s := r.series
	var below []piece
	belowLow, belowHigh := from, from // what below covers
	for level := range levels {
		low := slotStart(from, level)
		high := min(slotCeiling(to, level), slotStart(s.summarised, level))
		if low >= high {
			break
		}
		const atTheEnds = 4
		room := max(len(below), len(r.tail)>>(2*level)) + atTheEnds
		slots := gathering{level: level, current: math.MinInt64, pieces: make([]piece, 0, room)}
		if err := r.read(level-1, low, min(belowLow, high), slots.take); err != nil {
			return err
		}
		for i := range below {
			if below[i].first < high {
				slots.adopt(&below[i])
			}
		}
		if err := r.read(level-1, belowHigh, high, slots.take); err != nil {
			return err
		}
		if err := slots.save(r.tx, s, dense); err != nil {
			return err
		}
		below = slots.pieces
		belowLow, belowHigh = low, high
	}
	return nil
}

// gathering adds pieces up into the slots of a level.
type gathering struct {
	level   int
	current int64
	pieces  []piece
	store   pieceStore
}

func (g *gathering) take(p *piece) {
	if start := slotStart(p.first, g.level); start != g.current {
		g.pieces = append(g.pieces, g.store.clone(p))
		g.current = start
		return
	}
	g.pieces[len(g.pieces)-1].add(p)
}

// adopt is take for a piece that its owner has done with, and that so need not be copied.
func (g *gathering) adopt(p *piece) {
	if start := slotStart(p.first, g.level); start != g.current {
		g.pieces = append(g.pieces, *p)
		g.current = start
		return
	}
	g.pieces[len(g.pieces)-1].add(p)
}

func (g *gathering) save(tx *sql.Tx, s *Series, dense int64) error {
	for i := range g.pieces {
		p := &g.pieces[i]
		if p.count < dense {
			continue
		}
		stored := p.encode(s.Fields, slotStart(p.first, g.level))
		_, err := tx.Exec("INSERT OR REPLACE INTO summaries VALUES (?, ?, ?, ?)", s.ID, g.level,
			p.first>>slotShift(g.level), stored)
		if err != nil {
			return err
		}
	}
	return nil
}
