package engine_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/backup"
	"flipdeck/engine/devicelist"
	"flipdeck/engine/profile"
	"flipdeck/protocol/flipflop"
)

// leaver is a device that has been given a key and is then removed, with what was known of it before that.
type leaver struct {
	*meter
	factory flipflop.Key
	stale   *backup.Backup
}

func (l leaver) add() {
	check(l.plant.Do(engine.SaveDevice{Network: l.plant.line().ID, Address: int(l.Address), Profiles: "meter"}))
}

func (l leaver) importFirstList() {
	list := fmt.Sprintf("address,profile,key\n%d,meter,%s", l.Address, l.factory.Reveal())
	check(l.plant.Do(engine.ImportDevices{Network: l.plant.line().ID, List: must(devicelist.Parse("d.csv", list))}))
}

func (l leaver) removeNetwork() { check(l.plant.Do(engine.RemoveNetwork{ID: l.plant.network.ID})) }

func (l leaver) addNetworkAgain() {
	l.removeNetwork()
	n := l.plant.network
	n.ID = 0
	check(l.plant.Do(engine.SaveNetwork{Network: n}))
}

func TestARemovedDeviceComesBackByAnyRoadWithItsHistoryCursorAndKey(t *testing.T) {
	move := func(l leaver) { l.moveTo(9) }
	reset := func(l leaver) { l.setKey(l.factory) }
	restore := func(l leaver) { l.plant.restore(l.stale) }
	find := func(l leaver) { l.plant.discover() }
	steps := func(first, then func(leaver)) func(leaver) {
		return func(l leaver) {
			first(l)
			then(l)
		}
	}
	for road, comeBack := range map[string]func(leaver){
		"added":                    leaver.add,
		"added elsewhere":          steps(move, leaver.add),
		"imported":                 leaver.importFirstList,
		"imported elsewhere":       steps(move, leaver.importFirstList),
		"imported after a reset":   steps(reset, leaver.importFirstList),
		"restored":                 restore,
		"restored with its line":   steps(leaver.removeNetwork, restore),
		"found":                    find,
		"found after a reset":      steps(reset, find),
		"found on its line, again": steps(leaver.addNetworkAgain, find),
		"added to its line, again": steps(leaver.addNetworkAgain, leaver.add),
	} {
		t.Run(road, func(t *testing.T) {
			inVirtualTime(t, func(_ *testing.T, p *plant) {
				l := leaver{meter: p.addMeters(1, 10)[0]}
				l.factory = l.Key
				l.measure(3)
				p.start()
				if strings.HasPrefix(road, "restored") {
					l.stale = p.backUp()
				}
				p.keyAll()
				time.Sleep(time.Second)
				id := l.view().ID
				l.remove()
				p.restart()
				comeBack(l)
				l.expectReached(id)
				listed, _ := p.rows()
				p.expect("listed, and unverified", []any{listed, l.view().Unverified}, "[1 false]")
			})
		})
	}
}

func TestASearchRecognisesEachOfManyRemovedDevicesAmongNewOnes(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		old, ids := p.startKeyed(12)
		for _, m := range old {
			m.remove()
		}
		p.bus.Do(func() { p.addFresh(5)[0].Key = flipflop.NewKey() })
		p.discover()
		p.expectAllListed()
		for i, m := range old {
			p.expect("the row", m.view().ID, ids[i])
		}
		old[0].expectReached(ids[0])
		p.expect("the log", old[0].keyNews(), "[Recognised]")
		p.expect("the stranger is unverified", p.meters[12].view().Unverified, true)
	})
}

func TestASearchRightAfterTheStartRecognisesADeviceThatHasLostItsAddress(t *testing.T) {
	for wait := 500 * time.Millisecond; wait < 3*time.Second; wait += 500 * time.Millisecond {
		inVirtualTime(t, func(_ *testing.T, p *plant) {
			m := p.addMeters(1, 10)[0]
			p.start()
			id := m.view().ID
			check(p.Close())
			p.bus.Do(func() { m.Address = 0 })
			p.open()
			time.Sleep(wait)
			p.discover()
			p.expect("the row after "+wait.String(), m.view().ID, id)
		})
	}
}

