package engine_test

import (
	"bytes"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/backup"
	"flipdeck/engine/notify"
	"flipdeck/storage"
)

const hookAddress = "https://hooks.example.org/s3cret"

// postbox takes a plant's deliveries in place of any server.
type postbox struct {
	mu      sync.Mutex
	refuses bool
	parcels []notify.Parcel
}

func (b *postbox) send(_ context.Context, to notify.Destination, secret string, p notify.Parcel) (string, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.refuses || to.Kind == notify.Webhook && secret != hookAddress {
		return "", errors.New("refused")
	}
	b.parcels = append(b.parcels, p)
	return "", nil
}

func (b *postbox) refuse(refuses bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.refuses = refuses
}

// after lets some time pass, and returns what has been delivered since it was last called.
func (b *postbox) after(wait time.Duration) (parcels []notify.Parcel) {
	time.Sleep(wait)
	b.mu.Lock()
	defer b.mu.Unlock()
	parcels, b.parcels = b.parcels, nil
	return parcels
}

// states returns that of each delivery, or how many messages it has.
func (b *postbox) states(wait time.Duration) (states []string) {
	for _, p := range b.after(wait) {
		if len(p.Messages) == 1 {
			states = append(states, string(p.Messages[0].State))
		} else {
			states = append(states, fmt.Sprint(len(p.Messages)))
		}
	}
	return states
}

func hook() engine.SetDestination {
	return engine.SetDestination{Destination: notify.New(notify.Webhook), Secret: hookAddress}
}

func email() engine.SetDestination {
	r := engine.SetDestination{Destination: notify.New(notify.Email)}
	r.To, r.Server = "a@example.org", "smtp://mail.example.org"
	return r
}

// startNotifying starts a slowly polled plant with a rule of some priority, and a destination.
func (p *plant) startNotifying(meters int, priority storage.Priority, to engine.SetDestination) *meter {
	p.addMeters(meters, 100)
	p.network.Interval = time.Second
	p.start()
	rule := tooHigh()
	rule.Delay, rule.Priority = 0, priority
	check(errors.Join(p.Do(rule), p.Do(to)))
	return p.meters[0]
}

func (p *plant) sending() notify.Status { return p.Latest().Notifications.Destinations[0].Status }

func TestMessagesOutlastAnOutageAndACrashAndSayWhenTheyAreLate(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.startNotifying(1, storage.High, hook())
		p.post.refuse(true)
		m.report(95, time.Hour)
		m.report(10, 0)
		time.Sleep(2 * time.Second)
		p.expect("whether one failure needs attention", p.Latest().Notifications.Troubled(), false)
		p.crash()
		time.Sleep(20 * time.Second)
		p.expect("what waits", []any{p.sending().Waiting, p.sending().Trouble()}, "[2 refused]")
		p.post.refuse(false)
		got := p.post.after(time.Minute)
		p.expect("the deliveries", len(got), 2)
		late, prompt := got[0].Messages[0].Sentence(got[0].Now), got[1].Messages[0].Sentence(got[1].Now)
		p.expect(late, strings.HasPrefix(late, "site: Device 1, n above 90 (95), at "), true)
		p.expect("the clearing", prompt, "site: Device 1, cleared: n above 90 (10)")
		p.expect("what waits", []any{p.sending().Waiting, p.sending().Trouble()}, "[0 ]")
		p.restart()
		p.expect("after a restart", p.post.states(time.Minute), "[]")
	})
}

func TestOnlyAlarmsOfThePriorityAreSentAndRemovalDropsWhatWaits(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		to := hook()
		to.Priority = storage.Urgent
		m := p.startNotifying(1, storage.High, to)
		m.report(95, 0)
		p.expect("below its priority", p.post.states(10*time.Second), "[]")
		p.post.refuse(true)
		check(p.Do(hook()))
		m.report(10, 0)
		time.Sleep(10 * time.Second)
		p.expect("what waits", p.sending().Waiting, 1)
		check(p.Do(engine.RemoveDestination{Kind: notify.Webhook}))
		p.post.refuse(false)
		check(p.Do(hook()))
		p.expect("after removal", p.post.states(10*time.Second), "[]")
	})
}

func TestAnUrgentAlarmIsRepeatedUntilAcknowledgedWhateverTheClockDoes(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		to := email()
		to.Repeat = 2 * time.Minute
		p.startNotifying(1, storage.Urgent, to).report(95, 0)
		p.expect("at first", p.post.states(110*time.Second), "[Raised]")
		p.clockError.Store(int64(-24 * time.Hour))
		p.expect("with the clock set back", p.post.states(40*time.Second), "[Unacknowledged]")
		p.post.refuse(true)
		time.Sleep(7 * time.Minute)
		p.post.refuse(false)
		p.restart()
		p.expect("after an outage and a restart", p.post.states(time.Minute), "[Unacknowledged]")
		check(p.Do(engine.Acknowledge{p.Latest().Alarms[0].ID}))
		p.expect("once acknowledged", p.post.states(3*time.Minute), "[]")
	})
}

