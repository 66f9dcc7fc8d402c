package engine_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/driver"
	"flipdeck/engine/sim"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage"
)

func noise() sim.Faults {
	return sim.Faults{Loss: 0.05, Damage: 0.1, Noise: 0.1, Echo: true, Batch: 16 * time.Millisecond}
}

// addFresh adds devices that have no address yet, and answer under the bus's discovery key.
func (p *plant) addFresh(count int) []*meter {
	fresh := p.addMeters(count, 10)
	for _, m := range fresh {
		m.Address = 0
		m.Key = p.bus.DiscoveryKey
	}
	return fresh
}

func (p *plant) discover() *driver.Search {
	return must(engine.Search(p.t.Context(), p, engine.Discover{Network: p.network.ID, Profiles: "meter"}))
}

// keyAll hands every device a key, and waits until all have confirmed.
func (p *plant) keyAll() {
	var all engine.RotateKeys
	for _, d := range p.line().Devices {
		all.Devices = append(all.Devices, d.ID)
	}
	check(p.Do(all))
	isPending := func(d engine.Device) bool { return d.PendingKey != "" }
	began := time.Now()
	for slices.ContainsFunc(p.line().Devices, isPending) {
		if time.Since(began) > 10*time.Minute {
			p.t.Fatal("a key was never confirmed")
		}
		<-p.Snapshots()
	}
}

// expectAllListed checks that every device has an address to itself, and that the site lists just those.
func (p *plant) expectAllListed() {
	p.t.Helper()
	var held, listed []int
	p.bus.Do(func() {
		for _, m := range p.meters {
			held = append(held, int(m.Address))
		}
	})
	for _, d := range p.line().Devices {
		listed = append(listed, d.Address)
	}
	for _, address := range listed {
		if i := slices.Index(held, address); i < 0 {
			p.t.Errorf("no device has the listed address %d", address)
		} else {
			held = slices.Delete(held, i, i+1)
		}
	}
	for _, address := range held {
		p.t.Fatalf("a device at %d is not listed; shared: %v; %+v",
			address, slices.Contains(listed, address), p.line().Search.Addresses[address])
	}
}

// discoverAndKey runs a whole discovery in virtual time, and returns its rounds and how long it took to find and
// to key.
func discoverAndKey(t *testing.T, seed uint64, count int, faults sim.Faults) (rounds int, took time.Duration) {
	synctest.Test(t, func(t *testing.T) {
		p := newPlant(t, seed)
		p.bus.Faults = faults
		p.bus.Dialect = flipflop.Dialect2023 - flipflop.Dialect(seed%2)
		p.addFresh(count)
		p.start()
		began := time.Now()
		rounds = p.discover().Round
		p.expectAllListed()
		p.keyAll()
		took = time.Since(began)
		keys := map[flipflop.Key]bool{flipflop.WellKnownKey(): true}
		p.bus.Do(func() {
			for _, m := range p.meters {
				keys[m.Key] = true
			}
		})
		p.expect("keys of their own", len(keys)-1, count)
	})
	return rounds, took
}

func TestDiscoveryLeavesNoAddressSharedAndNoDeviceMissing(t *testing.T) {
	for _, count := range []int{1, 8, 64, 128, 255} {
		for seed, faults := range []sim.Faults{{}, noise()} {
			t.Run(fmt.Sprint(count, "/", seed), func(t *testing.T) {
				_, took := discoverAndKey(t, uint64(seed+count), count, faults)
				if seed == 0 && took > 30*time.Second {
					t.Errorf("it took %v of virtual time", took)
				}
			})
		}
	}
}

func TestKnownDevicesKeepTheirAddressesAndLoseNothingDuringASearch(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		known := p.addMeters(3, 10)
		p.addFresh(120)
		p.start()
		paused := engine.Edit(known[2].view().Device)
		paused.Paused = true
		check(p.Do(paused))
		check(p.Do(engine.Discover{Network: p.network.ID}))
		for p.line().Searching() {
			known[0].measure(1)
			time.Sleep(250 * time.Millisecond)
		}
		time.Sleep(5 * time.Second)
		p.expectAllListed()
		p.expect("addresses", []uint8{known[0].Address, known[1].Address, known[2].Address}, "[1 2 3]")
		p.expect("gaps", known[0].audit(), 0)
	})
}

