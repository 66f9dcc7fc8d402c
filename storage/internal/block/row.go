package block

import "bytes"

// MaxRows is the most rows that a block holds.
const MaxRows = 1024

// Row is one event.
type Row struct {
	Time, ID int64 // Time is in milliseconds. Rows pack best when sorted by Time and then ID
	Age      int64 // arrival less Time in milliseconds, or -1 where unknown
	Ticks    int64 // meaningful only if HasTicks
	HasTicks bool
	Offset   uint32
	Raw      []byte // nil and empty are told apart
	Vals     string // the inside of a JSON array, though any string is kept exactly
}

// Equal reports whether two rows are the same in every field. A nil Raw differs from an empty one.
func (r *Row) Equal(o *Row) bool {
	samePlace := r.Time == o.Time && r.ID == o.ID && r.Offset == o.Offset
	sameClock := r.Age == o.Age && r.Ticks == o.Ticks && r.HasTicks == o.HasTicks
	sameRaw := bytes.Equal(r.Raw, o.Raw) && (r.Raw == nil) == (o.Raw == nil)
	return samePlace && sameClock && sameRaw && r.Vals == o.Vals
}
