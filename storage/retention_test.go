package storage

import (
	"database/sql"
	"errors"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"flipdeck/storage/record"
)

const day = 24 * time.Hour

// clocked is a site on a computer whose clock can be set.
type clocked struct {
	*Site
	t    *testing.T
	path string
	lead atomic.Int64
}

func withClock(t *testing.T, test func(*testing.T, *clocked)) {
	synctest.Test(t, func(t *testing.T) {
		c := &clocked{t: t, path: sitePath(t)}
		c.open()
		defer func() { check(c.Close()) }()
		addDevices(c.Site, 2)
		test(t, c)
	})
}

func (c *clocked) now() time.Time { return time.Now().Add(time.Duration(c.lead.Load())) }

func (c *clocked) open() { c.Site = must(OpenWith(c.path, Options{Clock: c.now})) }

// closeFor lets some time pass while the site is closed.
func (c *clocked) closeFor(d time.Duration) {
	check(c.Close())
	time.Sleep(d)
	c.open()
}

// arrive stores an event that has some age and size as it arrives.
func (c *clocked) arrive(text string, age time.Duration, size int) {
	e := level(1, c.now().Add(-age), text)
	e.Arrived = c.now()
	e.Raw = make([]byte, size)
	c.Add(e)
	check(c.Flush())
}

// addMonth stores events of 1 kB that have arrived over the last 30 days.
func (c *clocked) addMonth(count int) {
	for n := range count {
		e := level(int64(n%2+1), c.now().Add(-30*day/time.Duration(count)*time.Duration(count-n)), "1")
		e.Raw = make([]byte, 900)
		c.Add(e)
	}
	check(c.fileEverything())
}

func (c *clocked) expectKept(r Retention, want string) {
	c.t.Helper()
	check(c.Retain(c.t.Context(), r))
	var kept []string
	for _, e := range everything(c.Reader) {
		kept = append(kept, e.Value("level"))
	}
	if got := strings.Join(kept, " "); got != want {
		c.t.Errorf("kept %q; want %q", got, want)
	}
}

func (c *clocked) losses() (all []Loss) {
	check(c.LogLosses(func(l Loss) []record.Event {
		all = append(all, l)
		return nil
	}))
	return all
}

func TestAnEventIsOldOnlyOnceItsArrivalIs(t *testing.T) {
	for _, packed := range []bool{false, true} {
		withClock(t, func(_ *testing.T, c *clocked) {
			c.arrive("1", 0, 1)
			c.closeFor(3 * day)
			c.arrive("2", 400*day, 1)
			c.arrive("3", 0, 1)
			if packed {
				packAll(c.Site, farFuture)
			}
			c.expectKept(Retention{Age: 2 * day}, "2 3")
			c.closeFor(3 * day)
			c.expectKept(Retention{Age: 2 * day}, "")
		})
	}
}

func TestAClockThatJumpsAheadMakesNothingOldUntilItIsTrusted(t *testing.T) {
	for _, whileClosed := range []bool{false, true} {
		withClock(t, func(t *testing.T, c *clocked) {
			c.arrive("1", 0, 1)
			c.lead.Store(int64(365 * day))
			if whileClosed {
				check(c.Close())
				c.lead.Store(int64(730 * day))
				c.open()
			}
			c.arrive("2", 0, 1)
			c.expectKept(Retention{Age: 30 * day}, "1 2")
			if c.ClockDoubt() < 365*day {
				t.Errorf("the doubt is %v", c.ClockDoubt())
			}
			check(c.TrustClock())
			c.expectKept(Retention{Age: 30 * day}, "2")
		})
	}
}

func TestAClockThatGoesBackAndReturnsWithinOneCommitMakesNothingOld(t *testing.T) {
	withClock(t, func(_ *testing.T, c *clocked) {
		c.arrive("1", 0, 1)
		c.lead.Store(int64(-3650 * day))
		e := level(1, c.now(), "2")
		e.Arrived = e.Time
		c.Add(e)
		c.lead.Store(0)
		check(c.Flush())
		c.expectKept(Retention{Age: 5 * day}, "2 1")
		c.closeFor(6 * day)
		c.arrive("3", 0, 1)
		c.expectKept(Retention{Age: 5 * day}, "3")
	})
}

