package flood

import (
	"fmt"
	"testing"
	"time"

	"flipdeck/storage"
)

type burst struct {
	count        int
	after, apart time.Duration
	priority     storage.Priority
}

func TestAFloodIsOneLineAndHidesNothingUrgent(t *testing.T) {
	for want, bursts := range map[string][]burst{
		"[1 1 1 1 1 1 1 1 1 1]":   {{count: 10}},
		"[11]":                    {{count: 11, apart: time.Minute}},
		"[1 1 1 1 1 1 1 1 1 1 1]": {{count: 11, apart: time.Minute + time.Second}},
		"[300]":                   {{count: 300, apart: 30 * time.Second}},
		"[1 12 20 1]": {
			{count: 1}, {count: 20, after: time.Hour}, {count: 12, after: time.Hour}, {count: 1, after: time.Hour},
		},
		"[12 1]": {{count: 6}, {count: 1, priority: storage.Urgent}, {count: 6}},
	} {
		var alarms []storage.Alarm
		at := time.Unix(1e9, 0)
		for _, b := range bursts {
			at = at.Add(b.after)
			for range b.count {
				a := storage.Alarm{ID: int64(len(alarms) + 1), Raised: storage.Millis{Time: at}, Priority: b.priority}
				alarms = append(alarms, a)
				at = at.Add(b.apart)
			}
		}
		var lengths []int
		for _, l := range Lines(alarms) {
			lengths = append(lengths, len(l))
		}
		if fmt.Sprint(lengths) != want {
			t.Errorf("%v; want %s", lengths, want)
		}
	}
}
