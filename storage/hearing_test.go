package storage

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"flipdeck/storage/record"
)

// setpoint returns an event of a value that holds, which happened and arrived some seconds ago.
func setpoint(happened, arrived int) record.Event {
	e := level(1, secondsAgo(happened), "21.5")
	e.Arrived = secondsAgo(arrived)
	e.Values[0].Hold = true
	return e
}

func secondsAgo(n int) time.Time { return time.Now().Add(-time.Duration(n) * time.Second) }

func heardAt(saved int, answered int64) *Hearing {
	return &Hearing{At: secondsAgo(saved).UnixMilli(), Devices: map[int64]int64{1: answered}}
}

func TestTheLastValueStandsOnlyForAsLongAsItsDeviceWasHeard(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		other := func(e record.Event, digest int64) record.Event {
			e.Name = "Other"
			e.Digest = digest
			return e
		}
		read := func(e record.Event) record.Event {
			e.Kind = record.Reading
			return e
		}
		set := setpoint(1000, 1000)
		answering := heardAt(9, Answering)
		ahead := setpoint(-9000, -9000)
		cutOff := other(setpoint(900, 600), 0)
		for name, c := range map[string]struct {
			events         []record.Event
			hearing        *Hearing
			stood, unheard int // seconds
		}{
			"it is answering":        {[]record.Event{set}, answering, 1000, 0},
			"it has fallen silent":   {[]record.Event{set}, heardAt(1, secondsAgo(700).UnixMilli()), 300, 700},
			"Flipdeck has crashed":   {[]record.Event{set}, heardAt(600, Answering), 400, 600},
			"only events tell":       {[]record.Event{set, other(setpoint(800, 800), 0)}, nil, 200, 800},
			"a backlog is coming":    {[]record.Event{set, other(setpoint(900, 1), 0)}, answering, 100, 0},
			"a backlog is in":        {[]record.Event{set, other(setpoint(900, 60), 0)}, answering, 1000, 0},
			"a backlog is cut off":   {[]record.Event{set, cutOff}, heardAt(599, Answering), 100, 900},
			"another profile has it": {[]record.Event{set, other(setpoint(500, 500), 9)}, answering, 500, 0},
			"a clock was once ahead": {[]record.Event{ahead, set}, answering, 1000, 0},
			"so, and it is silent":   {[]record.Event{set, other(ahead, 0)}, heardAt(-9000, Answering), 0, 1000},
			"its block is gone":      {[]record.Event{read(set), read(other(setpoint(5, 5), 0))}, answering, 120, 0},
		} {
			s := must(Open(sitePath(t)))
			s.Add(c.events...)
			if c.hearing != nil {
				s.SaveHearing(*c.hearing)
			}
			check(s.Flush())
			signal := must(s.Catalog(t.Context())).Signals()[0]
			trace := must(s.SignalTrace(t.Context(), signal, secondsAgo(2000), secondsAgo(-500), 100))
			var unheard time.Duration
			for _, o := range trace.Outages {
				unheard += o.To.Sub(o.From)
			}
			got := fmt.Sprint(trace.Held.Length.Seconds(), unheard.Seconds())
			if want := fmt.Sprint(c.stood, c.unheard); got != want {
				t.Errorf("%s: it stood, and was not heard, for %s s; want %s", name, got, want)
			}
			check(s.Close())
		}
	})
}
