package views

import (
	"testing"
	"time"

	"flipdeck/storage"
)

func TestARangeInWordsMovesOnAndADateStays(t *testing.T) {
	saved := time.Date(2026, 3, 10, 9, 0, 0, 0, time.FixedZone("", 3600))
	used := time.Date(2026, 3, 20, 9, 0, 0, 0, time.UTC)
	for _, test := range []struct{ from, to, wantFrom, wantTo, words string }{
		{Ago(90 * time.Minute), "", "20 07:30", "20 09:00", "last 1 h 30 min"},
		{Ago(7 * 24 * time.Hour), "now", "13 09:00", "20 09:00", "last 7 d"},
		{Ago(10 * time.Hour), "", "19 23:00", "20 09:00", "last 10 h"},
		{"yesterday 22:00", "06:00", "19 22:00", "20 06:00", "yesterday 22:00 to 06:00"},
		{"2026-03-05 12:00", "", "05 11:00", "20 09:00", "2026-03-05 11:00 to now"},
	} {
		var v storage.SavedView
		if err := SetRange(&v, test.from, test.to, saved); err != nil {
			t.Fatal(err)
		}
		from, to, err := Range(v, used)
		const layout = "02 15:04"
		got := [...]string{from.UTC().Format(layout), to.UTC().Format(layout), Describe(v, used)}
		if err != nil || got != [...]string{test.wantFrom, test.wantTo, test.words} {
			t.Errorf("%q to %q: %q, %v", test.from, test.to, got, err)
		}
	}
	if _, _, err := Range(storage.SavedView{From: "22:00"}, used); err == nil {
		t.Error("a range that is still to come was taken")
	}
}
