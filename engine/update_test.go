package engine_test

import (
	"bytes"
	"context"
	"strings"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/driver"
	"flipdeck/engine/profile"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage/record"
)

const versionEvent = `[[event]]
name = "Started"
role = "version"
fields = [{ name = "version", type = "String" }]
`

func (p *plant) imageFor(meters ...*meter) engine.SendImage {
	image := driver.Image{
		Name:       "meter.bin",
		Bytes:      randomImage(20_000),
		Version:    "1.2.3",
		ChunkSize:  flipflop.UsualChunk,
		FramePause: flipflop.FramePause,
		BlockPause: flipflop.BlockPause,
	}
	for _, m := range meters {
		image.Devices = append(image.Devices, m.view().ID)
	}
	return engine.SendImage{Network: p.network.ID, Image: image}
}

func TestAnUpdateArrivesWholeWhileEventsAreCollectedAndAMissIsRetried(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		p.meter = must(profile.Parse("", meterProfile+versionEvent))
		p.bus.Faults.Echo = true
		m := p.addMeters(5, 10)
		m[4].silence(true)
		p.start()
		time.Sleep(5 * time.Second)
		r := p.imageFor(m[:3]...)
		began := time.Now()
		m[1].plant.bus.Do(func() { m[1].Silent = func(now time.Time) bool { return now.Sub(began)/time.Second == 3 } })
		busy, stop := context.WithCancel(t.Context())
		go func() {
			for ; busy.Err() == nil; time.Sleep(200 * time.Millisecond) {
				m[3].measure(1)
			}
		}()
		u := must(engine.Update(t.Context(), p, r))
		p.expect("missed", u.Missed(), []int64{m[1].view().ID})
		took := p.events(1, record.Logged)[0].Time.Sub(began)
		told := p.line().UpdateTime(r.Image)
		if (took - told).Abs() > told/8 {
			t.Errorf("it took %v, and not %v", took, told)
		}
		p.expect("at the retry", must(engine.Update(t.Context(), p, p.imageFor(m[1]))).Missed(), "[]")
		stop()
		time.Sleep(time.Second)
		p.bus.Do(func() {
			for i, one := range m {
				p.expect("its image is the new one", bytes.Equal(one.Image, r.Bytes), i < 3)
			}
		})
		p.expect("gaps at a busy neighbour", m[3].audit(), 0)
		p.expect("the log", p.values(2, record.Status, "state"), "[Not confirmed Confirmed]")

		var frames []driver.Frame
		check(p.Do(engine.ReadTraffic{Network: p.network.ID, Into: &frames}))
		for _, f := range frames {
			if strings.HasPrefix(f.Meaning, "Prepare") && len(f.Bytes) > 4 {
				t.Errorf("the update's key can be had from %v", f)
			}
		}
	})
}

func TestAnUpdateThatCouldHarmIsRefusedAndAnyCanBeCancelled(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		m := p.addMeters(4, 10)
		m[2].Key = m[3].Key
		p.start()
		bare := engine.Edit(m[1].view().Device)
		bare.Profiles = ""
		check(p.Do(bare))
		rc := p.imageFor(m[0])
		rc.Version = "1.2.3-rc.1"
		for want, r := range map[string]engine.SendImage{
			"do not share a profile":    p.imageFor(m[0], m[1]),
			"Device 4 has the same key": p.imageFor(m[2]),
			"is not a version":          rc,
			"no device":                 p.imageFor(),
		} {
			if err := p.Do(r); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%v; want %s", err, want)
			}
		}
		soon, cancel := context.WithTimeout(t.Context(), 2*time.Second)
		defer cancel()
		_, err := engine.Update(soon, p, p.imageFor(m[0]))
		m[0].measure(1)
		time.Sleep(time.Second)
		p.expect("after cancelling", []any{err, m[0].audit()}, "[context canceled 0]")
	})
}
