package storage

import (
	"testing"
	"time"

	"flipdeck/storage/record"
)

func TestASearchFindsWhatTheWindowShows(t *testing.T) {
	s := newSite(t)
	addDevices(s, 1)
	fields := []record.Field{
		{Name: "runTime", Shape: record.Number, Unit: "s"},
		{Name: "enabled", Shape: record.State, States: []string{"false", "true"}},
		{Name: "filter", Shape: record.State, States: []string{"FILTER_15s", "FILTER_3m"}},
	}
	for i, texts := range [][]string{{"3649.204", "true", "FILTER_15s"}, {"61.5", "false", "FILTER_3m"}} {
		e := level(1, epoch.Add(time.Duration(i)*time.Second), "0")
		e.Values = nil
		for j, f := range fields {
			e.Values = append(e.Values, record.Value{Field: f, Text: texts[j]})
		}
		s.Add(e)
	}
	alarm := level(1, epoch, "0")
	alarm.Kind, alarm.Name = record.Alarm, "Alarm"
	alarm.Values = []record.Value{record.TextValue(record.FieldReason, "doorOpen is false")}
	s.Add(alarm)
	for stage, move := range []func(){
		func() { check(s.Flush()) },
		func() { check(s.fileEverything()) },
		func() { packAll(s, epoch.Add(time.Hour)) },
	} {
		move()
		catalog := must(s.Catalog(t.Context()))
		for text, want := range map[string]int{
			"Yes": 1, "true": 1, "3 min": 1, "FILTER_15s": 1, "1 h 0 min": 1, "1 h 0 min 49.204 s": 1, "3649": 1,
			"61.5 s": 1, "run time": 2, "runTime": 2, "door open: no": 1, "2 h": 0, "61.5 bar": 0,
		} {
			series, matching := catalog.Select(Filter{Text: text})
			if got := must(s.Page(t.Context(), series, Span{Matching: matching}, 9)); len(got) != want {
				t.Errorf("at stage %d, %q finds %d events, not %d", stage, text, len(got), want)
			}
		}
	}
}
