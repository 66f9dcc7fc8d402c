package engine_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

var wearHours = flag.Int("wear-hours", 0, "count what is written to the disk over this many hours")

// wearCase is a line on which each device logs each of its events at one pace.
type wearCase struct {
	name            string
	devices, events int
	every           time.Duration
	retention       engine.Retention
}

// TestWear runs in virtual time, which a Go benchmark cannot. “make bench” asks for it.
func TestWear(t *testing.T) {
	if *wearHours == 0 {
		t.Skip("needs -wear-hours")
	}
	for _, c := range []wearCase{
		{name: "30 devices", devices: 30, events: 1, every: time.Second},
		{name: "1020 series", devices: 255, events: 4, every: time.Minute, retention: engine.Retention{Days: 1}},
	} {
		t.Run(c.name, func(t *testing.T) { inVirtualTime(t, c.measure) })
	}
}

func (c wearCase) measure(t *testing.T, p *plant) {
	const day = 24 * time.Hour
	p.meter = must(profile.Parse("", c.profile()))
	p.addMeters(c.devices, 100)
	p.start()
	c.log(p, 2*time.Minute)
	if c.retention.Days > 0 {
		c.addPast(p, time.Duration(c.retention.Days)*day)
	}
	check(p.Do(c.retention))
	c.log(p, 2*time.Minute)

	length := time.Duration(*wearHours) * time.Hour
	before := bytesWritten(t)
	stored := p.Latest().Events
	c.log(p, length)
	aDay := (bytesWritten(t) - before) * float64(day) / float64(length)
	fmt.Printf("%s: %.2f GB a day; the site went from %d events to %d\n", c.name, aDay/1e9, stored, p.Latest().Events)
}

// addPast stores each series' events of an earlier time, which would take long to simulate, for retention to delete.
func (c wearCase) addPast(p *plant, length time.Duration) {
	check(p.Close())
	site := must(storage.Open(p.path()))
	var latest []record.Event
	for _, s := range must(site.AllSeries(p.t.Context())) {
		if s.Kind == record.Logged {
			latest = append(latest, *must(site.Latest(p.t.Context(), s)))
		}
	}
	for ago := length; ago > 2*c.every; ago -= c.every {
		for _, e := range latest {
			e.Time = e.Time.Add(-ago)
			e.Arrived = e.Arrived.Add(-ago)
			site.Add(e)
		}
	}
	check(site.Close())
	p.open()
}

func (c wearCase) profile() string {
	text := "name = 'meter'\nport = 1\ntick = '1ms'\n"
	for i := range c.events {
		text += fmt.Sprintf("[[event]]\nname = 'Event%d'\n", i)
		text += "fields = [{ name = 'a', type = 'u16' }, { name = 'b', type = 'u16' }, " +
			"{ name = 'on', type = 'bool' }]\n"
	}
	return text
}

// log has the series take turns, evenly spread in time.
func (c wearCase) log(p *plant, length time.Duration) {
	rng := rand.New(rand.NewPCG(1, 1))
	noisy := func() string { return strconv.Itoa(500 + rng.IntN(50)) }
	series := c.devices * c.events
	end := time.Now().Add(length)
	for n := 0; time.Now().Before(end); n++ {
		event := p.meter.Events[n/c.devices%c.events]
		raw := must(event.Encode(profile.Arguments{"a": noisy(), "b": noisy(), "on": "true"}))
		p.bus.Do(func() { p.meters[n%c.devices].port.Log(raw, time.Now()) })
		time.Sleep(c.every / time.Duration(series))
	}
}

// bytesWritten returns how much this process has had the system write to disks.
func bytesWritten(t *testing.T) (bytes float64) {
	text, err := os.ReadFile("/proc/self/io")
	if err != nil {
		t.Skip("needs Linux's count of bytes written:", err)
	}
	_, rest, _ := strings.Cut(string(text), "\nwrite_bytes:")
	must(fmt.Sscan(rest, &bytes))
	return bytes
}