func TestNobodyHearsOfWhatComesAndGoesOnTheShelf(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.startNotifying(1, storage.High, hook())
		m.report(95, 0)
		p.expect("at first", p.post.states(5*time.Second), "[Raised]")
		check(p.Do(engine.Shelve{Alarm: p.Latest().Alarms[0].ID, For: time.Minute}))
		for _, value := range []int{10, 95, 10, 96} {
			m.report(value, 0)
		}
		p.expect("on the shelf", p.post.states(50*time.Second), "[Cleared]")
		p.expect("when its time is up", p.post.states(20*time.Second), "[Raised]")
	})
}

func TestAFloodBecomesOneEmailButANewUrgentAlarmGetsThrough(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		to := email()
		to.Repeat = 0
		m := p.startNotifying(2, storage.High, to)
		chatter := func(times int) {
			for range times {
				m.report(95, 0)
				m.report(10, 0)
			}
		}
		chatter(15)
		p.expect("a burst", p.post.states(10*time.Second), "[30]")
		for range 12 {
			chatter(1)
			time.Sleep(10 * time.Second)
		}
		p.expect("while it lasts", p.post.states(0), "[]")
		p.expect("after ten minutes", p.post.states(9*time.Minute), "[24]")

		urgent := tooHigh()
		urgent.Delay, urgent.Limit, urgent.Priority = 0, 99, storage.Urgent
		check(p.Do(urgent))
		p.meters[1].report(100, 0)
		p.expect("an urgent one", p.post.states(30*time.Second), "[2]")
		p.meters[1].report(10, 0)
		p.meters[1].report(100, 0)
		p.expect("the same again", p.post.states(2*time.Minute), "[]")
	})
}

func TestTheDailyMessageComesOnceAndIsTrue(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		to := hook()
		to.Daily = "00:00"
		p.startNotifying(1, storage.High, to)
		texts := func() (all []string) {
			for _, parcel := range p.post.after(90 * time.Second) {
				all = append(all, parcel.Messages[0].Text)
			}
			return all
		}
		p.expect("the first", texts(), "[still logging. Devices that answer: 1 of 1. Open alarms: 0.]")
		p.restart()
		p.expect("after a restart", texts(), "[]")
		p.setPaused(true)
		time.Sleep(time.Second)
		p.clockError.Store(int64(24 * time.Hour))
		p.expect("next day", texts(), "[running, but NOT logging. Devices that answer: 0 of 1. Open alarms: 0.]")
	})
}

func TestThatNothingCanBeStoredIsStillSentAndOnlyOnce(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.startNotifying(1, storage.High, hook())
		db := must(sql.Open("sqlite3", p.path()))
		defer db.Close()
		must(db.Exec("CREATE TRIGGER refuse BEFORE INSERT ON fresh BEGIN SELECT raise(ABORT, 'the disk says no'); END"))
		m.report(10, 0)
		got := p.post.after(time.Minute)
		p.expect("while it lasts", []any{len(got), got[0].Messages[0].Text}, "[1 events cannot be stored]")
		must(db.Exec("DROP TRIGGER refuse"))
		p.expect("afterwards", p.post.states(time.Minute), "[Cleared]")
	})
}

func TestACopyIsMutedAndASalvagedSiteCarriesOn(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		m := p.startNotifying(1, storage.High, hook())
		p.post.refuse(true)
		m.report(95, 0)
		time.Sleep(5 * time.Second)
		copied, salvaged := filepath.Join(p.folder, "copy"), filepath.Join(p.folder, "salvaged")
		check(errors.Join(p.History().SaveCopy(t.Context(), copied, func(float64) {}), p.Close()))
		must(storage.Salvage(t.Context(), p.path(), salvaged, func(float64) {}))
		p.expect("the address in the clear", bytes.Contains(must(os.ReadFile(copied)), []byte("s3cret")), false)
		p.post.refuse(false)

		check(os.Rename(salvaged, p.path()))
		p.open()
		p.expect("from the salvaged site", p.post.states(5*time.Second), "[Raised]")
		check(errors.Join(p.Close(), os.Rename(copied, p.path())))
		p.open()
		m.report(10, 0)
		p.expect("from the copy", p.post.states(5*time.Second), "[]")
		p.expect("whether that needs attention", p.Latest().Notifications.Troubled(), true)
		check(p.Do(engine.Unmute{}))
		m.report(95, 0)
		p.expect("once unmuted", p.post.states(5*time.Second), "[Raised]")
	})
}

