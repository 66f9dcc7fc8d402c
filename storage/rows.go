package storage

import (
	"cmp"
	"database/sql"
	"encoding/binary"
	"encoding/hex"
	"strings"
	"time"

	"flipdeck/storage/internal/block"
	"flipdeck/storage/record"
)

// row is an event as it is stored, without its series.
type row = block.Row

// badAge is the Age of a row whose device gave an impossible one.
const badAge = -1

// Mark is an event's place in the order of history: by time, and then by arrival.
type Mark struct{ time, id int64 }

// MarkOf returns the place of a stored event.
func MarkOf(e *record.Event) *Mark { return &Mark{e.Time.UnixMilli(), e.ID} }

func (m Mark) compare(o Mark) int {
	if m.time != o.time {
		return cmp.Compare(m.time, o.time)
	}
	return cmp.Compare(m.id, o.id)
}

func placeOf(r *row) Mark        { return Mark{r.Time, r.ID} }
func compareRows(a, b row) int   { return placeOf(&a).compare(placeOf(&b)) }
func rowAt(r row, m Mark) int    { return placeOf(&r).compare(m) }
func arrivalOf(r *row) int64     { return r.Time + max(r.Age, 0) }
func rowFrom(r row, t int64) int { return cmp.Compare(r.Time, t) }

// ticksOf returns the age in ticks that follows from an age in milliseconds.
func ticksOf(age int64, tick time.Duration) uint64 {
	return uint64((time.Duration(age) * time.Millisecond).Round(tick) / tick)
}

func (s *openSeries) rowOf(e *record.Event, id int64) row {
	r := row{
		Time:   e.Time.UnixMilli(),
		ID:     id,
		Age:    badAge,
		Offset: e.Offset,
		Raw:    e.Raw,
		Vals:   s.encodeValues(e.Values),
	}
	if !e.BadAge {
		r.Age = max(0, e.Arrived.UnixMilli()-r.Time)
	}
	follows := !e.BadAge && s.Tick > 0 && ticksOf(r.Age, s.Tick) == e.Ticks
	if e.HasTicks && !follows {
		r.Ticks = int64(e.Ticks)
		r.HasTicks = true
	}
	return r
}

// read fills an event from a row, and reuses the room that it has.
func (s *Series) read(r *row, e *record.Event) {
	e.Source = s.Source
	e.ID = r.ID
	e.BadAge = r.Age < 0
	e.Offset = r.Offset
	e.Time = time.UnixMilli(r.Time)
	e.Arrived = time.UnixMilli(arrivalOf(r))
	e.Ticks, e.HasTicks = uint64(r.Ticks), r.HasTicks
	ticksFollow := !e.BadAge && s.Tick > 0
	if !r.HasTicks && ticksFollow {
		e.Ticks, e.HasTicks = ticksOf(r.Age, s.Tick), true
	}
	e.Raw = append(e.Raw[:0], r.Raw...)
	e.Values = s.decodeValues(e.Values[:0], r.Vals)
}

const rowWidth = 8

// appendRow appends a row's values in the order of the events table.
func appendRow(args []any, series int64, r *row) []any {
	var ticks any
	if r.HasTicks {
		ticks = r.Ticks
	}
	args = append(args, series)
	args = appendCommon(args, r)
	return append(args, ticks)
}

// appendCommon appends the values between a row's series and its ticks.
func appendCommon(args []any, r *row) []any {
	var age any
	if r.Age >= 0 {
		age = r.Age
	}
	return append(args, r.Time, r.ID, age, int64(r.Offset), r.Raw, r.Vals)
}

// insertRows runs an INSERT that ends in VALUES for the values of some rows, many at once.
func insertRows(tx *sql.Tx, insert string, args []any) error {
	const one = "(?, ?, ?, ?, ?, ?, ?, ?)"
	for _, count := range []int{64, 8, 1} {
		size := count * rowWidth
		if len(args) < size {
			continue
		}
		query := insert + one + strings.Repeat(", "+one, count-1)
		for ; len(args) >= size; args = args[size:] {
			if _, err := tx.Exec(query, args[:size]...); err != nil {
				return err
			}
		}
	}
	return nil
}

