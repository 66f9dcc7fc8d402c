package engine_test

import (
	"fmt"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/availability"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// expectMinutes checks each device's minutes up, silent, with its line down and unwatched, and its outages.
func expectMinutes(t *testing.T, history *storage.Reader, from time.Time, want ...string) {
	t.Helper()
	site := must(availability.Of(t.Context(), history, must(history.Catalog(t.Context())), from, time.Now()))
	var got []string
	for _, d := range site.Devices {
		if sum := d.Watched() + d.Unwatched; sum != time.Since(from) {
			t.Errorf("the times of address %d come to %v", d.Address, sum)
		}
		got = append(got, fmt.Sprintf("%.0f %.0f %.0f %.0f, %d",
			d.Up.Minutes(), d.Silent.Minutes(), d.LineDown.Minutes(), d.Unwatched.Minutes(), d.Outages))
	}
	if fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf("%q; want %q", got, want)
	}
}

func (m *meter) pause(paused bool) {
	d := engine.Edit(m.view().Device)
	d.Paused = paused
	check(m.plant.Do(engine.SaveDevices{d}))
}

func TestTimeInWhichADeviceIsNotAskedIsNeitherUpNorDown(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		meters := p.addMeters(3, 8)
		p.network.Interval = time.Second
		p.start()
		began := time.Now()
		for _, m := range meters {
			m.measure(1)
		}
		time.Sleep(time.Minute)
		meters[1].silence(true)
		time.Sleep(2 * time.Minute)
		meters[1].pause(true) // while it is offline
		time.Sleep(time.Minute)
		meters[1].pause(false)
		time.Sleep(time.Minute)
		meters[1].silence(false)
		time.Sleep(time.Minute)
		expectMinutes(t, p.History(), began, "6 0 0 0, 0", "2 3 0 1, 1", "6 0 0 0, 0")

		check(p.Close())
		p.Engine = must(engine.Open(p.path(), engine.Options{Keys: p.keys(), Scope: engine.Scope{Nothing: true}}))
		meters[2].pause(true) // between two runs
		time.Sleep(10 * time.Minute)
		p.restart()
		time.Sleep(2 * time.Minute)
		expectMinutes(t, p.History(), began, "8 0 0 10, 0", "4 3 0 11, 1", "6 0 0 12, 0")
		expectMinutes(t, p.History(), began.Add(2*time.Minute), "6 0 0 10, 0", "3 2 0 11, 1", "4 0 0 12, 0")
	})
}

func TestACrashAndASleepAreNotCountedAsAFailedLine(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		p.addMeters(1, 8)[0].measure(1)
		p.start()
		time.Sleep(time.Second)
		check(p.Close())
		began := time.Now()
		site := must(storage.Open(p.path()))
		after := func(minutes time.Duration, name, state string) record.Event {
			time.Sleep(minutes * time.Minute)
			return record.NewStatus(p.network.ID, 0, name, state, "")
		}
		site.Add(after(0, record.NameLine, record.LineOpen))
		site.Add(after(9, record.NameClock, "Jumped").Since(began.Add(4 * time.Minute)))
		site.Add(after(1, record.NameLine, "Failed"))
		time.Sleep(3 * time.Minute)
		site.SaveHearing(storage.Hearing{At: time.Now().UnixMilli()})
		check(site.Flush())
		time.Sleep(time.Hour) // after the crash
		expectMinutes(t, site.Reader, began, "5 0 3 65, 1")
		check(site.Close())

		p.open()
		time.Sleep(time.Minute)
		expectMinutes(t, p.History(), began, "6 0 3 65, 1")
	})
}

func TestASuccessorThatDoesNotAnswerIsDown(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		meters := p.addMeters(2, 8)
		p.network.Interval = time.Second
		meters[0].measure(1)
		meters[1].silence(true)
		p.start()
		time.Sleep(time.Minute)
		check(p.Do(engine.ReplaceDevice{Old: meters[0].view().ID, New: meters[1].view().ID}))
		time.Sleep(time.Second)
		began := time.Now()
		time.Sleep(2 * time.Minute)
		expectMinutes(t, p.History(), began, "0 2 0 0, 1")
	})
}
