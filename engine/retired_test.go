package engine_test

import (
	"database/sql"
	"slices"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage/vault"
)

// countLog is the frame counts that have gone out under one key.
type countLog struct {
	plant  *plant
	key    flipflop.Key
	counts []uint16
}

// listen must be called again after a crash.
func (l *countLog) listen() {
	cipher := flipflop.NewCipher(l.key)
	l.plant.bus.Do(func() {
		l.plant.tap.fate = func(f flipflop.Sealed) (bool, bool) {
			if _, err := f.Open(cipher); err == nil {
				l.counts = append(l.counts, f.Counter)
			}
			return true, true
		}
	})
}

func (l *countLog) sent() (counts []uint16) {
	l.plant.bus.Do(func() { counts = slices.Clone(l.counts) })
	return counts
}

func (l *countLog) expectNoRepeat() {
	l.plant.t.Helper()
	sent := l.sent()
	l.plant.expect("distinct counts", len(slices.Compact(slices.Sorted(slices.Values(sent)))), len(sent))
}

// sweep has retention run, which is what retires counters.
func (p *plant) sweep() {
	check(p.Do(engine.Retention{}))
	time.Sleep(3 * time.Second)
}

func (p *plant) countersUnder(key vault.Sealed) (count int) {
	db := must(sql.Open("sqlite3", p.path()))
	defer db.Close()
	check(db.QueryRow("SELECT count(*) FROM counters WHERE key_tag = ?", key.Tag()).Scan(&count))
	return count
}

func TestNoFrameCountRepeatsUnderAKeyWhoseCountersRetentionHasRetired(t *testing.T) {
	for name, between := range map[string]func(*plant){
		"running on": func(*plant) {},
		"restarted":  (*plant).restart,
		"crashed":    (*plant).crash,
		"restored elsewhere": func(p *plant) {
			saved := p.backUp()
			p.moveToNewComputer()
			p.restore(saved)
		},
	} {
		for _, way := range []string{"tried", "entered"} {
			t.Run(name+", "+way, func(t *testing.T) {
				inVirtualTime(t, func(_ *testing.T, p *plant) {
					m := p.addMeters(1, 10)[0]
					factory := &countLog{plant: p, key: m.Key}
					factory.listen()
					p.start()
					time.Sleep(5 * time.Second)
					sealed := m.view().Key
					p.keyAll()
					p.expect("counters before", p.countersUnder(sealed), 1)
					p.sweep()
					p.expect("counters after", p.countersUnder(sealed), 0)
					between(p)
					factory.listen()
					m.setKey(factory.key)
					if way == "entered" {
						m.enterKey(factory.key)
					}
					m.expectReached(m.view().ID)
					factory.expectNoRepeat()
				})
			})
		}
	}
}

func TestTryingAKeptKeyBetweenSweepsDoesNotUseUpItsCounter(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		factory := &countLog{plant: p, key: m.Key}
		factory.listen()
		p.start()
		p.keyAll()
		before := len(factory.sent())
		m.silence(true)
		for range 20 {
			p.sweep()
		}
		sent := factory.sent()
		p.expect("it was tried again and again", len(sent) >= before+3, true)
		p.expect("the last count", slices.Max(sent), len(sent)-1)
	})
}
