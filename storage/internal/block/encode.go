package block

import "fmt"

// The sections of a body, in order. The columns follow them.
const (
	idSection     = iota // integers
	ageSection           // a flag, and integers for the ages or, if it is set, for the times of arrival
	tickSection          // integers for HasTicks, and integers for Ticks
	offsetSection        // integers
	countSection         // integers for the number of values in each row
	rawSection
	firstColumnSection
)

// Encode packs 1 to MaxRows rows, and panics at any other number. Times is small and holds only their times, so that
// a reader can find its place without the body.
func Encode(rows []Row) (times, body []byte) {
	if len(rows) == 0 || len(rows) > MaxRows {
		panic(fmt.Sprintf("block: cannot encode %d rows", len(rows)))
	}
	times = appendField(startFrame(len(rows)), rows, func(r *Row) int64 { return r.Time })

	columns, counts := splitVals(rows)
	body = appendCount(startFrame(len(rows)), len(columns))
	room := make([]byte, 0, 8*len(rows))
	body = appendSection(body, appendField(room, rows, func(r *Row) int64 { return r.ID }))
	body = appendSection(body, appendAges(room, rows))
	body = appendSection(body, appendTicks(room, rows))
	body = appendSection(body, appendField(room, rows, func(r *Row) int64 { return int64(r.Offset) }))
	body = appendSection(body, appendIntegers(room, counts))
	body = appendSection(body, appendRaw(room, rows, columns))
	for _, c := range columns {
		body = appendSection(body, appendColumn(room, c))
	}
	return endFrame(times), endFrame(body)
}

func appendField(out []byte, rows []Row, field func(*Row) int64) []byte {
	var values [MaxRows]int64
	for i := range rows {
		values[i] = field(&rows[i])
	}
	return appendIntegers(out, values[:len(rows)])
}

// appendAges tries times of arrival too, which are the smoother when a backlog was collected.
func appendAges(out []byte, rows []Row) []byte {
	start := len(out)
	out = appendFlag(out, false)
	out = appendField(out, rows, func(r *Row) int64 { return r.Age })
	rival := len(out)
	out = appendFlag(out, true)
	out = appendField(out, rows, func(r *Row) int64 { return r.Time + r.Age })
	return keepShorter(out, start, rival)
}

func appendTicks(out []byte, rows []Row) []byte {
	out = appendField(out, rows, func(r *Row) int64 { return oneIf(r.HasTicks) })
	return appendField(out, rows, func(r *Row) int64 { return r.Ticks })
}
