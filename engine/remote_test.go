package engine_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/alarm"
	"flipdeck/engine/backup"
	"flipdeck/engine/driver"
	"flipdeck/engine/forward"
	"flipdeck/engine/profile"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// A socket does not work in virtual time, so these tests run in real time, side by side.

// sharedPlant starts a plant of one meter, which other processes can operate.
func sharedPlant(t *testing.T) (*plant, *meter) {
	t.Parallel()
	p := newPlant(t, 1)
	m := p.addMeters(1, 10)[0]
	p.start()
	check(p.Share())
	return p, m
}

func (p *plant) connect() *engine.Remote {
	r := must(engine.Connect(p.path()))
	p.t.Cleanup(func() { check(r.Close()) })
	return r
}

func soon(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for limit := time.Now().Add(20 * time.Second); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(limit) {
			t.Fatal("never saw ", what)
		}
	}
}

func (m *meter) limitCommand(high string) engine.Send {
	return engine.Send{Device: m.view().ID, Command: "SetLimit", Arguments: profile.Arguments{"high": high}}
}

func (m *meter) aboveRule() engine.SaveRule {
	return engine.SaveRule{Condition: storage.Above, Profile: "meter", Port: 1, Event: "Reading", Field: "n", Limit: -1}
}

// deeds returns what history says that users have done at an address, once it has some.
func (p *plant) deeds(address uint8, count int) (deeds []string) {
	soon(p.t, "who did what", func() bool {
		deeds = nil
		for _, e := range p.events(address, record.Status) {
			if e.Name == record.NameUser {
				deeds = append(deeds, e.Value(record.FieldUser)+": "+e.Value(record.FieldAction))
			}
		}
		return len(deeds) >= count
	})
	return deeds
}

func TestARemoteDoesWhatAnEngineDoesAndHistoryNamesTheUser(t *testing.T) {
	p, m := sharedPlant(t)
	r := p.connect()
	check(r.Do(engine.RenameSite{Name: "Cellar"}))
	p.expect("the name, as soon as it is answered", r.Latest().Name, "Cellar")
	check(r.Do(m.aboveRule()))
	m.measure(1)
	soon(t, "an alarm", func() bool { return len(r.Latest().Alarms) == 1 })
	id := r.Latest().Alarms[0].ID
	check(r.Do(engine.Acknowledge{id}))
	p.expect("acknowledged", r.Latest().Alarms[0].Acknowledged.IsZero(), false)

	outcome := make(chan driver.Outcome, 1)
	send := m.limitCommand("12.5")
	send.Outcome = outcome
	check(r.Do(engine.DespiteFit{Request: send}))
	p.expect("the command", []any{(<-outcome).Fate, m.received()}, "[delivered [12.5]]")

	var key flipflop.Key
	var frames []driver.Frame
	check(r.Do(engine.RevealKey{Device: send.Device, Into: &key}))
	check(r.Do(engine.ReadTraffic{Network: p.network.ID, Idle: true, Into: &frames}))
	p.expect("the key and some traffic", []bool{key == m.Key, len(frames) > 0}, "[true true]")

	s := r.Latest()
	_, d := s.Find(send.Device)
	p.expect("the reading and its fit", []any{d.Readings()[0].Text, d.FitOf(p.network, p.meter).Explained}, "[0 1]")
	p.expect("one profile", d.Uses[0] == s.Profiles[0], true)

	deeds := p.deeds(1, 3)
	user, _, _ := strings.Cut(deeds[0], ": ")
	p.expect("a user", user != "", true)
	p.expect("the deeds", deeds, []string{
		fmt.Sprint(user, ": Acknowledge alarm ", id),
		user + ": Send SetLimit, though the profile does not fit",
		user + ": Show the key",
	})
	p.expect("the deeds at the site", p.deeds(0, 2)[0], user+": Rename site")

	second := engine.DefaultNetwork()
	second.Name, second.Endpoint, second.Paused = "line2", "sim://other", true
	check(r.Do(engine.SaveNetwork{Network: second}))
	p.deeds(0, 3)
	atLines := p.events(0, record.Status)
	last := atLines[len(atLines)-1]
	p.expect("where a new network's deed is", last.Network, must(r.Latest().Network("line2")).ID)
}

