package engine_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"runtime"
	"testing"
	"time"

	"flipdeck/engine/sim"
)

var soakEvents = flag.Int("soak-events", 0, "run the soak until this many events are stored")

// TestSoak runs in virtual time, which a Go benchmark cannot. “make bench” asks for it.
func TestSoak(t *testing.T) {
	if *soakEvents == 0 {
		t.Skip("needs -soak-events")
	}
	inVirtualTime(t, func(t *testing.T, p *plant) {
		rng := rand.New(rand.NewPCG(5, 5))
		meters := p.addMeters(32, 2000)
		for _, m := range meters {
			m.measure(1)
		}
		p.bus.Baud = 921600
		p.start()
		time.Sleep(time.Second)
		p.bus.Do(func() {
			p.bus.Faults = sim.Faults{
				Loss:   0.01,
				Damage: 0.02,
				Noise:  0.05,
				Late:   0.005,
				LateBy: 70 * time.Millisecond,
				Echo:   true,
				Batch:  time.Millisecond,
			}
		})
		for next := 1; p.Latest().Events < int64(*soakEvents); time.Sleep(time.Second) {
			for _, m := range meters {
				m.measure(6)
			}
			m := meters[rng.IntN(len(meters))]
			switch dice := rng.IntN(1000); {
			case dice < 2:
				m.measure(2500)
			case dice < 5:
				p.bus.Do(func() { p.bus.Restart(m.Device) })
			case dice < 300:
				m.silence(dice < 15)
			case dice < 500:
				p.bus.Do(func() { p.bus.Unplugged = dice < 302 })
			case dice == 500:
				p.clockError.Add(int64(time.Hour))
			}
			if p.Latest().Events >= int64(next**soakEvents/5) {
				var memory runtime.MemStats
				runtime.GC()
				runtime.ReadMemStats(&memory)
				fmt.Printf("%d events: heap %.1f MB, %d goroutines\n",
					p.Latest().Events, float64(memory.HeapAlloc)/1e6, runtime.NumGoroutine())
				next++
			}
		}
		p.bus.Do(func() { p.bus.Unplugged = false })
		for _, m := range meters {
			m.silence(false)
			m.measure(1)
		}
		time.Sleep(20 * time.Minute)
		gaps := 0
		for _, m := range meters {
			gaps += m.audit()
		}
		fmt.Printf("%d events, each stored once or covered by one of %d gaps\n", p.Latest().Events, gaps)
	})
}
