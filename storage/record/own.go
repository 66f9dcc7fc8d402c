package record

import (
	"slices"
	"strconv"
	"time"
)

// NewStatus returns a Status event of now. The reason may be "".
func NewStatus(network, device int64, name, state, reason string) Event {
	now := time.Now()
	e := Event{
		Source:  Source{Network: network, Device: device, Port: NoPort, Kind: Status, Name: name},
		Time:    now,
		Arrived: now,
		Values:  []Value{TextValue(FieldState, state)},
	}
	if reason != "" {
		e.Values = append(e.Values, TextValue(FieldReason, reason))
	}
	return e
}

// BeginsOutage reports whether a state of a device or a line is one in which nothing is heard.
func BeginsOutage(state string) bool {
	return state != LineOpen && state != DeviceOnline && state != DeviceReplaced
}

// Since returns a Status that also tells when the outage began that it is news of.
func (e Event) Since(began time.Time) Event {
	e.Values = append(slices.Clip(e.Values), GapLength(began, e.Time))
	return e
}

// Beginning returns when what a Gap or a Status tells of began, if it says so, or else its own time.
func (e *Event) Beginning() (at time.Time, told bool) {
	const longest = 1e12
	seconds, err := strconv.ParseFloat(e.Value(FieldSeconds), 64)
	plausible := seconds >= 0 && seconds < longest
	if err != nil || !plausible {
		return e.Time, false
	}
	return time.UnixMilli(e.Time.UnixMilli() - int64(seconds*1000+0.5)), true
}

// NewGap returns a Gap event for a stretch of time. A loss of 0 is one whose size is not known.
func NewGap(source Source, from, to, arrived time.Time, lost int, reason string) Event {
	source.Kind, source.Name = Gap, "Gap"
	count := Value{Field: Field{Name: FieldLost, Shape: Number}, None: lost == 0}
	if lost > 0 {
		count.Text = strconv.Itoa(lost)
	}
	values := []Value{TextValue(FieldReason, reason), count, GapLength(from, to)}
	return Event{Source: source, Time: to, Arrived: arrived, Values: values}
}

// GapLength returns the value that tells how long a gap is.
func GapLength(from, to time.Time) Value {
	return Value{
		Field: Field{Name: FieldSeconds, Unit: "s", Shape: Number},
		Text:  strconv.FormatFloat(max(0, to.Round(0).Sub(from).Seconds()), 'f', 3, 64),
	}
}
