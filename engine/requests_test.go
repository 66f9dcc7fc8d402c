package engine_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/devicelist"
	"flipdeck/engine/driver"
	"flipdeck/engine/profile"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage/record"
	"flipdeck/storage/vault"
)

func (m *meter) setLimit(high string) error {
	return m.plant.Do(engine.Send{Device: m.view().ID, Command: "SetLimit", Arguments: profile.Arguments{"high": high}})
}

func TestACommandIsSentOnceAndLoggedWithItsFate(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.network.Interval = time.Minute
		m := p.addMeters(1, 10)[0]
		m.measure(5)
		p.start()
		check(m.setLimit("1"))
		check(m.setLimit("2"))
		time.Sleep(time.Second)

		p.bus.Do(func() { p.bus.Faults.Damage = 1 })
		check(m.setLimit("3"))
		time.Sleep(time.Second)

		check(m.setLimit("4"))
		check(p.Do(engine.CancelCommands{Device: m.view().ID}))
		check(m.setLimit("5"))
		time.Sleep(driver.CommandLife + time.Second)

		p.bus.Do(func() { p.bus.Faults.Damage = 0 })
		time.Sleep(10 * time.Second)
		p.expect("received", m.received(), "[1.0 2.0 3.0]")
		p.expect("fates", p.values(1, record.Command, "fate"), "[delivered delivered in doubt cancelled expired]")
	})
}

func TestABadRequestIsRefusedWithItsCauseAndChangesNothing(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		id := func(m *meter) int64 { return m.view().ID }
		m := p.addMeters(2, 10)
		p.start()
		twin := p.network
		twin.ID = 0
		twin.Name = "LINE1"
		clash := engine.Edit(m[0].view().Device)
		clash.Address = 2
		samePort := twin
		samePort.Name = "other"
		list := must(devicelist.Parse("d.csv", "address,profile\n7,meter\n8,nothing\n"))
		tooHigh := profile.Arguments{"high": "101"}
		oneTooFar := engine.SaveDevices{{Network: p.network.ID, Address: 9}, {Network: p.network.ID, Address: 256}}
		forAABP := must(profile.Parse("", "name = 'meter'\nprotocol = 'aabp'"))
		before := p.Latest().Revision
		for cause, r := range map[string]engine.Request{
			"use 0 to 100":           engine.Send{Device: id(m[0]), Command: "SetLimit", Arguments: tooHigh},
			"it has SetLimit":        engine.Send{Device: id(m[0]), Command: "Jump"},
			"would be lost":          engine.Send{Device: id(m[0]), Command: "SetKey"},
			"already a network":      engine.SaveNetwork{Network: twin},
			"already uses":           engine.SaveNetwork{Network: samePort},
			"already has address 2":  clash,
			"no address 256":         oneTooFar,
			"would share a port":     engine.SaveDevice{Network: p.network.ID, Address: 9, Profiles: "meter+meter"},
			"d.csv, row 3":           engine.ImportDevices{Network: p.network.ID, List: list},
			"still uses the profile": engine.RemoveProfile{Name: "meter"},
			"is for AABP":            engine.SaveProfile{Profile: forAABP},
		} {
			if err := p.Do(r); err == nil || !strings.Contains(err.Error(), cause) {
				t.Errorf("%v; want %q", err, cause)
			}
		}
		time.Sleep(time.Second)
		p.expect("the revision", p.Latest().Revision, before)
		p.expect("commands received", m[0].received(), "[]")
		p.restart()
		p.expect("devices", len(p.line().Devices), 2)
	})
}

func TestKeysAreSealedAndASiteWithoutItsMasterKeyKeepsThem(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		m := p.addMeters(2, 10)
		m[1].Key = flipflop.WellKnownKey()
		p.start()
		check(p.Close())
		site := must(os.ReadFile(p.path()))
		if bytes.Contains(site, m[0].Key[:]) || bytes.Contains(site, []byte(m[0].Key.Reveal())) {
			t.Error("the key can be read in the site")
		}

		keys := filepath.Join(p.folder, "keys")
		check(os.Rename(keys, keys+".away"))
		p.open()
		check(p.Do(engine.RenameSite{Name: "Elsewhere"}))
		time.Sleep(2 * time.Second)
		p.expect("health", []engine.Health{m[0].view().Health, m[1].view().Health}, "[No key Online]")
		p.expect("the fault", errors.Is(p.Latest().KeyFault, vault.ErrNoMaster), true)

		check(os.Rename(keys+".away", keys))
		check(p.Do(engine.Retry{}))
		time.Sleep(2 * time.Second)
		p.expect("with the master key back", m[0].view().Health, engine.Online)
	})
}

func TestARemovedNetworkKeepsItsHistory(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		m.measure(3)
		p.start()
		time.Sleep(time.Second)
		check(p.Do(engine.RemoveNetwork{ID: p.network.ID}))
		time.Sleep(time.Second)
		p.expect("networks", len(p.Latest().Networks), 0)
		p.expect("gaps", m.audit(), 0)
	})
}
