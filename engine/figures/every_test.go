package figures

import (
	"strings"
	"testing"
	"time"
	_ "time/tzdata"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestIntervalsFollowTheClockOnTheWallAcrossItsChanges(t *testing.T) {
	for _, c := range []struct{ zone, every, from, want string }{
		{"Europe/Berlin", "1h", "2026-03-29 00:10", "29 00:00+01, 29 01:00+01, 29 03:00+02, 29 04:00+02"},
		{"Europe/Berlin", "hour", "2026-10-25 01:10", "25 01:00+02, 25 02:00+02, 25 02:00+01, 25 03:00+01"},
		{"Europe/Berlin", "2h", "2026-10-25 01:10", "25 00:00+02, 25 02:00+02, 25 04:00+01, 25 06:00+01"},
		{"Europe/Berlin", "2h", "2026-03-29 01:10", "29 00:00+01, 29 03:00+02, 29 04:00+02, 29 06:00+02"},
		{"Europe/Berlin", "22:00, 6:00,14:00", "2026-03-29 01:10", "28 22:00+01, 29 06:00+02, 29 14:00+02"},
		{"Europe/Berlin", "02:30", "2026-10-24 12:00", "24 02:30+02, 25 02:30+02, 26 02:30+01"},
		{"Europe/Berlin", "1w", "2026-03-29 12:00", "23 00:00+01, 30 00:00+02, 06 00:00+02"},
		{"Europe/Berlin", "1mo", "2028-02-29 12:00", "01 00:00+01, 01 00:00+01, 01 00:00+02"},
		{"Europe/Berlin", "1d", "2040-12-30 12:00", "30 00:00+01, 31 00:00+01, 01 00:00+01, 02 00:00+01"},
		{"Europe/Berlin", "3mo", "2040-12-30 12:00", "01 00:00+02, 01 00:00+01, 01 00:00+02, 01 00:00+02"},
		{"America/Chicago", "6mo", "2040-12-30 12:00", "01 00:00-05, 01 00:00-06, 01 00:00-05"},
		{"Asia/Kathmandu", "1h", "2026-01-01 00:10", "01 00:00+05, 01 01:00+05"},
		{"America/Santiago", "1d", "2026-09-05 12:00", "05 00:00-04, 06 01:00-03, 07 00:00-03"},
		{"America/Santiago", "1d", "2026-04-04 12:00", "04 00:00-03, 05 00:00-04, 06 00:00-04"},
		{"America/Havana", "1d", "2026-10-31 12:00", "31 00:00-04, 01 00:00-04, 02 00:00-05"},
		{"Australia/Lord_Howe", "1h", "2026-10-04 01:10", "04 01:00+10, 04 02:30+11, 04 03:00+11"},
		{"Pacific/Apia", "1d", "2011-12-29 12:00", "29 00:00-10, 31 00:00+14, 01 00:00+14"},
	} {
		every := must(ParseEvery(c.every))
		at := must(time.ParseInLocation("2006-01-02 15:04", c.from, must(time.LoadLocation(c.zone))))
		var starts []string
		for range strings.Split(c.want, ",") {
			from, to := every.Around(at)
			if again, _ := every.Around(to.Add(-time.Millisecond)); !again.Equal(from) {
				t.Errorf("%+v: the interval from %v ends in one from %v", c, from, again)
			}
			starts = append(starts, from.Format("02 15:04-07"))
			at = to
		}
		if got := strings.Join(starts, ", "); got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestAnIntervalThatIsNotOneIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		"": "such as 15min", "15": "such as 15min", "0h": "such as 15min", "-1h": "such as 15min",
		"1M": "such as 15min", "7min": "does not divide a day", "2d": "does not divide a day",
		"5mo": "does not divide a year", "20000w": "does not divide a day",
		"99999w": "does not divide a day", "06:00,25:00": `"25:00" is not a time`, ":": "is not a time",
	} {
		if _, err := ParseEvery(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v; want %q", text, err, want)
		}
	}
}
