package engine_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/backup"
	"flipdeck/engine/devicelist"
	"flipdeck/engine/line"
	"flipdeck/engine/profile"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage/record"
)

// tap watches and interferes with the requests on a line. Its fields are guarded by the bus.
type tap struct {
	line.Port
	*tapState
	plant *plant
}

type tapState struct {
	// fate tells what becomes of the next request: whether it reaches the devices, and whether their reply comes back.
	fate func(frame flipflop.Sealed) (arrives, answered bool)
	deaf bool
}

func (t tap) Write(b []byte) error {
	arrives := true
	t.plant.bus.Do(func() {
		t.deaf = false
		if t.fate != nil {
			var answered bool
			arrives, answered = t.fate(parseEither(t.plant.bus.Dialect, b))
			t.deaf = !answered
		}
	})
	if !arrives {
		return nil
	}
	return t.Port.Write(b)
}

// parseEither reads a request, which on a line that has never answered may be in the other dialect.
func parseEither(usual flipflop.Dialect, b []byte) flipflop.Sealed {
	if frame, err := usual.ParseFrame(b); err == nil {
		return frame
	}
	return must(usual.Other().ParseFrame(b))
}

func (t tap) Read(b []byte, deadline time.Time) (int, error) {
	n, err := t.Port.Read(b, deadline)
	t.plant.bus.Do(func() {
		if t.deaf {
			n = 0
		}
	})
	return n, err
}

// crash goes on from what is on disk at this moment, as after a power cut.
func (p *plant) crash() {
	synctest.Wait()
	db := must(os.ReadFile(p.path()))
	wal := must(os.ReadFile(p.path() + "-wal"))
	check(p.Close())
	check(errors.Join(os.WriteFile(p.path(), db, 0o600), os.WriteFile(p.path()+"-wal", wal, 0o600)))
	p.bus.Do(func() { p.tap.fate = nil })
	p.open()
}

func (m *meter) key() (key flipflop.Key) {
	m.plant.bus.Do(func() { key = m.Key })
	return key
}

// expectKeyed checks that the site has settled on just the key that the device has, and reaches it.
func (m *meter) expectKeyed(old flipflop.Key) {
	p := m.plant
	p.t.Helper()
	m.measure(1)
	time.Sleep(12 * time.Second)
	var stored flipflop.Key
	check(p.Do(engine.RevealKey{Device: m.view().ID, Into: &stored}))
	p.expect("the key",
		[]any{engine.KeyStateOf(m.view().Device), stored == m.key(), stored != old}, "[Own key true true]")
	p.expect("gaps", m.audit(), 0)
}

func TestAHandoverSurvivesLossAndACrashAtEveryStep(t *testing.T) {
	const ms = time.Millisecond
	for step := range 4 { // the offer, the poll under the new key, and the two polls after it
		for _, arrives := range []bool{false, true} {
			for _, crashAfter := range []time.Duration{-1, 0, 3 * ms, 90 * ms, 300 * ms} {
				inVirtualTime(t, func(_ *testing.T, p *plant) {
					m := p.addMeters(1, 10)[0]
					old := m.Key
					reached := make(chan struct{})
					p.start()
					time.Sleep(time.Second + 50*time.Millisecond)
					sent := 0
					p.bus.Do(func() {
						p.tap.fate = func(flipflop.Sealed) (bool, bool) {
							sent++
							switch {
							case sent == step+1:
								close(reached)
								return arrives, false
							case sent > step+1 && crashAfter >= 0:
								return false, false
							}
							return true, true
						}
					})
					check(p.Do(engine.RotateKeys{Devices: []int64{m.view().ID}}))
					<-reached
					if crashAfter >= 0 {
						time.Sleep(crashAfter)
						p.crash()
					}
					m.expectKeyed(old)
				})
			}
		}
	}
}

func TestAnOfflineDeviceGetsItsKeyWhenItReturns(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		old := m.Key
		m.silence(true)
		p.start()
		for range 2 {
			check(p.Do(engine.RotateKeys{Devices: []int64{m.view().ID}}))
			time.Sleep(time.Minute)
			p.expect("while it is away", engine.KeyStateOf(m.view().Device), engine.Pending)
		}
		m.silence(false)
		time.Sleep(40 * time.Second)
		m.expectKeyed(old)
	})
}

func TestADeviceThatIgnoresTheHandoverIsStillPolled(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		m.port.Profile = must(profile.Parse("", strings.Replace(meterProfile, `role = "set-key"`, "", 1)))
		p.start()
		check(p.Do(engine.RotateKeys{Devices: []int64{m.view().ID}}))
		for range 300 {
			m.measure(1)
			time.Sleep(200 * time.Millisecond)
		}
		time.Sleep(time.Second)
		p.expect("gaps, key and health", []any{m.audit(), engine.KeyStateOf(m.view().Device), m.view().Health},
			"[0 Handover pending Warning]")

		check(p.Do(engine.SaveProfile{Profile: m.port.Profile}))
		err := p.Do(engine.RotateKeys{Devices: []int64{m.view().ID}})
		isRefused := err != nil && strings.Contains(err.Error(), `no command with role = "set-key"`)
		p.expect("with no set-key command", isRefused, true)
	})
}

