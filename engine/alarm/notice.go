package alarm

import (
	"strconv"
	"time"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

// LongestShelf is for how long an alarm can be shelved at a time.
const LongestShelf = 30 * 24 * time.Hour

// Change is what has happened to an alarm. The words are those of the export.
type Change string

// The changes.
const (
	Raised       Change = "Raised"
	Cleared      Change = "Cleared"
	Acknowledged Change = "Acknowledged"
	Shelved      Change = "Shelved"
	Unshelved    Change = "Unshelved"
)

// Notice tells of one change.
type Notice struct {
	Change Change
	Alarm  storage.Alarm // as it was afterwards
	At     time.Time
	Value  string // that raised or cleared it
}

// Event returns the notice as it is stored, exported and forwarded.
func (n Notice) Event(arrived time.Time) record.Event {
	a := n.Alarm
	values := []record.Value{
		record.TextValue(record.FieldState, string(n.Change)),
		record.TextValue(record.FieldReason, a.Text),
		record.TextValue(record.FieldValue, n.Value),
		record.TextValue(record.FieldAlarm, strconv.FormatInt(a.ID, 10)),
		record.TextValue(record.FieldPriority, a.Priority.String()),
	}
	if n.Change == Acknowledged && a.Comment != "" {
		values = append(values, record.TextValue(record.FieldComment, a.Comment))
	}
	if a.IsShelved() {
		values = append(values, record.TextValue(record.FieldShelved, a.Shelved.UTC().Format(time.RFC3339)))
	}
	source := record.Source{
		Network: a.Network, Device: a.Device, Port: record.NoPort, Kind: record.Alarm, Name: "Alarm",
	}
	return record.Event{Source: source, Time: n.At, Arrived: arrived, Values: values}
}

// keptNotices is how many a reader can fall behind by.
const keptNotices = 10_000

// Notices is the latest notices since a site was opened. Adding to it changes no copy.
type Notices struct {
	dropped int
	latest  []Notice
}

// With returns the notices with some more. Only the newest copy may be added to.
func (n Notices) With(more ...Notice) Notices {
	n.latest = append(n.latest, more...)
	if extra := len(n.latest) - keptNotices; extra > keptNotices {
		n.dropped += extra
		n.latest = n.latest[extra:]
	}
	return n
}

// Without returns the notices after some more that are not known. Those before them are no longer kept.
func (n Notices) Without(missed int) Notices {
	if missed == 0 {
		return n
	}
	return Notices{dropped: n.Count() + missed}
}

// Count returns how many there have been.
func (n Notices) Count() int { return n.dropped + len(n.latest) }

// After returns those beyond some Count, oldest first, and how many more there were that are no longer kept.
func (n Notices) After(count int) (notices []Notice, missed int) {
	return n.latest[min(max(count-n.dropped, 0), len(n.latest)):], max(n.dropped-count, 0)
}
