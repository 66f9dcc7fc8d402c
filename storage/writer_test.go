package storage

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"flipdeck/storage/record"
)

var epoch = time.UnixMilli(1_800_000_000_000)

func level(device int64, at time.Time, text string) record.Event {
	return record.Event{
		Source: record.Source{Network: 1, Device: device, Port: 1, Kind: record.Logged, Name: "Level"},
		Time:   at, Arrived: at.Add(40 * time.Millisecond), Raw: []byte{0, 0xe5, 4},
		Values: []record.Value{{Field: record.Field{Name: "level", Unit: "%", Shape: record.Number}, Text: text}},
	}
}

// crashCopy returns the site as a crash at this moment would leave it.
func crashCopy(t *testing.T, s *Site) *Site {
	path := sitePath(t)
	for _, suffix := range []string{"", "-wal"} {
		check(os.WriteFile(path+suffix, must(os.ReadFile(s.Path()+suffix)), 0o600))
	}
	after := must(Open(path))
	t.Cleanup(func() { check(after.Close()) })
	return after
}

func TestAnEventAndItsCursorAreOnDiskTogetherWithinASecond(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, stream := newSite(t), Stream{1, 1}
		want := Cursor{true, 4711, 9, epoch, epoch.Add(time.Second), 7}
		s.Advance(stream, want, level(1, epoch, "61.3"))
		synctest.Wait()
		early := crashCopy(t, s)
		if _, ok := early.Cursor(stream); ok || early.Stored() != 0 {
			t.Error("part of the batch was written early")
		}
		time.Sleep(900 * time.Millisecond)
		late := crashCopy(t, s)
		if got, _ := late.Cursor(stream); got != want || late.Stored() != 1 {
			t.Errorf("cursor %v, %d events", got, late.Stored())
		}
	})
}

func TestAFullDiskLosesNothingAndWritingResumesWhenItClears(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, stream := newSite(t), Stream{1, 1}
		must(s.db.Exec("PRAGMA max_page_count = 1"))
		for i := range 2000 {
			s.Advance(stream, Cursor{Valid: true, Offset: uint32(i)}, level(1, epoch.Add(time.Duration(i)*time.Second), "1"))
		}
		time.Sleep(5 * time.Second)
		if err := s.Fault(); err == nil || !strings.Contains(err.Error(), "disk is full") {
			t.Fatal(err)
		}
		if _, ok := crashCopy(t, s).Cursor(stream); ok {
			t.Error("the cursor was stored without its events")
		}
		must(s.db.Exec("PRAGMA max_page_count = 100000"))
		time.Sleep(2 * time.Second)
		after := crashCopy(t, s)
		if c, _ := after.Cursor(stream); s.Fault() != nil || after.Stored() != 2000 || c.Offset != 1999 {
			t.Errorf("fault %v, %d events, offset %d", s.Fault(), after.Stored(), c.Offset)
		}
	})
}

func TestAFrameCountNeverRepeats(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		path, id := sitePath(t), CounterID{-5, 17, 1}
		take := func(s *Site) int64 {
			for {
				if n, ok := s.Counter(id).Next(); ok {
					return n
				}
				time.Sleep(time.Millisecond)
			}
		}
		s := must(Open(path))
		for want := range int64(1200) {
			if got := take(s); got != want {
				t.Fatalf("count %d; want %d", got, want)
			}
			if synctest.Wait(); want%256 == 0 && take(crashCopy(t, s)) <= want {
				t.Fatalf("count %d would repeat after a crash", want)
			}
		}
		check(s.Close())
		s = must(Open(path))
		if got := take(s); got != 1200 {
			t.Errorf("count %d after an orderly stop", got)
		}
		check(s.Close())
	})
}

func TestEventsComeBackAsTheyWereWritten(t *testing.T) {
	s := newSite(t)
	number := func(name, text string) record.Value {
		return record.Value{Field: record.Field{Name: name, Shape: record.Number}, Text: text, None: text == ""}
	}
	var want []record.Event
	for i, values := range [][]record.Value{
		nil,
		nil,
		{number("a", "18446744073709551615"), record.TextValue("t", "\"quoted\", \\ and\n[] é\x00")},
		{number("a", ""), number("b", "-inf")},
		{record.TextValue("t", ""), number("b", "NaN")},
		{record.TextValue("t", "null"), record.TextValue("t", "twice")},
	} {
		e := level(1, epoch.Add(time.Duration(i)*time.Second), "")
		e.Values, e.Offset, e.Raw = values, 1<<32-1, e.Raw[:i%4]
		if e.BadAge = i == 3; e.BadAge {
			e.Arrived = e.Time
		}
		s.Add(e)
		e.ID = int64(i + 1)
		want = append([]record.Event{e}, want...)
	}
	check(s.Flush())
	if got := must(s.Recent(t.Context(), must(s.AllSeries(t.Context())), 99)); fmt.Sprintf("%+v", got) != fmt.Sprintf("%+v", want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func TestTheHistoryViewGivesOtherProgramsARowForEachField(t *testing.T) {
	s := newSite(t)
	check(s.Change(func(c Change) error {
		check(c.SaveNetwork(&Network{Name: "line1"}))
		return c.SaveDevice(&Device{Network: 1, Address: 17, Name: "Tank A"})
	}))
	reading, bare := level(1, epoch, "61.3"), level(1, epoch.Add(time.Millisecond), "")
	reading.Values, bare.Values = append(reading.Values, record.TextValue("pump", "On")), nil
	s.Add(reading, bare)
	check(s.Flush())
	var got string
	check(s.connections.QueryRow(`SELECT group_concat(concat_ws(' ', time, network, address, device, event, field, value, unit), '|')
		FROM (SELECT * FROM history ORDER BY id, field)`).Scan(&got))
	const head = "2027-01-15T08:00:00.000Z line1 17 Tank A Level"
	if want := head + " level 61.3 %|" + head + " pump On |" + strings.Replace(head, "000Z", "001Z", 1); got != want {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}