func TestAFrameCounterNeverGoesBack(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		p.addMeters(1, 10)
		p.start()
		last := -1
		for i := range 6 {
			p.bus.Do(func() {
				p.tap.fate = func(f flipflop.Sealed) (bool, bool) {
					if int(f.Counter) <= last {
						t.Errorf("counter %d after %d", f.Counter, last)
					}
					last = int(f.Counter)
					return true, true
				}
			})
			time.Sleep(time.Duration(i*13)*time.Second + 50*time.Millisecond)
			if i%2 == 0 {
				p.crash()
			} else {
				p.restart()
			}
		}
		p.expect("frames were seen", last > 1000, true)
	})
}

func TestKeysRotateByAgeAndByUseOnlyWhenAskedTo(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		old := m.Key
		p.network.Interval = 0
		p.start()
		for m.view().KeyUse < engine.RotateAtUse {
			time.Sleep(time.Second)
		}
		p.expect("unasked", m.key() == old, true)
		check(p.Do(engine.Rotation{ByUse: true}))
		m.expectKeyed(old)
		byAge := engine.Rotation{Days: 30}
		isDueIn := func(days int) bool { return byAge.Due(m.view(), time.Now().AddDate(0, 0, days)) }
		p.expect("due by age", []bool{isDueIn(29), isDueIn(31)}, "[false true]")
	})
}

func TestAnOldDeviceListCannotReplaceAKeyThatFlipdeckMade(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		old := m.Key
		p.start()
		p.keyAll()
		list := must(devicelist.Parse("d.csv", "address,key\n1,"+old.Reveal()))
		err := p.Do(engine.ImportDevices{Network: p.network.ID, List: list})
		p.expect("refused", err != nil && strings.Contains(err.Error(), "would lose"), true)
		m.expectKeyed(old)
	})
}

func TestABackupRestoresOnAnotherComputerAndNeverOverANewerKey(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		const passphrase = "correct horse"
		m := p.addMeters(3, 10)
		file := filepath.Join(t.TempDir(), "keys.age")
		old := m[0].Key
		p.start()
		p.keyAll()
		time.Sleep(10 * time.Second)
		m[2].silence(true)
		check(p.Do(engine.RotateKeys{Devices: []int64{m[2].view().ID}}))
		used := m[0].view().KeyUse
		p.expect("keys not backed up", p.Latest().NotBackedUp(), 3)
		p.expect("devices backed up", must(engine.BackUp(p, file, passphrase)), 3)
		p.expect("keys not backed up", p.Latest().NotBackedUp(), 0)
		saved := must(backup.Read(file, passphrase))

		// The same site, mailed without its master key.
		check(p.Close())
		check(os.RemoveAll(filepath.Join(p.folder, "keys")))
		p.open()
		_, err := engine.BackUp(p, file, passphrase)
		p.expect("a backup with keys missing is refused", err != nil, true)
		var done engine.Restored
		check(p.Do(engine.Restore{Backup: saved, Into: &done}))
		p.expect("the fault", p.Latest().KeyFault, nil)

		// A new site on another computer.
		check(p.Close())
		p.folder = t.TempDir()
		p.open()
		check(p.Do(engine.Restore{Backup: saved, Into: &done}))
		p.expect("the counter carries on", m[0].view().KeyUse >= used, true)
		m[0].expectKeyed(old)
		before := m[2].key()
		m[2].silence(false)
		time.Sleep(30 * time.Second)
		m[2].expectKeyed(before)

		check(p.Do(engine.Restore{Backup: saved, Into: &done}))
		p.expect("restored, newer, and not backed up",
			[]int{len(done.Devices), done.Newer, p.Latest().NotBackedUp()}, "[2 1 1]")
		m[2].expectKeyed(before)
	})
}

func TestANewDeviceTakesOverFromADeadOne(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.addMeters(2, 10)
		m[0].measure(3)
		p.start()
		edit := engine.Edit(m[0].view().Device)
		edit.Name = "Tank A"
		edit.Location = "Farm"
		check(p.Do(edit))
		time.Sleep(time.Second)
		m[1].made = 3
		m[1].measure(1)
		time.Sleep(time.Second)
		check(p.Do(engine.ReplaceDevice{Old: edit.ID, New: m[1].view().ID}))
		m[1].measure(2)
		time.Sleep(time.Second)
		p.expect("the device", []any{len(p.line().Devices), m[1].view().Name, m[1].view().Location}, "[1 Tank A Farm]")
		p.expect("its history", p.values(2, record.Logged, "n"), "[0 1 2 3 4 5]")
	})
}

// keyring stands in for the desktop's, which no test may touch.
type keyring map[string]string

func (k keyring) Get(_, name string) (string, error) { return k[name], nil }

func (k keyring) Set(_, name, secret string) error {
	k[name] = secret
	return nil
}

func (k keyring) Delete(_, name string) error {
	delete(k, name)
	return nil
}

func TestASiteWhoseMasterKeyIsMovedToAFileRunsWithNoKeyring(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		m := p.addMeters(1, 10)[0]
		ring := keyring{}
		p.keyring = ring
		p.start()
		check(p.Close())
		p.expect("the keyring", len(ring), "1")

		// As the command does it: with no line running, so that no key has been unsealed.
		idle := must(engine.Open(p.path(), engine.Options{Scope: engine.Scope{Nothing: true}, Keys: p.keys()}))
		check(idle.Do(engine.KeepMasterInFile{}))
		check(idle.Close())
		p.keyring = nil
		p.open()
		m.measure(1)
		time.Sleep(2 * time.Second)
		p.expect("the fault, the keyring and the events",
			[]any{p.Latest().KeyFault, len(ring), len(p.events(1, record.Logged))}, "[<nil> 0 1]")
	})
}
