package words

import (
	"strings"
	"testing"
	"time"
	_ "time/tzdata"
)

func noonInBerlin() time.Time {
	berlin, _ := time.LoadLocation("Europe/Berlin")
	return time.Date(2026, 3, 17, 12, 0, 0, 0, berlin)
}

func TestTimesAreReadInTheirUsualSpellings(t *testing.T) {
	for want, spellings := range map[string][]string{
		"03-16 00:00:00": {
			"2026-03-16", "2026/3/16", "16.03.2026", "16/03/2026", "3/16/2026",
			"16 Mar 2026", "March 16, 2026", "20260316", "Yesterday",
		},
		"03-16 22:00:00": {
			"2026-03-16 22:00", "2026-03-16T22:00:00", "2026-03-16T21:00:00Z", "2026-03-16T16:00-05:00",
			"2026-03-16 21:00 UTC", "yesterday 10:00 PM", " 2026-03-16  22:00 ", "-14h", "now-14h", "-840 min",
		},
		"03-17 06:30:05.25": {"6:30:05.25", "today 06:30:05,250"},
		"03-09 06:00:00":    {"-1w1d6h"},
		"04-03 00:00:00":    {"3.4.2026", "2026-04-02 24:00"},
		"10-25 02:30:00":    {"2026-10-25 02:30+01:00"},
	} {
		for _, text := range spellings {
			if got, err := ParseTime(text, noonInBerlin()); err != nil || got.Format("01-02 15:04:05.999") != want {
				t.Errorf("%q: %v, %v; want %s", text, got, err, want)
			}
		}
	}
}

func TestATimeThatCouldMeanTwoThingsOrNoneIsRefusedWithTheReason(t *testing.T) {
	for text, reason := range map[string]string{
		"01/02/2026":       "1 February or 2 January",
		"2026-10-25 02:30": "happened twice",
		"2026-03-29 02:30": "never happened",
		"2026-02-30":       "not a date",
		"25:00":            "not a date",
		"-":                "not a date",
		"-5":               "not a date",
		"soon":             "not a date",
	} {
		if got, err := ParseTime(text, noonInBerlin()); err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("%q: %v, %v", text, got, err)
		}
	}
}

func TestWording(t *testing.T) {
	for got, want := range map[string]string{
		Count(1284310, "event"):    "1,284,310 events",
		Count(1, "event"):          "1 event",
		Number(-123):               "-123",
		Bytes(180):                 "180 bytes",
		Bytes(104e6):               "104 MB",
		Length(204 * time.Minute):  "3 h 24 min",
		Length(48 * time.Hour):     "2 d",
		Label("mode.top_speed"):    "Mode top speed",
		Label("pH"):                "pH",
		Sentence("the end"):        "The end.",
		Sentence("d.csv is empty"): "d.csv is empty.",
	} {
		if got != want {
			t.Errorf("%q; want %q", got, want)
		}
	}
}

func FuzzParseTime(f *testing.F) {
	f.Add("2026-03-16T16:00:01.5-05:00")
	f.Add("-1w2d3h")
	f.Fuzz(func(t *testing.T, text string) {
		got, err := ParseTime(text, noonInBerlin())
		usualYear := 1900 <= got.Year() && got.Year() <= 9999
		if err != nil || !usualYear {
			return
		}
		if again, err := ParseTime(got.Format(time.RFC3339Nano), noonInBerlin()); err != nil || !again.Equal(got) {
			t.Fatalf("%q read as %v, and that as %v, %v", text, got, again, err)
		}
	})
}