func TestEventsDatedByAWrongClockAgeLikeTheOthers(t *testing.T) {
	for lead, order := range map[time.Duration][]string{3650 * day: {"1 3 2", "3"}, -3650 * day: {"2 1 3", "3"}} {
		withClock(t, func(t *testing.T, c *clocked) {
			c.arrive("1", 0, 1)
			c.lead.Store(int64(lead))
			c.arrive("2", 0, 1)
			c.closeFor(3 * day)
			c.lead.Store(0)
			c.arrive("3", 0, 1)
			c.expectKept(Retention{Age: 5 * day}, order[0])
			c.closeFor(3 * day)
			c.expectKept(Retention{Age: 5 * day}, order[1])
			if c.ClockDoubt() != 0 {
				t.Errorf("the doubt is %v", c.ClockDoubt())
			}
		})
	}
}

func TestASizeLimitDeletesOnlyTheExcessWhateverOneEventsTime(t *testing.T) {
	withClock(t, func(t *testing.T, c *clocked) {
		const count, limit = 5000, 4_000_000
		c.addMonth(count)
		c.Add(level(1, c.now().AddDate(1, 0, 0), "1"))
		check(c.Retain(t.Context(), Retention{Bytes: limit}))
		size := must(c.Size(t.Context()))
		kept := everything(c.Reader)
		losses := c.losses()
		justUnder := size <= limit && size >= limit*0.95
		if !justUnder || kept[0].ID != int64(count+2-len(kept)) {
			t.Errorf("%d events from the id %d take %d bytes", len(kept), kept[0].ID, size)
		}
		told := len(losses) == 1 && losses[0].BySize && losses[0].Count == int64(count+1-len(kept))
		if !told || len(c.losses()) > 0 {
			t.Errorf("%+v", losses)
		}
	})
}

func TestASizeLimitDeletesInOrderOfArrivalAcrossALongClosure(t *testing.T) {
	withClock(t, func(t *testing.T, c *clocked) {
		time.Sleep(5 * time.Minute) // by which the steady clock then goes back
		for range 10 {
			c.arrive("1", 0, 100_000)
		}
		c.closeFor(20 * day)
		c.arrive("2", 0, 1)
		time.Sleep(11 * time.Minute)
		c.expectKept(Retention{Bytes: 1e6}, "2")
	})
}

func TestABrokerThatIsDownCostsNoRoomAndItsLossIsCounted(t *testing.T) {
	withClock(t, func(t *testing.T, c *clocked) {
		check(c.Change(func(c Change) error { return c.SetForwarding(true, false) }))
		c.addMonth(3000)
		c.SavePosition(Position{Last: 100})
		check(c.Retain(t.Context(), Retention{Bytes: 2_000_000}))
		losses := c.losses()
		counted := len(losses) == 1 && losses[0].Unforwarded == losses[0].Count-100
		if c.Stored() < 1500 || !counted {
			t.Errorf("%d events are left: %+v", c.Stored(), losses)
		}
		waiting, _, err := c.Backlog(t.Context(), must(c.Position(t.Context())))
		if err != nil || waiting != c.Stored() {
			t.Errorf("%d events wait, %v", waiting, err)
		}
	})
}

func TestASizeLimitThatCannotBeMetKeepsTheNewestAndSaysSo(t *testing.T) {
	withClock(t, func(t *testing.T, c *clocked) {
		c.arrive("1", 0, 3_000_000)
		err := c.Retain(t.Context(), Retention{Bytes: 2_000_000})
		saysSo := err != nil && strings.Contains(err.Error(), "raise its limit")
		if !saysSo || c.Stored() != 1 {
			t.Errorf("%d events, %v", c.Stored(), err)
		}
	})
}

func TestRetentionMakesRoomOnAFullDisk(t *testing.T) {
	withClock(t, func(t *testing.T, c *clocked) {
		c.addMonth(3000)
		check(c.shrink(t.Context()))
		must(c.db.Exec("PRAGMA max_page_count = 1"))
		for range 200 {
			e := level(1, c.now(), "2")
			e.Raw = make([]byte, 900)
			c.Add(e)
		}
		if c.Flush() == nil {
			t.Fatal("the disk is not full")
		}
		check(c.Retain(t.Context(), Retention{Age: 15*day + time.Second}))
		if err := c.Flush(); err != nil || c.Stored() != 1700 {
			t.Errorf("%d events, %v", c.Stored(), err)
		}
	})
}

func TestStepsThatMakeRoomShrinkUntilTheLogHasRoomForOne(t *testing.T) {
	for _, c := range []struct {
		room  int
		tried []int
		err   error
	}{
		{room: 1000, tried: []int{512}},
		{room: 10, tried: []int{512, 64, 8}},
		{room: 0, tried: []int{512, 64, 8, 1}, err: errFull},
	} {
		steps := stride{writer: newSite(t).Writer}
		var tried []int
		err := steps.take(func(*sql.Tx) error {
			tried = append(tried, steps.of(512))
			if steps.of(512) > c.room {
				return errFull
			}
			return nil
		})
		if !errors.Is(err, c.err) || !slices.Equal(tried, c.tried) {
			t.Errorf("with room for %d: tried %v, %v", c.room, tried, err)
		}
	}
}

