package engine_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/backup"
	"flipdeck/engine/forward"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage"
)

const backupPassphrase = "correct horse"

func (p *plant) backUp() *backup.Backup {
	path := filepath.Join(p.folder, "keys.age")
	must(engine.BackUp(p, path, backupPassphrase))
	return must(backup.Read(path, backupPassphrase))
}

func (p *plant) restore(b *backup.Backup) (done engine.Restored) {
	check(p.Do(engine.Restore{Backup: b, Into: &done}))
	return done
}

// moveToNewComputer goes on with an empty site, and no master key.
func (p *plant) moveToNewComputer() {
	check(p.Close())
	p.folder = p.t.TempDir()
	p.open()
}

// openIdle opens the site as a command does, with no line running and nothing forwarded.
func (p *plant) openIdle() {
	p.Engine = must(engine.Open(p.path(), engine.Options{Scope: engine.Scope{Nothing: true}, Keys: p.keys()}))
}

func settingsOf(s *engine.Snapshot) []any {
	return []any{s.Retention, s.Packing, s.Rotation, s.Protos.Folder}
}

func TestABackupHoldsTheWholeConfigurationAndRestoringTwiceDoublesNothing(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		m, ids := p.startKeyed(3)
		m[0].remove()
		check(p.Close())
		p.openIdle()
		spark := engine.DefaultNetwork()
		spark.Name = "spark"
		spark.Protocol = "cbox"
		spark.Endpoint = "/dev/no-such-port"
		spark.OldWrites = true
		spark.Adapter = "2b04:c008 serial 7"
		broker := forward.Broker{URL: "mqtt://localhost:1", User: "plant", Password: "open sesame"}
		for _, r := range []engine.Request{
			engine.SaveNetwork{Network: spark},
			engine.SaveRule{Condition: storage.Silent, Delay: time.Minute},
			engine.SaveRule{Condition: storage.Above, Device: ids[2], Port: 1, Event: "Reading", Field: "n", Limit: 9},
			engine.Forward{Broker: broker},
			engine.Retention{Days: 30, MB: 500},
			engine.Packing{On: true, OlderThan: 7 * 24 * time.Hour},
			engine.Rotation{ByUse: true, Days: 90},
			engine.SetProtos{Folder: "testdata/protos"},
			engine.SaveNote{Time: storage.Millis{Time: time.Now()}, Text: "New pump"},
		} {
			check(p.Do(r))
		}
		before := p.Latest()
		saved := p.backUp()

		check(p.Close())
		p.folder = t.TempDir()
		p.openIdle()
		for _, told := range []string{
			"[2 1 2 1 [automatic rotation the folder of .proto files retention packing] mqtt://localhost:1]",
			"[0 0 0 0 [] ]",
		} {
			done := p.restore(saved)
			p.expect("what it tells",
				[]any{done.Networks, done.Profiles, done.Rules, done.Notes, done.Settings, done.Broker}, told)
			now := p.Latest()
			listed, removed := p.rows()
			p.expect("devices", []int{listed, removed}, "[3 1]")
			p.expect("the Cbox network", must(now.Network("spark")).Network, must(before.Network("spark")).Network)
			p.expect("settings", settingsOf(now), settingsOf(before))
			p.expect("rules", []any{len(now.Rules), now.Rules[0]}, []any{2, before.Rules[0]})
			p.expect("the device of a rule", now.Rules[1].Device, m[2].view().ID)
			p.expect("notes", len(must(p.History().Notes(t.Context()))), 1)
			p.expect("earlier keys", must(p.History().CountEarlierKeys(t.Context(), m[2].view().Device)), 1)
		}
		again := p.backUp().Broker
		p.expect("the broker", []string{again.URL, again.User}, []string{broker.URL, broker.User})
		p.expect("its password", again.Password, broker.Password)
	})
}

func TestEarlierKeysAndThoseOfRemovedDevicesWorkOnAnotherComputer(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m, _ := p.startKeyed(2)
		earlier := m[0].key()
		p.keyAll()
		m[1].remove()
		saved := p.backUp()
		p.moveToNewComputer()
		m[0].setKey(earlier)
		p.restore(saved)
		p.discover()
		m[0].expectReached(m[0].view().ID)
		m[1].expectReached(m[1].view().ID)
	})
}

func TestARestoreLeavesADeviceThatHasMovedToAnothersAddressAlone(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m, ids := p.startKeyed(2)
		saved := p.backUp()
		m[1].remove()
		edit := engine.Edit(m[0].view().Device)
		edit.Address = 2
		m[1].moveTo(99)
		m[0].moveTo(2)
		check(p.Do(edit))
		p.keyAll()
		for range 2 {
			done := p.restore(saved)
			listed, removed := p.rows()
			p.expect("newer, displaced, listed, removed",
				[]int{done.Newer, done.Displaced, listed, removed}, "[1 1 1 1]")
		}
		m[0].expectReached(ids[0])
		p.expect("it was never lost", m[0].keyNews(), "[]")
	})
}

