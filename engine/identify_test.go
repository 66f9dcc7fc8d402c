package engine_test

import (
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/protocol/flipflop"
)

func TestTheLineIsLeftFreeForASecondAfterIdentify(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		p.addMeters(1, 10)
		p.start()
		var identified time.Time
		rounds := 0
		p.bus.Do(func() {
			p.tap.fate = func(f flipflop.Sealed) (arrives, answered bool) {
				if since := time.Since(identified); since < time.Second {
					t.Errorf("a frame left %v after Identify", since)
				}
				if f.Address == 0 {
					identified = time.Now()
					rounds++
				}
				return true, true
			}
		})
		check(p.Do(engine.Discover{Network: p.network.ID}))
		time.Sleep(5 * time.Second)
		p.bus.Do(func() { p.expect("rounds", rounds, 2) })
	})
}
