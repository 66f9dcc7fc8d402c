package events

import (
	"testing"
	"time"

	"flipdeck/storage/record"
)

func TestWhatRetentionDeletedIsToldInLocalTime(t *testing.T) {
	const times = "from 2026-03-15T23:30:00Z to 2026-03-17T08:00:00Z"
	for _, c := range []struct {
		reason, want string
		warns        bool
	}{
		{
			"12000 events " + times + ", for their age",
			"Deleted 12,000 events for their age, from 16 Mar 01:30 to 10:00", false,
		},
		{"1 of those " + times, "Deleted 1 event that had not been forwarded, from 16 Mar 01:30 to 10:00", true},
		{"in other words", "Deleted, in other words", false},
	} {
		e := record.NewStatus(1, 0, "Retention", "Deleted", c.reason)
		e.Time = time.Date(2026, 3, 17, 12, 0, 0, 0, time.FixedZone("", 2*60*60))
		if got, warns := summary(&e), tellsOfUnforwarded(&e); got != c.want || warns != c.warns {
			t.Errorf("%s: told as %q, with a warning: %v", c.reason, got, warns)
		}
	}
}