func TestASiteThatIsOpenedOnANearlyFullDiskStillHoldsAReserve(t *testing.T) {
	const mb = 1 << 20
	for _, c := range []struct {
		reserve
		free, want int64
	}{
		{free: 1000 * mb, want: reserveSize},
		{free: 6 * mb, want: 3 * mb},
		{reserve: reserve{held: 3 * mb}, free: 1000 * mb, want: reserveSize},
		{reserve: reserve{owed: 3 * mb}, free: 3 * mb, want: 3 * mb},
	} {
		if got := c.wanted(c.free); got != c.want {
			t.Errorf("%+v: %d bytes", c, got)
		}
	}
}

func TestWhatRetentionDeletedIsToldAfterACrash(t *testing.T) {
	withClock(t, func(t *testing.T, c *clocked) {
		c.addMonth(300)
		check(c.Retain(t.Context(), Retention{Age: 10*day + time.Second}))
		after := &clocked{Site: crashCopy(t, c.Site)}
		if losses := after.losses(); len(losses) != 1 || losses[0].Count != 200 {
			t.Errorf("%+v", losses)
		}
	})
}

func TestAnAlarmGoesWithItsEventsUnlessItIsOpen(t *testing.T) {
	withClock(t, func(t *testing.T, c *clocked) {
		save := func(id int64, closed bool) {
			a := Alarm{ID: id, Rule: id, Network: 1, Device: 1, Raised: Millis{c.now()}}
			if closed {
				a.Cleared, a.Acknowledged = a.Raised, a.Raised
			}
			e := level(1, c.now(), "1")
			e.Kind = record.Alarm
			c.SaveAlarm(a, e)
		}
		save(1, true)
		save(2, false)
		c.closeFor(3 * day)
		save(3, true)
		save(4, true)
		check(c.Retain(t.Context(), Retention{Age: 2 * day}))
		if left := must(c.Alarms(t.Context(), 99, 99)); len(left) != 3 || left[2].ID != 2 {
			t.Errorf("%+v", left)
		}
	})
}

func TestAClockThatWasAheadForAMinuteMakesNothingOld(t *testing.T) {
	withClock(t, func(_ *testing.T, c *clocked) {
		c.arrive("1", 0, 1)
		c.lead.Store(int64(8 * day))
		check(c.Flush())
		time.Sleep(time.Minute)
		c.lead.Store(0)
		check(c.Flush())
		time.Sleep(day)
		c.arrive("2", 0, 1)
		c.expectKept(Retention{Age: 7 * day}, "1 2")
		time.Sleep(6*day + time.Hour)
		c.expectKept(Retention{Age: 7 * day}, "2")
	})
}

func TestTrustingTheClockMakesNoEventOlderThanItIs(t *testing.T) {
	withClock(t, func(_ *testing.T, c *clocked) {
		c.arrive("1", 0, 1)
		c.lead.Store(int64(-3650 * day)) // it boots with a wrong year, which is then put right
		c.closeFor(9 * day)
		time.Sleep(time.Minute)
		c.lead.Store(0)
		check(c.Flush())
		time.Sleep(day)
		c.arrive("2", 0, 1)
		c.closeFor(12 * day)
		c.arrive("3", 0, 1)
		check(c.TrustClock())
		c.expectKept(Retention{Age: 20 * day}, "2 3")
	})
}

func TestASizeLimitDeletesOnlyTheExcessOfAFileThatCannotShrink(t *testing.T) {
	withClock(t, func(t *testing.T, c *clocked) {
		c.addMonth(3000)
		check(c.Close())
		execute(c.path, "PRAGMA auto_vacuum = NONE; VACUUM")
		c.open()
		check(c.Retain(t.Context(), Retention{Bytes: must(c.Size(t.Context())) * 3 / 4}))
		if left := c.Stored(); left < 2000 || left > 2300 {
			t.Errorf("%d events are left", left)
		}
	})
}

func TestWhatArrivesWhileRetentionWorksIsNotJudgedByAnEarlierClock(t *testing.T) {
	withClock(t, func(_ *testing.T, c *clocked) {
		c.arrive("1", 0, 1)
		c.lead.Store(int64(-365 * day))
		c.closeFor(time.Hour)
		now := must(c.standing())
		c.arrive("2", 0, 1)
		for _, e := range now.eras {
			must(c.dropAll(t.Context(), now.olderThan(e, 7*day)))
		}
		c.expectKept(Retention{}, "2 1")
	})
}
