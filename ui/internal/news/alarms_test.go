package news_test

import (
	"slices"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/alarm"
	"flipdeck/storage"
	"flipdeck/ui/internal/news"
)

func TestAnAlarmThatComesAndGoesBetweenTwoSnapshotsIsToldOnce(t *testing.T) {
	var told []string
	reader := news.New(func(text string) { told = append(told, text) })
	s := &engine.Snapshot{
		Taken:    time.Unix(1e9, 0),
		Networks: []engine.Network{{Devices: []engine.Device{{Device: storage.Device{ID: 1, Name: "Tank"}}}}},
	}
	reader.Tell(s)
	a := storage.Alarm{ID: 4, Device: 1, Text: "level above 90 %"}
	s.Notices = s.Notices.With(
		alarm.Notice{Change: alarm.Raised, Alarm: a, At: s.Taken, Value: "95 %"},
		alarm.Notice{Change: alarm.Cleared, Alarm: a, At: s.Taken, Value: "10 %"})
	reader.Tell(s)
	reader.Tell(s)
	want := []string{
		"Alarm 4, Tank, level above 90 %: raised (95 %, high priority)",
		"Alarm 4, Tank, level above 90 %: cleared (10 %)",
	}
	if !slices.Equal(told, want) {
		t.Errorf("told %q", told)
	}
}