func TestARemotesErrorsAreThoseOfTheEngine(t *testing.T) {
	p, m := sharedPlant(t)
	r := p.connect()
	check(r.Do(m.aboveRule()))
	bare := parsed(strings.Replace(meterProfile, `"u32"`, `"String"`, 1))
	_, isRules := errors.AsType[*engine.RulesError](r.Do(engine.SaveProfile{Profile: bare}))
	p.expect("a RulesError", isRules, true)
	check(r.Do(engine.SaveProfileDespiteRules{Profile: bare}))
	m.measure(10)
	soon(t, "a misfit of all ten events", func() bool {
		misfit := r.Latest().Networks[0].Devices[0].Misfit
		return misfit != nil && misfit.Events == 10
	})
	send := m.limitCommand("1")
	misfit, isMisfit := errors.AsType[*engine.Misfit](r.Do(send))
	if !isMisfit || misfit.Error() != p.Do(send).Error() {
		t.Error(misfit)
	}
	p.expect("an empty request", r.Do(engine.SaveProfile{}), "the request is empty")

	huge := engine.SendImage{Image: driver.Image{Bytes: make([]byte, 65<<20)}}
	p.expect("too large", errors.Is(r.Do(huge), engine.ErrTooLarge), true)
	check(r.Do(engine.Retry{}))
}

func TestBackupsAndErrandsWorkThroughARemote(t *testing.T) {
	p, _ := sharedPlant(t)
	r := p.connect()
	if _, err := engine.SaveBackup(r, p.path(), "passphrase"); err == nil {
		t.Fatal("the site was replaced by its backup")
	}
	path := filepath.Join(p.folder, "keys.age")
	saved := must(engine.SaveBackup(r, path, "passphrase"))
	p.expect("the backup", []int{saved.Devices, r.Latest().NotBackedUp()}, "[1 0]")
	check(r.Do(engine.RemoveNetwork{ID: p.network.ID}))
	var restored engine.Restored
	check(r.Do(engine.Restore{Backup: must(backup.Read(path, "passphrase")), Into: &restored}))
	p.expect("the restored keys", len(restored.Keyed), 1)

	p.expect("secrets", must(engine.ForgetSecrets(t.Context(), r)), 0)
	_, err := engine.TryBroker(t.Context(), r, engine.Forward{Broker: forward.Broker{URL: "no broker"}})
	p.expectIn("the test of a broker", fmt.Sprint(err), "write the broker's address as")
}

func TestACommandThatHasBeenLongOnItsWayIsNotSent(t *testing.T) {
	p, m := sharedPlant(t)
	r := p.connect()
	for _, asked := range []time.Duration{-driver.CommandLife, time.Hour} {
		outcome := make(chan driver.Outcome, 1)
		send := m.limitCommand("1")
		send.Outcome = outcome
		check(r.Do(engine.Dated(send, time.Now().Add(asked))))
		p.expect("its fate", (<-outcome).Fate, driver.Expired)
	}
	p.expect("what the meter got", m.received(), "[]")
}