func TestNoClockDecidesWhichKeyIsNewer(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.clockError.Store(int64(5 * 365 * 24 * time.Hour))
		m, _ := p.startKeyed(1)
		older := p.backUp()
		p.clockError.Store(0)
		p.keyAll()
		newer := p.backUp()
		for _, order := range [][]*backup.Backup{{older, newer}, {newer, older}} {
			check(p.Close())
			p.folder = p.t.TempDir()
			p.openIdle()
			p.restore(order[0])
			p.restore(order[1])
			p.expect("the site has the newer key", m[0].siteKey() == m[0].key(), true)
		}
	})
}

func TestARestoreDoesNotBringRetentionToASiteWithHistory(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.startKeyed(1)
		saved := p.backUp()
		saved.Settings = map[storage.Setting]string{storage.KeepDays: "1"}
		p.expect("it is told", p.restore(saved).RetentionLeft, true)
		p.expect("retention", p.Latest().Retention, engine.Retention{})
	})
}

func TestABackupSaysHowManyOldKeysItLeavesOut(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.startKeyed(1)
		for range 105 {
			p.keyAll()
		}
		path := filepath.Join(p.folder, "keys.age")
		p.expect("left out", must(engine.SaveBackup(p, path, backupPassphrase)), engine.Saved{Devices: 1, Older: 5})
		keys := must(backup.Read(path, backupPassphrase)).EarlierKeys
		p.expect("held, and the factory key among them", []any{len(keys), keys[0].Made}, "[101 false]")
	})
}

func TestABackupOfTheFirstReleaseOpensAndChangesNoSetting(t *testing.T) {
	const release = "../ui/cli/testdata/version1"
	saved := must(backup.Read(filepath.Join(release, "keys.age"), "correct horse battery"))
	p := newPlant(t, 1)
	p.openIdle()
	check(p.Do(engine.Retention{Days: 30}))
	before := settingsOf(p.Latest())
	done := p.restore(saved)
	var key flipflop.Key
	check(p.Do(engine.RevealKey{Device: done.Keyed[0], Into: &key}))
	p.expect("its key", key.Reveal(), strings.TrimSpace(string(must(os.ReadFile(filepath.Join(release, "key.txt"))))))
	p.expect("devices", len(done.Devices), saved.Devices())
	p.expect("settings", settingsOf(p.Latest()), before)
}

func TestARestoreKnowsANetworkThatHasBeenRenamed(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.startKeyed(2)
		saved := p.backUp()
		renamed := p.line().Network
		check(p.Do(engine.RemoveDevice{ID: p.meters[1].view().ID}))
		renamed.Name = "north"
		check(p.Do(engine.SaveNetwork{Network: renamed}))
		p.restore(saved)
		p.expect("networks", len(p.Latest().Networks), 1)
		p.expect("devices", len(must(p.Latest().Network("north")).Devices), 2)
	})
}

func TestViewsComeBackWithTheirDevicesAndSchedulesComeBackPaused(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		_, ids := p.startKeyed(2)
		signal := storage.SignalID{Device: ids[1], Port: 1, Event: "Reading", Field: "n"}
		check(p.Do(engine.SaveView{Name: "Second", Signals: []storage.SignalID{signal}, From: "-8h"}))
		check(p.Do(engine.SaveSchedule{Name: "Daily", Every: "1d", View: 1, Folder: t.TempDir()}))
		saved := p.backUp()
		p.moveToNewComputer()
		other := engine.DefaultNetwork()
		other.Name, other.Protocol, other.Endpoint, other.Paused = "other", "cbox", "/dev/no-such-port", true
		check(p.Do(engine.SaveNetwork{Network: other}))
		own := storage.SignalID{Device: p.Latest().Networks[0].Devices[0].ID}
		check(p.Do(engine.SaveView{Name: "Own", Signals: []storage.SignalID{own}}))
		for range 2 {
			p.restore(saved)
		}
		views := must(p.History().Views(t.Context()))
		view := must(views.Named("Second"))
		schedules := p.Latest().Reports.Schedules
		p.expect("views and schedules", []int{len(views), len(schedules)}, "[2 1]")
		p.expect("the view's device", view.Signals[0].Device, must(p.line().At(2)).ID)
		p.expect("the schedule", []any{schedules[0].View, schedules[0].Paused}, []any{view.ID, true})
	})
}
