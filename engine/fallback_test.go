package engine_test

import (
	"database/sql"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// siteKey returns the key that the site has for the device at the meter's address.
func (m *meter) siteKey() (k flipflop.Key) {
	check(m.plant.Do(engine.RevealKey{Device: m.view().ID, Into: &k}))
	return k
}

func (m *meter) setKey(k flipflop.Key) { m.plant.bus.Do(func() { m.Key = k }) }
func (m *meter) moveTo(address uint8)  { m.plant.bus.Do(func() { m.Address = address }) }

func (m *meter) remove() { check(m.plant.Do(engine.RemoveDevice{ID: m.view().ID})) }

func (m *meter) enterKey(k flipflop.Key) {
	edit := engine.Edit(m.view().Device)
	edit.Key = &k
	check(m.plant.Do(edit))
}

// keyNews returns the states of the device's Key events, but for those of rotation.
func (m *meter) keyNews() (states []string) {
	for _, e := range m.plant.events(m.Address, record.Status) {
		if state := e.Value(record.FieldState); e.Name == "Key" && state != "Replaced" {
			states = append(states, state)
		}
	}
	return states
}

// startKeyed starts a plant of meters that each have three events stored, and a key that Flipdeck made.
// It returns them with the IDs of their rows.
func (p *plant) startKeyed(count int) (meters []*meter, ids []int64) {
	meters = p.addMeters(count, 10)
	p.start()
	for _, m := range meters {
		m.measure(3)
		ids = append(ids, m.view().ID)
	}
	time.Sleep(2 * time.Second)
	p.keyAll()
	return meters, ids
}

// expectReached checks that within a minute the device is polled as a row, with each of its events stored once.
func (m *meter) expectReached(id int64) {
	p := m.plant
	p.t.Helper()
	m.measure(1)
	time.Sleep(time.Minute)
	p.expect("row, health and key",
		[]any{m.view().ID, m.view().Health, m.siteKey() == m.key()}, []any{id, "Online", true})
	var stored, made []string
	for _, e := range p.events(m.Address, record.Logged, record.Gap) {
		if e.Device == id {
			stored = append(stored, e.Value("n"))
		}
	}
	for n := range m.made {
		made = append(made, strconv.Itoa(n))
	}
	p.expect("its events", stored, made)
}

func TestEnteringAWrongKeyDoesNotLoseTheOneThatFlipdeckMade(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m, ids := p.startKeyed(1)
		for range 6 {
			m[0].enterKey(flipflop.NewKey())
		}
		p.restart()
		m[0].expectReached(ids[0])
		p.expect("the log", m[0].keyNews(), "[Recovered]")
		p.expect("earlier keys", must(p.History().CountEarlierKeys(p.t.Context(), m[0].view().Device)), 7)
	})
}

func TestADeviceThatGoesBackToItsFactoryKeyIsReachedAndBackAgain(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		factory := m.Key
		p.start()
		for range 20 {
			p.keyAll()
		}
		latest := m.key()
		id := m.view().ID
		for _, key := range []flipflop.Key{factory, latest} {
			m.setKey(key)
			time.Sleep(12 * time.Second)
			p.expect("within 12 s", m.siteKey() == key, true)
			m.expectReached(id)
		}
	})
}

func TestEveryEarlierKeyIsTriedInTheEndAtLittleCostToTheLine(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		m, ids := p.startKeyed(2)
		first := m[0].key()
		for range 120 {
			p.keyAll()
		}
		m[0].setKey(first)
		polls := 0
		p.bus.Do(func() {
			p.tap.fate = func(f flipflop.Sealed) (bool, bool) {
				if f.Address == 2 {
					polls++
				}
				return true, true
			}
		})
		time.Sleep(time.Minute)
		p.bus.Do(func() {
			p.tap.fate = nil
			if polls < 500 {
				t.Errorf("the neighbour was polled %d times of 600", polls)
			}
		})
		time.Sleep(5 * time.Minute)
		m[0].expectReached(ids[0])
	})
}