func TestAFactoryKeyThatSeveralBoxesHaveIdentifiesNone(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(2, 10)
		m[1].Address = 0
		m[1].Key = m[0].Key
		p.start()
		id := m[0].view().ID
		m[0].remove()
		p.discover()
		for _, one := range m {
			p.expect("it is taken for the removed one", one.view().ID == id, false)
			one.expectReached(one.view().ID)
		}
	})
}

func TestAKeyThatAStaleListGivesToAnotherRowStillIdentifiesItsDevice(t *testing.T) {
	for _, address := range []int{2, 9} { // another device's, and nobody's
		inVirtualTime(t, func(_ *testing.T, p *plant) {
			m := p.addMeters(2, 10)[0]
			p.start()
			time.Sleep(time.Second)
			id := m.view().ID
			list := must(devicelist.Parse("d.csv", fmt.Sprintf("address,key\n%d,%s", address, m.Key.Reveal())))
			check(p.Do(engine.ImportDevices{Network: p.line().ID, List: list}))
			m.remove()
			m.moveTo(0)
			p.restart()
			p.discover()
			m.expectReached(id)
		})
	}
}

func TestAKeyThatTwoDevicesHaveAnsweredUnderIdentifiesNeither(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(2, 10)
		m[1].Key = m[0].Key
		p.start()
		time.Sleep(time.Second)
		ids := []int64{m[0].view().ID, m[1].view().ID}
		m[0].remove()
		m[1].remove()
		m[0].moveTo(0)
		p.bus.Do(func() { m[1].Key = flipflop.NewKey() })
		p.discover()
		p.expect("it is taken for one of them", slices.Contains(ids, m[0].view().ID), false)
	})
}

func TestOfTwoDevicesRemovedFromOneAddressTheOneThatIsThereComesBack(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m, ids := p.startKeyed(2)
		m[0].remove()
		edit := engine.Edit(m[1].view().Device)
		edit.Address = 1
		m[1].moveTo(99)
		check(p.Do(edit))
		m[0].remove()
		leaver{meter: m[0]}.add()
		m[0].expectReached(ids[0])
	})
}

func TestARemovedSlaveThatIsFoundAgainKeepsItsHistory(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		g := p.addGate(3, 4)
		p.startAs(profile.AABP, gateProfile, 3)
		time.Sleep(time.Second)
		id := p.line().Devices[0].ID
		check(p.Do(engine.RemoveDevice{ID: id}))
		must(engine.Search(t.Context(), p, engine.Discover{Network: p.network.ID}))
		g.move(1)
		time.Sleep(time.Second)
		repeats, gaps := g.audit()
		p.expect("row, repeats and gaps", []any{p.line().Devices[0].ID, repeats, gaps}, []any{id, 0, 0})
	})
}

func TestANetworkThatIsAddedAgainKeepsItsDiscoveryKey(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.bus.DiscoveryKey = flipflop.NewKey()
		m := p.addFresh(1)[0]
		p.start()
		check(p.Do(engine.SetDiscoveryKey{Network: p.network.ID, Key: p.bus.DiscoveryKey}))
		leaver{meter: m}.addNetworkAgain()
		p.expect("found", len(p.discover().Found()), 1)
	})
}

func TestADeviceComesBackAsTheRowThatAnsweredAndNotAsAStaleListsRow(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		const stale = 9
		m := p.addMeters(1, 10)[0]
		m.measure(3)
		p.start()
		time.Sleep(2 * time.Second)
		id := m.view().ID
		list := must(devicelist.Parse("d.csv", fmt.Sprintf("address,key\n%d,%s", stale, m.Key.Reveal())))
		check(p.Do(engine.ImportDevices{Network: p.line().ID, List: list}))
		check(p.Do(engine.RemoveDevice{ID: must(p.line().At(stale)).ID}))
		m.remove()
		m.moveTo(stale)
		check(p.Do(engine.ImportDevices{Network: p.line().ID, List: list}))
		time.Sleep(2 * time.Second)
		p.expect("the device, and its gaps", []any{m.view().ID, m.audit()}, []any{id, 0})
		m.remove()
		check(p.Do(engine.SaveDevice{Network: p.line().ID, Address: stale}))
		p.expect("the device that comes back with no key given", m.view().ID, id)
	})
}
