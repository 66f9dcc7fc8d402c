package engine_test

import (
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/profile"
	"flipdeck/storage/record"
)

// expectFan checks for how long since some time the oven's fan had a value, and that the rest is an outage.
func (p *plant) expectFan(when string, from time.Time, stood, within time.Duration) {
	p.t.Helper()
	ctx := p.t.Context()
	signal := must(must(p.History().Catalog(ctx)).Find("line1/6/Cells.fan"))[0]
	trace := must(p.History().SignalTrace(ctx, signal, from, time.Now().Add(time.Hour), 100))
	var unheard time.Duration
	for _, o := range trace.Outages {
		unheard += o.To.Sub(o.From)
	}
	unexplained := time.Since(from) - trace.Held.Length - unheard
	if (trace.Held.Length-stood).Abs() > within || unexplained.Abs() > time.Second {
		p.t.Errorf("%s: it stood for %v, and was not heard for %v", when, trace.Held.Length, unheard)
	}
}

func (p *plant) pauseOven(paused bool) {
	d := must(p.line().At(6))
	check(p.Do(engine.SaveDevice{ID: d.ID, Network: p.network.ID, Address: 6, Profiles: d.Profiles, Paused: paused}))
}

func (p *plant) pauseLine(paused bool) {
	p.network.Paused = paused
	check(p.Do(engine.SaveNetwork{Network: p.network}))
}

func TestAReadingStandsThroughNoWayOfFallingSilent(t *testing.T) {
	for name, silence := range map[string]func(p *plant, silent bool){
		"it does not answer": func(p *plant, silent bool) {
			p.bus.Do(func() {
				p.bus.Faults.Loss = 0
				if silent {
					p.bus.Faults.Loss = 1
				}
			})
		},
		"the adapter is unplugged": func(p *plant, silent bool) { p.bus.Do(func() { p.bus.Unplugged = silent }) },
		"it is paused":             (*plant).pauseOven,
		"its line is paused":       (*plant).pauseLine,
	} {
		inVirtualTime(t, func(_ *testing.T, p *plant) {
			p.addNode(6)
			began := time.Now()
			p.startAs(profile.SCRAP, ovenProfile, 6)
			time.Sleep(100 * time.Second)
			silence(p, true)
			time.Sleep(300 * time.Second)
			p.expectFan(name+", and stays so", began, 100*time.Second, time.Second)

			silence(p, false)
			for must(p.line().At(6)).Health != engine.Online {
				time.Sleep(100 * time.Millisecond)
			}
			time.Sleep(50 * time.Second)
			p.expectFan(name+", and is back", began, 150*time.Second, time.Second)
		})
	}
}

func TestAReadingDoesNotStandWhileFlipdeckIsClosed(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.addNode(6)
		began := time.Now()
		p.startAs(profile.SCRAP, ovenProfile, 6)
		time.Sleep(100 * time.Second)
		check(p.Close())
		time.Sleep(300 * time.Second)
		p.open()
		time.Sleep(50 * time.Second)
		p.expectFan("after a restart", began, 150*time.Second, time.Second)
	})
}

func TestALineThatACrashLeftOpenIsLoggedAsStoppedAtItsLastSignOfLife(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		p.addNode(6)
		began := time.Now()
		p.startAs(profile.SCRAP, ovenProfile, 6)
		time.Sleep(102 * time.Second)
		crashed := t.TempDir()
		check(p.History().SaveCopy(t.Context(), crashed+"/site.flipdeck", nil))
		check(p.Close())
		time.Sleep(298 * time.Second)
		p.folder = crashed
		p.open()
		time.Sleep(50 * time.Second)
		p.expect("the line", p.values(0, record.Status, record.FieldState), "[Open Stopped Open]")
		p.expectFan("after a crash", began, 147*time.Second, 5*time.Second)
	})
}
