package reporting

import (
	"strings"
	"testing"
	"time"

	"flipdeck/engine/figures"
)

func TestAYearOfReportsLeavesNoHoleAndRepeatsNoName(t *testing.T) {
	for _, place := range []string{"Australia/Lord_Howe", "America/Santiago"} {
		zone, err := time.LoadLocation(place)
		if err != nil {
			t.Fatal(err)
		}
		for text, want := range map[string]int{"1d": 365, "01:30,14:00,22:00": 3*365 + 1, "1h": 8760} {
			every, err := figures.ParseEvery(text)
			if err != nil {
				t.Fatal(err)
			}
			names := map[string]bool{}
			for through := time.Date(2026, 1, 1, 0, 0, 0, 0, zone); through.Year() == 2026; {
				from, to := Next(every, through.UTC(), through.Add(time.Minute))
				name := FileName("Site", "R", from)
				if !from.Equal(through) || !to.After(from) || names[name] {
					t.Fatalf("%s, %s: after %v comes %s, from %v to %v", place, text, through, name, from, to)
				}
				names[name] = true
				through = to
			}
			if len(names) < want-1 || len(names) > want+1 {
				t.Errorf("%s, %s: %d reports", place, text, len(names))
			}
		}
	}
}

func TestAnyNamesMakeAFileNameInTheFolder(t *testing.T) {
	name := FileName("../"+strings.Repeat("水", 100), `a\b:`+strings.Repeat("😀", 96), time.Time{})
	if len(name) > 255 || strings.ContainsAny(name, `/\:`) || strings.HasPrefix(name, ".") {
		t.Errorf("%q, of %d bytes", name, len(name))
	}
}