func TestNothingIsSearchedUnlessAskedAndAStoppedSearchCanBeFinished(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		fresh := p.addFresh(120)
		p.start()
		time.Sleep(time.Minute)
		p.bus.Do(func() { p.expect("an address before the search", fresh[0].Address, 0) })

		ctx, cancel := context.WithTimeout(t.Context(), 5*time.Second)
		defer cancel()
		s, err := engine.Search(ctx, p, engine.Discover{Network: p.network.ID})
		foundSome := len(s.Found())%120 != 0
		if !errors.Is(err, context.Canceled) || len(s.Found()) != len(p.line().Devices) || !foundSome {
			t.Errorf("%v, with %d found and %d listed", err, len(s.Found()), len(p.line().Devices))
		}
		check(p.Do(engine.Discover{Network: p.network.ID}))
		time.Sleep(1200 * time.Millisecond)
		p.restart()
		p.discover()
		p.expectAllListed()
	})
}

func TestAnOverfullLineEndsTheSearch(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.addMeters(254, 1)
		p.addFresh(2)
		p.start()
		s := p.discover()
		p.expect("crowded, and found", []any{s.Crowded, s.Found()}, "[true []]")
	})
}

func TestADeviceWithAnUnknownKeyIsListedAsUnverified(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.bus.DiscoveryKey = flipflop.NewKey()
		m := p.addFresh(2)
		m[1].Key = flipflop.NewKey()
		p.start()
		check(p.Do(engine.SetDiscoveryKey{Network: p.network.ID, Key: p.bus.DiscoveryKey}))
		p.discover()
		check(p.Do(engine.SetDiscoveryKey{Network: p.network.ID, Key: flipflop.WellKnownKey()}))
		time.Sleep(time.Second)
		p.expect("unverified", []bool{m[0].view().Unverified, m[1].view().Unverified}, "[false true]")
		p.expect("the verified one", []any{m[0].view().Health, engine.KeyStateOf(m[0].view().Device)},
			"[Online Discovery key]")
	})
}

func TestASearchThatFindsNothingSaysWhatItHeard(t *testing.T) {
	frame := flipflop.Frame{Header: flipflop.Header{Address: 5}, Payload: []byte{0}}
	foreign := flipflop.Dialect2023.AppendFrame(nil, flipflop.NewCipher(flipflop.Key{1}), frame)
	for saw, c := range map[string]struct {
		echo  bool
		bytes []byte
	}{
		"silent":      {},
		"own echo":    {echo: true},
		"garbled":     {echo: true, bytes: []byte("\xff\xfe\x7f")},
		"another key": {echo: true, bytes: foreign},
	} {
		inVirtualTime(t, func(t *testing.T, p *plant) {
			p.bus.Faults.Echo = c.echo
			p.start()
			check(p.Do(engine.Discover{Network: p.network.ID}))
			for p.line().Searching() {
				time.Sleep(300 * time.Millisecond)
				p.bus.Inject(c.bytes)
			}
			if got, _ := p.line().Search.Diagnosis(); !strings.Contains(got, saw) {
				t.Errorf("%q; want %q", got, saw)
			}
		})
	}
	inVirtualTime(t, func(t *testing.T, p *plant) {
		p.bus.Unplugged = true
		p.start()
		_, err := engine.Search(t.Context(), p, engine.Discover{Network: p.network.ID})
		if err == nil || !strings.Contains(err.Error(), "unplugged") {
			t.Error(err)
		}
	})
}

func TestASweepFindsTheBaudRateAndDialectOrPutsThemBack(t *testing.T) {
	for baud, want := range map[int]string{19200: "[19200 2022 3]", 300: "[115200 2023 0]"} {
		inVirtualTime(t, func(t *testing.T, p *plant) {
			p.start()
			p.bus.Do(func() {
				p.bus.Baud = baud
				p.bus.Dialect = flipflop.Dialect2022
				p.addFresh(3)
			})
			must(engine.Sweep(t.Context(), p, p.network, func(storage.Network, float64) {}))
			p.expect("the network", []int{p.line().Baud, p.line().Dialect, len(p.line().Devices)}, want)
		})
	}
}
