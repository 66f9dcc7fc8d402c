package engine_test

import (
	"strings"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/export"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

func (p *plant) times(address uint8, kinds ...record.Kind) (times []int64) {
	for _, e := range p.events(address, kinds...) {
		times = append(times, e.Time.UnixMilli())
	}
	return times
}

func TestASlipInTheTickIsUndoneAndCostsNoEvent(t *testing.T) {
	for _, packing := range []bool{false, true} {
		inVirtualTime(t, func(_ *testing.T, p *plant) {
			m := p.addMeters(1, 10)[0]
			for i, ago := range []time.Duration{8 * time.Hour, 4 * time.Hour, time.Hour, time.Minute, time.Second} {
				m.report(i, ago)
			}
			p.start()
			check(p.Do(engine.Retention{Days: 30}))
			time.Sleep(5 * time.Second)
			check(p.Do(engine.Packing{On: packing}))
			before := p.times(1, record.Logged, record.Gap)
			p.saveProfile(`"1ms"`, `"1m"`)
			p.expect("the slip moves them", p.times(1, record.Logged, record.Gap)[3] != before[3], true)
			p.restart() // which is when retention looks
			time.Sleep(3 * time.Second)
			p.saveProfile()
			p.expect("times", p.times(1, record.Logged, record.Gap), before)
		})
	}
}

func TestRetentionKeepsABacklogThatSeemsOldForWantOfAProfile(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		p.start()
		m.setProfiles("")
		m.report(1, 2*time.Hour)
		m.report(2, time.Hour)
		m.report(3, time.Minute)
		time.Sleep(5 * time.Second)
		check(p.Do(engine.Retention{Days: 30}))
		time.Sleep(5 * time.Second)
		m.setProfiles("meter")
		p.expect("events of the last two hours", p.values(1, record.Logged, "n"), "[1 2 3]")
	})
}

func TestACellThatIsMovedOrWidenedKeepsItsOldReadings(t *testing.T) {
	for old, changed := range map[string]string{"index = 0x0A": "index = 0x60", `type = "i16"`: `type = "i32"`} {
		inVirtualTime(t, func(_ *testing.T, p *plant) {
			n := p.addNode(6)
			n.Table[0x0B] = 215
			p.startAs(profile.SCRAP, ovenProfile, 6)
			time.Sleep(3 * time.Second)
			moved := must(profile.Parse("", strings.Replace(ovenProfile, old, changed, 1)))
			check(p.Do(engine.SaveProfile{Profile: moved}))
			time.Sleep(5 * time.Second)
			p.expect("the first reading after "+changed, p.values(6, record.Reading, "heat")[0], "21.5")
		})
	}
}

// meddler is a file whose first write waits for something else to happen.
type meddler struct {
	strings.Builder
	meanwhile func()
}

func (m *meddler) Write(b []byte) (int, error) {
	if m.Len() == 0 {
		m.meanwhile()
	}
	return m.Builder.Write(b)
}

// addStored stores readings from the first meter while the site is closed, as if its profile had decoded them.
func (p *plant) addStored(count int) {
	check(p.Close())
	site := must(storage.Open(p.path()))
	for n := range count {
		at := time.Now().Add(time.Duration(n-count) * time.Second)
		e := record.Event{
			Source:  record.Source{Network: 1, Device: 1, Port: 1, Kind: record.Logged},
			Time:    at,
			Arrived: at,
			Raw:     []byte{0, 8},
		}
		p.meter.Explain(&e)
		site.Add(e)
	}
	check(site.Close())
	p.open()
}

func TestAnExportIsWholeThoughHistoryIsDecodedAgainMeanwhile(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		const count = 10_000
		p.addMeters(1, 10)
		p.start()
		p.addStored(count)
		file := &meddler{meanwhile: func() { p.saveProfile(`type = "u32"`, `type = "u32", scale = 0.5`) }}
		must(export.Write(t.Context(), p.History(), file, export.Options{Zone: time.UTC}))
		p.expect("rows", strings.Count(file.String(), ",Reading,n,8,"), count)
		p.expect("the stored value", p.values(1, record.Logged, "n")[0], "4.0")
	})
}

func TestDecodingAgainCanBeStoppedAndOutlastsARestart(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		p.start()
		p.addStored(5)
		p.saveProfile(`"meter"`, `"other"`, `type = "u32"`, `type = "u32", scale = 2`)
		m.setProfiles("other")

		allow := p.refuse("DELETE ON events")
		check(p.Do(engine.DecodeAgain{Device: m.view().ID}))
		time.Sleep(3 * time.Second)
		p.expect("the failure is told", p.Latest().Decoding.Err != nil, true)
		check(p.Do(engine.StopDecoding{}))
		allow()
		p.restart()
		time.Sleep(3 * time.Second)
		p.expect("once stopped", []any{p.Latest().Decoding.Left, p.values(1, record.Logged, "n")}, "[5 [8 8 8 8 8]]")

		allow = p.refuse("DELETE ON events")
		check(p.Do(engine.DecodeAgain{}))
		check(p.Close())
		allow()
		p.open()
		time.Sleep(3 * time.Second)
		p.expect("after a restart", p.values(1, record.Logged, "n"), "[16 16 16 16 16]")
	})
}
