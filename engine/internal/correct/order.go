package correct

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"flipdeck/storage/record"
)

// History is in order of time, and then of id. A stream's ids rise with its offsets, so it stays in order for as long
// as no event is dated before the last. Times in this file are in milliseconds, as they are stored.

// lateness is how much later than it left a reply may be dated. It adds to the uncertainty of any tick.
const lateness = 1000

// Ordered reports whether events of a kind have a place in their stream. Ephemeral ones have no offset.
func Ordered(k record.Kind) bool {
	return k == record.Logged || k == record.Gap || k == record.Message || k == record.Reading
}

// leeway is how far a time may be moved to keep the order.
type leeway struct {
	most  int64
	spare int64 // within this, an event gets a millisecond of its own, so that its time alone gives the order
}

// leewayOfTick returns what a tick that is known allows.
func leewayOfTick(tick time.Duration) leeway {
	l := leeway{most: tick.Milliseconds() + lateness}
	if tick.Milliseconds() > 1 {
		l.spare = tick.Milliseconds()
	}
	return l
}

// leewayOf returns what a new event's tick allows. With no profile that may be a guess, and only the order is certain.
func leewayOf(s record.Source) leeway {
	l := leewayOfTick(s.Tick)
	if s.Tick > 0 && s.Digest == 0 {
		l.most = math.MaxInt64
	}
	return l
}

// shift returns how far to move a time that is some way beyond its neighbour's, and has room to move so far.
// It is 0 for one that is in order, and for one that cannot be put in order.
func (l leeway) shift(overlap, room int64) int64 {
	switch {
	case overlap < 0 || overlap > min(l.most, room):
		return 0
	case overlap < min(l.spare, room):
		return overlap + 1
	}
	return overlap
}

// Follow keeps a new event from sorting before the last of its stream, or else notes on it that it does.
// Either way the next event follows this one, so a clock that was once ahead spoils no later time.
func Follow(e *record.Event, last time.Time) {
	own := e.Time.UnixMilli()
	floor := last.UnixMilli()
	arrived := e.Arrived.UnixMilli()
	latest := arrived
	if floor-arrived <= lateness { // the clock may have been set back a little
		latest = max(arrived, floor)
	}
	at := own + leewayOf(e.Source).shift(floor-own, latest-own)
	settle(e, at, floor)
	if at > arrived {
		e.Arrived = e.Time
	}
}

// settle gives an event its time, after one at floor.
func settle(e *record.Event, at, floor int64) {
	if e.Kind == record.Gap {
		stretchGap(e, at, floor)
	}
	if at != e.Time.UnixMilli() {
		e.Time = time.UnixMilli(at)
	}
	if at < floor {
		e.Values = append(slices.Clip(e.Values), disorder(e, time.UnixMilli(floor)))
	}
}

// stretchGap has a gap end at a time, and begin no sooner than the event before it.
func stretchGap(gap *record.Event, end, floor int64) {
	i := slices.IndexFunc(gap.Values, func(v record.Value) bool { return v.Name == record.FieldSeconds })
	if i < 0 {
		return
	}
	seconds, _ := strconv.ParseFloat(gap.Values[i].Text, 64) // GapLength wrote it
	begin := gap.Time.UnixMilli() - int64(math.Round(seconds*1000))
	gap.Values[i] = record.GapLength(time.UnixMilli(max(begin, floor)), time.UnixMilli(end))
}

func disorder(e *record.Event, last time.Time) record.Value {
	cause := "the computer's clock was set back"
	if e.Tick > 0 {
		cause += ", or the tick or an age is wrong"
	}
	const layout = "2006-01-02T15:04:05.000Z"
	text := fmt.Sprintf("out of order: it follows an event dated %s, so %s", last.UTC().Format(layout), cause)
	return record.TextValue(record.FieldTime, text)
}

// takeDisorder removes an event's note that it is out of order, and returns it if there was one.
func takeDisorder(e *record.Event) (note []record.Value) {
	if i := slices.IndexFunc(e.Values, func(v record.Value) bool { return v.Name == record.FieldTime }); i >= 0 {
		note = append(note, e.Values[i])
		e.Values = slices.Delete(e.Values, i, i+1)
	}
	return note
}
