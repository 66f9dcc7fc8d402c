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
		Source:  record.Source{Network: 1, Device: device, Port: 1, Kind: record.Logged, Name: "Level"},
		Time:    at,
		Arrived: at.Add(40 * time.Millisecond),
		Raw:     []byte{0, 0xe5, 4},
		Values:  []record.Value{{Field: record.Field{Name: "level", Unit: "%", Shape: record.Number}, Text: text}},
	}
}

// crashCopy returns the site as a crash at this moment would leave it.
func crashCopy(t *testing.T, s *Site) *Site {
	return crashWithLog(t, s, must(os.ReadFile(s.Path()+logSuffix)))
}

// crashWithLog returns the site as a crash would leave it that had written only some of its log.
func crashWithLog(t *testing.T, s *Site, log []byte) *Site {
	path := sitePath(t)
	check(os.WriteFile(path, must(os.ReadFile(s.Path())), 0o600))
	check(os.WriteFile(path+logSuffix, log, 0o600))
	after := must(Open(path))
	t.Cleanup(func() { check(after.Close()) })
	return after
}

func TestAnEventAndItsCursorAreOnDiskTogetherWithinASecond(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := newSite(t)
		stream := Stream{1, 1}
		want := Cursor{
			Valid:      true,
			Offset:     4711,
			Check:      9,
			Time:       epoch,
			Arrived:    epoch.Add(time.Second),
			Ticks:      7,
			Latest:     epoch.Add(time.Millisecond),
			Tick:       time.Second,
			Former:     epoch.Add(-time.Second),
			FormerTick: time.Minute,
		}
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
		s := newSite(t)
		stream := Stream{1, 1}
		must(s.db.Exec("PRAGMA max_page_count = 1"))
		for i := range 2000 {
			at := epoch.Add(time.Duration(i) * time.Second)
			s.Advance(stream, Cursor{Valid: true, Offset: uint32(i)}, level(1, at, "1"))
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
		c, _ := after.Cursor(stream)
		allStored := after.Stored() == 2000 && c.Offset == 1999
		if s.Fault() != nil || !allStored {
			t.Errorf("fault %v, %d events, offset %d", s.Fault(), after.Stored(), c.Offset)
		}
	})
}

func TestAFrameCountNeverRepeats(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		path := sitePath(t)
		id := CounterID{-5, 17, 1}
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
			synctest.Wait()
			if want%256 == 0 && take(crashCopy(t, s)) <= want {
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
		e.Values = values
		e.Offset = 1<<32 - 1
		e.Raw = e.Raw[:i%4]
		e.BadAge = i == 3
		if e.BadAge {
			e.Arrived = e.Time
		}
		s.Add(e)
		e.ID = int64(i + 1)
		want = append([]record.Event{e}, want...)
	}
	check(s.Flush())
	got := must(s.Recent(t.Context(), must(s.AllSeries(t.Context())), 99))
	if fmt.Sprintf("%+v", got) != fmt.Sprintf("%+v", want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func TestTheHistoryViewGivesOtherProgramsARowForEachField(t *testing.T) {
	s := newSite(t)
	check(s.Change(func(c Change) error {
		check(c.SaveNetwork(&Network{Name: "line1"}))
		return c.SaveDevice(&Device{Network: 1, Address: 17, Name: "Tank A"})
	}))
	reading := level(1, epoch, "61.3")
	bare := level(1, epoch.Add(time.Millisecond), "")
	reading.Values = append(reading.Values, record.TextValue("pump", "On"))
	bare.Values = nil
	s.Add(reading, bare)
	check(s.Flush())
	var got string
	check(s.connections.QueryRow(`SELECT group_concat(concat_ws(' ', time, network, address, device, event,
		field, value, unit), '|')
		FROM (SELECT * FROM history ORDER BY id, field)`).Scan(&got))
	const head = "2027-01-15T08:00:00.000Z line1 17 Tank A Level"
	if want := head + " level 61.3 %|" + head + " pump On |" + strings.Replace(head, "000Z", "001Z", 1); got != want {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

// logPages returns how many pages have been written to the site's log since that was begun.
func logPages(s *Site) (pages int) {
	check(s.db.QueryRow("PRAGMA wal_checkpoint(NOOP)").Scan(new(int), &pages, new(int)))
	return pages
}

func TestACommitCostsAboutAPageWhateverItsSeries(t *testing.T) {
	const devices, rounds = 300, 3
	s := newSite(t)
	round := func(n int) (commits int) {
		for device := range int64(devices) {
			at := epoch.Add(time.Duration(n) * time.Minute)
			s.Advance(Stream{device + 1, 1}, Cursor{Valid: true, Offset: uint32(n)}, level(device+1, at, "61.3"))
			if device%10 == 9 {
				check(s.Flush())
				commits++
			}
		}
		return commits
	}
	round(0) // makes the series
	before := logPages(s)
	commits := 0
	for n := range rounds {
		commits += round(n + 1)
	}
	if pages := logPages(s) - before; pages < commits || pages > 2*commits {
		t.Errorf("%d pages for %d commits", pages, commits)
	}
}

func TestFilingInStepsLosesNoEventOrCursorInACrash(t *testing.T) {
	const devices = 3 * filingSeries
	s := newSite(t)
	count := 0
	for ; count < fileAfter+2000; count++ {
		device := int64(count%devices + 1)
		at := epoch.Add(time.Duration(count) * time.Second)
		s.Advance(Stream{device, 1}, Cursor{Valid: true, Offset: uint32(count)}, level(device, at, "1"))
		if count%1000 == 999 {
			check(s.Flush())
		}
	}
	check(s.Flush())
	check(s.fileEverything())
	log := must(os.ReadFile(s.Path() + logSuffix))
	for part := range 6 {
		after := crashWithLog(t, s, log[:len(log)*(part+5)/10])
		stored := after.Stored()
		last, _ := after.Cursor(Stream{(stored-1)%devices + 1, 1})
		if found := len(everything(after.Reader)); int64(found) != stored || int64(last.Offset) != stored-1 {
			t.Errorf("%d events are counted and %d found, up to the offset %d", stored, found, last.Offset)
		}
	}
}

func TestCountersOfKeysThatAreGoneAreDeletedAndTheirUseIsKept(t *testing.T) {
	s := newSite(t)
	addDevices(s, 1)
	must(s.db.Exec("INSERT INTO keys (device, tag, keyed, made) VALUES (1, 77, 0, 1)"))
	s.Counter(CounterID{77, 1, 1}).SkipTo(900)
	s.Counter(CounterID{0, 1, 1}).SkipTo(40)
	check(s.Retain(t.Context(), Retention{}))
	left := number(s, "SELECT count(*) FROM counters")
	used := must(s.KeyUse(t.Context(), 77))
	if left != 1 || used != 900 {
		t.Errorf("%d counters are left, and the key's use is %d", left, used)
	}
}

func TestADeviceTakesItsHistoryAlongToAnotherNetwork(t *testing.T) {
	s := newSite(t)
	fillEvenly(s, 2, 10)
	check(s.Change(func(c Change) error {
		check(c.SaveNetwork(&Network{Name: "line2"}))
		return c.SaveDevice(&Device{ID: 1, Network: 2, Address: 2})
	}))
	e := level(1, farFuture, "1")
	e.Network = 2
	s.Add(e)
	check(s.Flush())
	moved := number(s, "SELECT count(*) FROM history WHERE network = 'line2' AND address = 2")
	if series := must(s.DeviceSeries(t.Context(), 1)); moved != 6 || len(series) != 1 {
		t.Errorf("%d events have moved, in %d series", moved, len(series))
	}
}
