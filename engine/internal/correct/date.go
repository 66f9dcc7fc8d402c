package correct

import (
	"encoding/binary"
	"slices"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// Date works out an event's time from its arrival, its age in ticks and its tick, and a gap's length likewise.
// It goes by the arrival as that is stored, so that the same tick always gives the same time.
func Date(e *record.Event) {
	if !e.HasTicks {
		return
	}
	e.Arrived = e.Arrived.Add(-time.Duration(e.Arrived.Nanosecond()) % time.Millisecond)
	at, possible := driver.EventTime(e.Arrived, e.Ticks, e.Tick)
	e.Time = at
	e.BadAge = !possible && e.Kind != record.Gap
	if e.Kind == record.Gap {
		measureGap(e)
	}
}

// BeginGap notes in a gap's bytes how long before its own arrival the last event arrived, and how old that was in
// ticks.
func BeginGap(gap *record.Event, before storage.Cursor) {
	if before.Ticks == 0 { // its time does not depend on the tick
		before.Arrived = before.Time
	}
	gap.Raw = binary.AppendVarint(nil, gap.Arrived.UnixMilli()-before.Arrived.UnixMilli())
	gap.Raw = binary.AppendUvarint(gap.Raw, before.Ticks)
}

func measureGap(gap *record.Event) {
	earlier, size := binary.Varint(gap.Raw)
	seconds := slices.IndexFunc(gap.Values, func(v record.Value) bool { return v.Name == record.FieldSeconds })
	if size <= 0 || seconds < 0 {
		return
	}
	ticks, _ := binary.Uvarint(gap.Raw[size:])
	from, _ := driver.EventTime(time.UnixMilli(gap.Arrived.UnixMilli()-earlier), ticks, gap.Tick)
	gap.Values[seconds] = record.GapLength(from, gap.Time)
}
