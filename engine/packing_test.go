package engine_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// storeMany leaves a closed site of 30,000 events, which take over 2 MB unless they are packed.
func (p *plant) storeMany() {
	p.start()
	network := p.line().ID
	check(p.Close())
	site := must(storage.Open(p.path()))
	for i := range 30_000 {
		e := record.NewStatus(network, 0, "Line", "Open", time.Duration(i*i*7919).String())
		e.Time = e.Time.Add(-time.Duration(i) * time.Second)
		site.Add(e)
	}
	check(site.Close())
}

func TestUnpackingIsRefusedWhereASizeLimitWouldThenDeleteEvents(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		p.storeMany()
		p.open()
		check(p.Do(engine.Packing{On: true}))
		time.Sleep(time.Second)
		check(p.Do(engine.Retention{MB: 2}))
		if err := p.Do(engine.Packing{}); err == nil || !strings.Contains(err.Error(), "within 2 MB") {
			t.Errorf("unpacking is answered with %v", err)
		}
		time.Sleep(15 * time.Minute)
		p.expect("all events are kept", p.Latest().Events >= 30_000, true)
		check(p.Do(engine.Retention{MB: 50}))
		check(p.Do(engine.Packing{}))
	})
}

func TestASiteIsPackedBeforeItsSizeLimitDeletesAnything(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.storeMany()
		site := must(storage.Open(p.path()))
		check(site.Change(func(c storage.Change) error { // as a run leaves it that ends before it has packed
			return errors.Join(c.Set(storage.KeepMB, "2"), c.Set(storage.PackAfter, "0s"))
		}))
		check(site.Close())
		time.Sleep(time.Hour)
		p.open()
		time.Sleep(time.Minute)
		p.expect("all events are kept", p.Latest().Events >= 30_000, true)
		p.expect("it fits", p.Latest().Size <= 2e6, true)
	})
}

func TestUnpackingStopsShortOfASizeLimitThatIsSetBeforeItIsDone(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		p.storeMany()
		site := must(storage.Open(p.path()))
		check(site.Pack(t.Context(), time.Now().Add(time.Hour), true, func(float64) {}))
		check(site.Change(func(c storage.Change) error { return c.Set(storage.KeepMB, "2") }))
		check(site.Close())

		p.open()
		time.Sleep(15 * time.Minute)
		p.expect("all events are kept", p.Latest().Events >= 30_000, true)
		if err := p.Latest().Decoding.Err; err == nil || !strings.Contains(err.Error(), "within 2 MB") {
			t.Errorf("upkeep tells %v", err)
		}
	})
}