// Crossing from C to Go costs more than the rest of reading a row, so bulk queries have SQLite join their rows first.
const joinedRows = `count(*), group_concat(time), group_concat(id), group_concat(coalesce(age, -1)),
	group_concat("offset"), group_concat(coalesce(length(CAST(raw AS BLOB)), -1)), CAST(group_concat(raw, '') AS BLOB),
	group_concat(vals, char(10)), group_concat(id || ',' || ticks)`

// selectRows reads the rows of a query on events or fresh.
func selectRows(tx *sql.Tx, query string, args ...any) ([]row, error) {
	var count int
	var times, ids, ages, offsets, sizes, vals, ticks column
	var raw []byte
	err := tx.QueryRow("SELECT "+joinedRows+" FROM ("+query+")", args...).
		Scan(&count, &times, &ids, &ages, &offsets, &sizes, &raw, &vals, &ticks)
	if err != nil || count == 0 {
		return nil, explain(err)
	}
	if raw == nil {
		raw = []byte{}
	}
	rows := make([]row, count)
	withTicks := ticks.integer()
	for i := range rows {
		r := &rows[i]
		r.Time = times.integer()
		r.ID = ids.integer()
		r.Age = ages.integer()
		r.Offset = uint32(offsets.integer())
		r.Vals = vals.line()
		size := sizes.integer()
		if size > int64(len(raw)) {
			return nil, ErrDamaged
		}
		if size >= 0 {
			r.Raw, raw = raw[:size:size], raw[size:]
		}
		if r.ID == withTicks {
			r.Ticks = ticks.integer()
			r.HasTicks = true
			withTicks = ticks.integer()
		}
	}
	return rows, nil
}

// column is the values of one column for many rows.
type column struct{ text string }

// Scan implements sql.Scanner.
func (c *column) Scan(value any) error {
	c.text, _ = value.(string)
	return nil
}

func (c *column) line() (line string) {
	line, c.text, _ = strings.Cut(c.text, "\n")
	return line
}

// bytes takes the next of some values that have commas between them, as SQLite's hex has written it.
func (c *column) bytes() []byte {
	var digits string
	digits, c.text, _ = strings.Cut(c.text, ",")
	b, _ := hex.DecodeString(digits) // hex writes nothing else
	return b
}

// integer takes the next of some numbers that have commas between them. After the last it returns 0.
func (c *column) integer() (n int64) {
	digits, negative := strings.CutPrefix(c.text, "-")
	end := 0
	for ; end < len(digits) && digits[end] != ','; end++ {
		n = n*10 + int64(digits[end]-'0')
	}
	c.text = digits[min(end+1, len(digits)):]
	if negative {
		return -n
	}
	return n
}

// encodeRow returns a row as a series keeps its latest.
func encodeRow(r *row) []byte {
	var b []byte
	for _, n := range []int64{r.ID, r.Time, r.Age, int64(r.Offset), int64(len(r.Raw))} {
		b = binary.AppendVarint(b, n)
	}
	return append(append(b, r.Raw...), r.Vals...)
}

// decodeRow is the reverse of encodeRow. It returns the zero row for bytes that are none.
func decodeRow(b []byte) row {
	in := varints{bytes: b}
	r := row{ID: in.signed(), Time: in.signed(), Age: in.signed(), Offset: uint32(in.signed())}
	size := in.signed()
	fits := size >= 0 && size <= int64(len(in.bytes))
	if in.damaged || !fits {
		return row{}
	}
	r.Raw = in.bytes[:size]
	r.Vals = string(in.bytes[size:])
	return r
}

// varints reads numbers from stored bytes. Past their end it gives 0, and notes the damage.
type varints struct {
	bytes   []byte
	damaged bool
}

func (v *varints) fail() {
	v.bytes = nil
	v.damaged = true
}

func (v *varints) unsigned() uint64 {
	n, size := binary.Uvarint(v.bytes)
	if size <= 0 {
		v.fail()
		return 0
	}
	v.bytes = v.bytes[size:]
	return n
}

func (v *varints) signed() int64 {
	n := v.unsigned()
	return int64(n>>1) ^ -int64(n&1)
}