func TestWithTheMasterKeyLostMessagesWaitForABackup(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.startNotifying(1, storage.High, hook())
		check(p.Do(engine.SaveRule{Condition: storage.Silent}))
		file := filepath.Join(p.folder, "keys.age")
		must(engine.SaveBackup(p, file, "a passphrase"))
		check(errors.Join(p.Close(), os.RemoveAll(p.keys().Folder)))
		p.open()
		p.expect("meanwhile", p.post.states(time.Minute), "[]")
		p.expect(p.sending().Trouble(), strings.Contains(p.sending().Trouble(), "address cannot be unsealed"), true)
		check(p.Do(engine.Restore{Backup: must(backup.Read(file, "a passphrase")), Into: &engine.Restored{}}))
		p.expect("afterwards", p.post.states(10*time.Second), "[Raised Cleared]")
	})
}

func TestMessagesWaitForALockedKeyringAndFollowTheMasterKeyToAFile(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		ring := &lockingKeyring{}
		p.keyring = ring
		p.startNotifying(1, storage.High, hook())
		check(errors.Join(p.Do(engine.SaveRule{Condition: storage.Silent}), p.Close()))
		unlock := ring.lock()
		p.open()
		p.expect("while it is locked", p.post.states(time.Minute), "[]")
		p.expect("what waits", []any{p.sending().Waiting, p.sending().Failing}, "[1 true]")
		unlock()
		p.expect("afterwards", p.post.states(20*time.Second), "[Raised Cleared]")
		check(p.Do(engine.KeepMasterInFile{}))
		p.keyring = nil
		p.restart()
		p.meters[0].report(95, 0)
		p.expect("with no keyring", p.post.states(5*time.Second), "[Raised]")
	})
}

func TestTheDailyMessageTellsOfTheOtherDestinationFailing(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		wrong, daily := hook(), email()
		wrong.Secret += "/wrong"
		daily.Daily, daily.Priority = "00:00", storage.Urgent
		p.startNotifying(1, storage.High, wrong).report(95, 0)
		check(p.Do(daily))
		text := p.post.after(90 * time.Second)[0].Messages[0].Text
		p.expect(text, strings.HasSuffix(text, "Open alarms: 1. Webhook is failing, with 1 waiting."), true)
	})
}

func TestAStoredPasswordGoesOnlyToItsOwnServer(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		to := email()
		to.User, to.Secret = "plant", "s3cret"
		p.startNotifying(1, storage.High, to)
		p.expect("the snapshot", strings.Contains(fmt.Sprintf("%+v", p.Latest().Notifications), "s3cret"), false)
		to.Secret, to.KeepSecret = "", true
		check(engine.SendTestMessage(t.Context(), p, to))
		to.Server = "smtp://other.example.org"
		err := engine.SendTestMessage(t.Context(), p, to)
		p.expect("elsewhere", err, "give the password again, since it was for another server or user")
		p.expect("the deliveries", p.post.states(0), "[Test]")
	})
}

func TestRestartsAndEditsNeitherPutOffNorHastenARepeat(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		to := hook()
		to.Repeat = 3 * time.Minute
		p.startNotifying(1, storage.Urgent, to).report(95, 0)
		edit := func() { check(p.Do(to)) }
		var got [][]string
		for _, upset := range []func(){p.restart, p.crash, edit, p.restart, p.crash, edit} {
			got = append(got, p.post.states(70*time.Second))
			upset()
		}
		p.expect("each 70 s", got, "[[Raised] [] [Unacknowledged] [] [] [Unacknowledged]]")
	})
}

func TestWhatWasRaisedOnTheShelfIsStillUntoldAfterARestart(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m := p.startNotifying(1, storage.High, hook())
		report := func(values ...int) []string {
			for _, value := range values {
				m.report(value, 0)
			}
			return p.post.states(5 * time.Second)
		}
		report(95)
		check(p.Do(engine.Shelve{Alarm: p.Latest().Alarms[0].ID, For: time.Minute}))
		report(10, 95)
		p.restart()
		p.expect("a clearing that follows no raising", report(10, 95), "[]")
		check(p.Do(engine.Acknowledge{p.Latest().Shelved[0].ID}))
		p.restart()
		p.expect("when its time is up", p.post.states(time.Minute), "[Raised]")
	})
}

func TestARetryFindsTheMasterKeyOfADestinationAndSendsAtOnce(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.start() // with no device, whose key would have the master looked for
		check(errors.Join(p.Do(hook()), p.Close()))
		folder := p.keys().Folder
		check(os.Rename(folder, folder+".away"))
		p.open()
		time.Sleep(time.Second)
		p.expect("without it", p.sending().Failing, true)
		check(errors.Join(os.RemoveAll(folder), os.Rename(folder+".away", folder), p.Do(engine.Retry{})))
		time.Sleep(2 * time.Second)
		p.expect("with it", p.sending().Trouble(), "")

		p.post.refuse(true)
		daily := hook()
		daily.Daily = "00:00"
		check(p.Do(daily))
		time.Sleep(3 * time.Minute)
		p.post.refuse(false)
		check(p.Do(engine.Retry{}))
		p.expect("after a long outage", p.post.states(5*time.Second), "[Daily]")
	})
}