func TestNoFrameCountRepeatsUnderAnEarlierKeyWhoseCountersAreGone(t *testing.T) {
	for _, way := range []string{"tried", "entered"} {
		inVirtualTime(t, func(t *testing.T, p *plant) {
			m := p.addMeters(1, 10)[0]
			factory := m.Key
			p.start()
			p.keyAll()
			m.silence(true)
			check(p.Close())
			db := must(sql.Open("sqlite3", p.path()))
			must(db.Exec("DELETE FROM counters WHERE key_tag IN (SELECT tag FROM keys); UPDATE keys SET used = 9000"))
			check(db.Close())
			p.bus.Do(func() {
				p.tap.fate = func(f flipflop.Sealed) (bool, bool) {
					if _, err := f.Open(flipflop.NewCipher(factory)); err == nil && f.Counter < 9000 {
						t.Errorf("%s: the count %d is used again", way, f.Counter)
					}
					return true, true
				}
			})
			p.open()
			if way == "entered" {
				m.enterKey(factory)
			}
			m.setKey(factory)
			m.silence(false)
			m.expectReached(m.view().ID)
		})
	}
}

func TestABoxUnderADiscoveryKeyIsNotTakenForTheDeviceAtItsAddress(t *testing.T) {
	for _, discoveryKey := range []flipflop.Key{flipflop.WellKnownKey(), flipflop.NewKey()} {
		inVirtualTime(t, func(_ *testing.T, p *plant) {
			p.bus.DiscoveryKey = discoveryKey
			m := p.addFresh(1)[0]
			p.start()
			check(p.Do(engine.SetDiscoveryKey{Network: p.network.ID, Key: discoveryKey}))
			p.discover()
			p.keyAll()
			m.setKey(discoveryKey)
			m.measure(1)
			time.Sleep(10 * time.Minute)
			p.expect("health and events",
				[]any{m.view().Health, len(p.events(m.Address, record.Logged))}, "[Offline 0]")
			p.expect("it is told",
				[]any{m.keyNews(), strings.Contains(m.view().Reason, "discovery key")}, "[[Not taken] true]")
			m.enterKey(discoveryKey)
			m.expectReached(m.view().ID)
			p.expect("its key", engine.KeyStateOf(m.view().Device).Shared(), true)
		})
	}
}

func TestTwoDevicesThatChangePlacesKeepTheirOwnHistories(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m, ids := p.startKeyed(2)
		m[1].measure(2)
		m[0].moveTo(2)
		m[1].moveTo(1)
		m[0].expectReached(ids[0])
		m[1].expectReached(ids[1])
	})
}

func TestAKeyThatAnotherRowOnceHadIsLentOnlyToARowWithNoPast(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m, ids := p.startKeyed(2)
		old := m[0]
		spare := p.addMeters(1, 10)[0]
		spare.moveTo(1)
		old.moveTo(2)
		m[1].moveTo(99)
		spare.enterKey(spare.key())
		time.Sleep(10 * time.Minute)
		p.expect("at another's address", []any{old.view().ID, old.view().Health}, []any{ids[1], "Offline"})
		p.expect("the log", old.keyNews(), "[Not taken]")

		old.moveTo(7)
		check(p.Do(engine.SaveDevice{Network: p.network.ID, Address: 7, Profiles: "meter"}))
		old.expectReached(old.view().ID)
	})
}

func TestAKeyThatAWrongClockDatedAheadIsStillRotatedAndBackedUp(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.clockError.Store(int64(5 * 365 * 24 * time.Hour))
		m, _ := p.startKeyed(1)
		p.backUp()
		p.clockError.Store(0)
		p.expect("due by age", engine.Rotation{Days: 30}.Due(m[0].view(), time.Now()), true)
		p.expect("not backed up", p.Latest().NotBackedUp(), 1)
		p.backUp()
		p.expect("after another backup", p.Latest().NotBackedUp(), 0)
	})
}

func (p *plant) rows() (listed, removed int) {
	all := must(p.History().Devices(p.t.Context()))
	count := len(all)
	listed = len(slices.DeleteFunc(all, func(d storage.Device) bool { return d.Removed }))
	return listed, count - listed
}
