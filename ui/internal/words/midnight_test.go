package words

import (
	"testing"
	"time"
	_ "time/tzdata"
)

func TestADayBeginsWithItsFirstMomentWhereTheClocksChangeAtMidnight(t *testing.T) {
	for _, c := range []struct{ zone, now, text, want string }{
		{"America/Santiago", "2026-12-01 12:00", "2026-09-06", "2026-09-06T01:00:00-03:00"},
		{"America/Santiago", "2026-09-07 00:30", "yesterday", "2026-09-06T01:00:00-03:00"},
		{"Asia/Beirut", "2026-12-01 12:00", "2026-03-29", "2026-03-29T01:00:00+03:00"},
		{"America/Havana", "2026-12-01 12:00", "2026-11-01", "2026-11-01T00:00:00-04:00"},
		{"Atlantic/Azores", "2026-12-01 12:00", "2026-10-25", "2026-10-25T00:00:00Z"},
	} {
		zone, err := time.LoadLocation(c.zone)
		if err != nil {
			t.Fatal(err)
		}
		now, _ := time.ParseInLocation("2006-01-02 15:04", c.now, zone)
		if got, err := ParseTime(c.text, now); got.Format(time.RFC3339) != c.want || err != nil {
			t.Errorf("%+v: %v, %v", c, got, err)
		}
	}
}