func TestARemoteRidesOutARestartAndMissesNoAlarm(t *testing.T) {
	p, m := sharedPlant(t)
	r := p.connect()
	check(r.Do(m.aboveRule()))
	m.measure(1)
	soon(t, "an alarm", func() bool { return len(r.Latest().Alarms) == 1 })
	m.silence(true)
	outcome := make(chan driver.Outcome, 1)
	send := m.limitCommand("1")
	send.Outcome = outcome
	soon(t, "the meter offline", func() bool { return m.view().Health == engine.Offline })
	check(r.Do(send))
	before := r.Latest()
	check(p.Close())
	p.expect("the waiting command", (<-outcome).Fate, driver.Cancelled)

	<-r.Lost()
	s := r.Latest()
	p.expect("why it is away", errors.Is(s.Away, engine.ErrNobodyRuns), true)
	p.expect("the meter meanwhile", s.Networks[0].Devices[0].Health, engine.NoLink)
	p.expect("a request meanwhile", r.Do(engine.RenameSite{Name: "Never"}), engine.ErrAway)

	m.silence(false)
	p.open()
	check(p.Do(engine.Acknowledge{before.Alarms[0].ID}))
	check(p.Share())
	soon(t, "its return", func() bool { return r.Latest().Away == nil })
	s = r.Latest()
	notices, missed := s.Notices.After(before.Notices.Count())
	if len(notices) != 1 || notices[0].Change != alarm.Acknowledged || missed != 0 {
		t.Error(notices, missed)
	}
	p.expect("afterwards", []any{s.Name, s.Revision > before.Revision, s.ReadOnly}, "[site true false]")
	check(r.Do(m.limitCommand("2")))
	soon(t, "the next command", func() bool { return slices.Equal(m.received(), []string{"2.0"}) })
	p.expect("what is news to one that comes later", p.connect().Latest().Notices.Count(), 0)
}

func TestASearchEndsWithTheClientThatAskedForIt(t *testing.T) {
	p, _ := sharedPlant(t)
	r := p.connect()
	ended := make(chan error)
	go func() {
		_, err := engine.Search(t.Context(), r, engine.Discover{Network: p.network.ID})
		ended <- err
	}()
	soon(t, "the search", func() bool { return r.Latest().Networks[0].Searching() })
	check(r.Close())
	p.expect("what the client is told", <-ended, engine.ErrUnknownFate)
	soon(t, "its end", func() bool { return !p.line().Searching() })
	p.expect("why it ended", p.line().Search.Err, context.Canceled)

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := engine.Search(ctx, p.connect(), engine.Discover{Network: p.network.ID})
	p.expect("one that is cancelled", errors.Is(err, context.Canceled), true)
}

func TestASiteIsReachedByAnyPathHoweverLong(t *testing.T) {
	t.Parallel()
	folder := filepath.Join(t.TempDir(), strings.Repeat("deep ", 20)+"down")
	check(os.Mkdir(folder, 0o700))
	for _, name := range []string{"short", strings.Repeat("long ", 14) + "name"} {
		path := filepath.Join(folder, name+storage.Extension)
		e := must(engine.Open(path, engine.Options{}))
		check(e.Share())
		link := filepath.Join(t.TempDir(), "link.flipdeck")
		if os.Symlink(path, link) != nil || must(filepath.EvalSymlinks(link)) == link {
			link = path // Windows asks for a privilege
		}
		site := must(engine.Attach(t.Context(), link, engine.Options{}, 0))
		check(site.Do(engine.RenameSite{Name: "Reached"}))
		if e.Latest().Name != "Reached" {
			t.Error("another site was renamed")
		}
		check(errors.Join(site.Close(), e.Close()))
	}
	if left := must(filepath.Glob(filepath.Join(folder, "*-socket"))); len(left) > 0 {
		t.Error(left)
	}
}

func TestASiteThatAShortCommandHasIsWaitedFor(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "site.flipdeck")
	short := must(engine.Open(path, engine.Options{Scope: engine.Scope{Nothing: true}}))
	if _, err := engine.Attach(t.Context(), path, engine.Options{}, 0); !errors.Is(err, storage.ErrInUse) {
		t.Error(err)
	}
	time.AfterFunc(200*time.Millisecond, func() { check(short.Close()) })
	site := must(engine.Attach(t.Context(), path, engine.Options{}, time.Minute))
	if site.Latest().Elsewhere {
		t.Error("it is not run here")
	}
	check(site.Close())
}

func parsed(source string) *profile.Profile { return must(profile.Parse("", source)) }
