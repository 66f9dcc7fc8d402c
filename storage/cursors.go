package storage

import (
	"database/sql"
	"encoding/binary"
	"maps"
	"time"
)

// Stream names one port of one device.
type Stream struct {
	Device int64
	Port   int
}

// Cursor is how far a stream has been stored.
type Cursor struct {
	Valid         bool
	Offset        uint32
	Check         uint32
	Time, Arrived time.Time
	Ticks         uint64 // the age that the device gave for that event
	// Latest is the time that the stream's last event or gap is stored under, which the next must follow.
	Latest time.Time
	Tick   time.Duration // that Latest was worked out with
	// Former and FormerTick are what those were before a Redate, which may be stopped or undone. FormerTick is 0 if
	// there has been none since the last event. After an event that is still under the old tick, they are for the new.
	Former     time.Time
	FormerTick time.Duration
}

// Redate tells a stream's cursor the time that its last event gets from a corrected tick. It reports false, and does
// nothing, if the stream has moved on from an earlier cursor.
func (w *Writer) Redate(s Stream, from Cursor, latest time.Time, tick time.Duration) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	c, known := w.cursors[s]
	if c.Offset != from.Offset || c.Valid != from.Valid {
		return false
	}
	if known {
		returnsToFormer := c.FormerTick == tick && c.Tick != tick
		if c.FormerTick == 0 || returnsToFormer {
			c.Former, c.FormerTick = c.Latest, c.Tick
		}
		c.Latest, c.Tick = latest, tick
		w.cursors[s] = c
		w.moved[s] = c
		signal(w.wake)
	}
	return true
}

// readCursors returns the cursor of each stream.
func readCursors(tx *sql.Tx) (map[Stream]Cursor, error) {
	type cursorRow struct {
		Stream
		Cursor
		time, arrived, ticks, latest, former int64
	}
	rows, err := list(tx, func(r *cursorRow) []any {
		return []any{
			&r.Device, &r.Port, &r.Valid, &r.Offset, &r.Check, &r.time, &r.arrived, &r.ticks,
			&r.latest, &r.Tick, &r.former, &r.FormerTick,
		}
	}, `SELECT device, port, valid, "offset", checksum, time, arrived, ticks, latest, tick, former, former_tick
		FROM cursors`)
	if err != nil {
		return nil, err
	}
	cursors := map[Stream]Cursor{}
	for _, r := range rows {
		r.Time = time.UnixMilli(r.time)
		r.Arrived = time.UnixMilli(r.arrived)
		r.Ticks = uint64(r.ticks)
		r.Latest = time.UnixMilli(r.latest)
		if r.FormerTick != 0 {
			r.Former = time.UnixMilli(r.former)
		}
		cursors[r.Stream] = r.Cursor
	}
	journaled, err := readJournaledCursors(tx)
	maps.Copy(cursors, journaled)
	return cursors, err
}

// readJournaledCursors returns the cursors that are newer in fresh than in their own table.
func readJournaledCursors(tx *sql.Tx) (map[Stream]Cursor, error) {
	type savedRow struct {
		Stream
		through int64
	}
	type journalRow struct {
		id    int64
		moves []byte
	}
	saved, err := list(tx, func(r *savedRow) []any { return []any{&r.Device, &r.Port, &r.through} },
		"SELECT device, port, through FROM cursors")
	if err != nil {
		return nil, err
	}
	through := map[Stream]int64{}
	for _, r := range saved {
		through[r.Stream] = r.through
	}
	journal, err := list(tx, func(r *journalRow) []any { return []any{&r.id, &r.moves} },
		"SELECT id, cursors FROM fresh WHERE cursors NOTNULL ORDER BY id")
	cursors := map[Stream]Cursor{}
	for _, r := range journal {
		for in := (varints{bytes: r.moves}); len(in.bytes) > 0; {
			s, c := decodeCursor(&in)
			if in.damaged {
				return nil, ErrDamaged
			}
			if r.id > through[s] {
				cursors[s] = c
			}
		}
	}
	return cursors, err
}

func encodeCursor(b []byte, s Stream, c Cursor) []byte {
	valid := int64(0)
	at := c.Time.UnixMilli()
	if c.Valid {
		valid = 1
	}
	for _, n := range []int64{
		s.Device, int64(s.Port), valid, int64(c.Offset), int64(c.Check), at, c.Arrived.UnixMilli() - at, int64(c.Ticks),
		c.Latest.UnixMilli() - at, int64(c.Tick), int64(c.FormerTick),
	} {
		b = binary.AppendVarint(b, n)
	}
	if c.FormerTick != 0 {
		b = binary.AppendVarint(b, c.Former.UnixMilli())
	}
	return b
}

func decodeCursor(in *varints) (Stream, Cursor) {
	s := Stream{Device: in.signed(), Port: int(in.signed())}
	c := Cursor{Valid: in.signed() == 1, Offset: uint32(in.signed()), Check: uint32(in.signed())}
	at := in.signed()
	c.Time = time.UnixMilli(at)
	c.Arrived = time.UnixMilli(at + in.signed())
	c.Ticks = uint64(in.signed())
	c.Latest = time.UnixMilli(at + in.signed())
	c.Tick = time.Duration(in.signed())
	c.FormerTick = time.Duration(in.signed())
	if c.FormerTick != 0 {
		c.Former = time.UnixMilli(in.signed())
	}
	return s, c
}

// journalCursors stores cursors with the newest event, where they cost no page of their own.
func (a *appender) journalCursors(tx *sql.Tx, moved map[Stream]Cursor) error {
	if len(moved) == 0 {
		return nil
	}
	var b []byte
	for s, c := range moved {
		b = encodeCursor(b, s, c)
		a.journaled[s] = c
	}
	_, err := tx.Exec("UPDATE fresh SET cursors = ? WHERE id = ?", b, a.lastID)
	return err
}

// saveCursors stores cursors in their own table.
func (a *appender) saveCursors(tx *sql.Tx, moved map[Stream]Cursor) error {
	for s, c := range moved {
		_, err := tx.Exec("INSERT OR REPLACE INTO cursors VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
			s.Device, s.Port, c.Valid, c.Offset, c.Check,
			c.Time.UnixMilli(), c.Arrived.UnixMilli(), int64(c.Ticks), a.lastID, c.Latest.UnixMilli(), c.Tick,
			c.Former.UnixMilli(), c.FormerTick)
		if err != nil {
			return err
		}
		delete(a.journaled, s)
	}
	return nil
}
