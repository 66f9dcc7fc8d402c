package engine_test

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/profile"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage/vault"
)

// lockingKeyring is one whose calls wait at a prompt while it is locked, or fail if the prompt is dismissed.
type lockingKeyring struct {
	secrets   sync.Map
	unlocked  atomic.Pointer[chan struct{}]
	dismissed atomic.Bool
	prompts   atomic.Int64
}

// lock locks it, and returns the typing of its password.
func (k *lockingKeyring) lock() (unlock func()) {
	unlocked := make(chan struct{})
	k.unlocked.Store(&unlocked)
	return sync.OnceFunc(func() {
		k.unlocked.Store(nil)
		close(unlocked)
	})
}

func (k *lockingKeyring) Locked() bool { return k.unlocked.Load() != nil }

func (k *lockingKeyring) prompt() error {
	if unlocked := k.unlocked.Load(); unlocked != nil {
		k.prompts.Add(1)
		if k.dismissed.Load() {
			return errors.New("failed to unlock")
		}
		<-*unlocked
	}
	return nil
}

func (k *lockingKeyring) Get(_, name string) (string, error) {
	err := k.prompt()
	secret, _ := k.secrets.Load(name)
	text, _ := secret.(string)
	return text, err
}

func (k *lockingKeyring) Set(_, name, secret string) error {
	defer k.secrets.Store(name, secret)
	return k.prompt()
}

func (k *lockingKeyring) Delete(_, name string) error {
	defer k.secrets.Delete(name)
	return k.prompt()
}

// restartLocked restarts a site with a locked keyring. Its first meter has a sealed key, and its second none.
func (p *plant) restartLocked(ring *lockingKeyring) (m []*meter, unlock func()) {
	m = p.addMeters(2, 10)
	p.keyring = ring
	m[1].Key = flipflop.WellKnownKey()
	p.start()
	unlock = ring.lock()
	p.t.Cleanup(unlock)
	p.restart()
	return m, unlock
}

func healths(m []*meter) []engine.Health {
	return []engine.Health{m[0].view().Health, m[1].view().Health}
}

func TestALockedKeyringHoldsUpOnlySealedKeysUntilItIsUnlocked(t *testing.T) {
	for _, dismissed := range []bool{false, true} {
		inVirtualTime(t, func(_ *testing.T, p *plant) {
			ring := &lockingKeyring{}
			ring.dismissed.Store(dismissed)
			began := time.Now()
			m, unlock := p.restartLocked(ring)
			check(p.Do(engine.RenameSite{Name: "Meanwhile"}))
			time.Sleep(2*time.Second - time.Since(began))
			p.expect("locked", healths(m), "[No key Online]")
			p.expect("the fault", errors.Is(p.Latest().KeyFault, vault.ErrNoMaster), true)
			time.Sleep(2 * vault.Patience)
			unlock()
			time.Sleep(7 * time.Second)
			p.expect("unlocked", []any{healths(m), p.Latest().KeyFault}, "[[Online Online] <nil>]")
			p.expect("prompts", ring.prompts.Load(), 1)
		})
	}
}

func TestARequestForKeysWaitsWhileThePasswordIsTyped(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m, unlock := p.restartLocked(&lockingKeyring{})
		time.AfterFunc(40*time.Second, unlock)
		var key flipflop.Key
		check(p.Do(engine.RevealKey{Device: m[0].view().ID, Into: &key}))
		p.expect("the key", key == m[0].Key, true)
	})
}

func TestARequestForKeysHasADeadlineAndDoesNotHoldUpQuitting(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m, _ := p.restartLocked(&lockingKeyring{})
		reveal := engine.RevealKey{Device: m[0].view().ID, Into: new(flipflop.Key)}
		began := time.Now()
		p.expect("with nobody there", errors.Is(p.Do(reveal), vault.ErrNoMaster), true)
		p.expect("it took", time.Since(began).Round(10*time.Second), vault.Patience)

		check(p.Do(engine.Retry{}))
		time.AfterFunc(time.Second, p.StopWaiting)
		began = time.Now()
		p.expect("on quitting", p.Do(reveal), context.Canceled)
		check(p.Close())
		p.expect("quitting took under 2 s", time.Since(began) < 2*time.Second, true)
	})
}

func TestTheFirstKeyWaitsForTheKeyringAndThenGoesToAFile(t *testing.T) {
	places := map[time.Duration]vault.Place{30 * time.Second: vault.InKeyring, time.Hour: vault.InFile}
	for typedAfter, want := range places {
		inVirtualTime(t, func(t *testing.T, p *plant) {
			ring := &lockingKeyring{}
			m := p.addMeters(1, 10)[0]
			unlock := ring.lock()
			t.Cleanup(unlock)
			time.AfterFunc(typedAfter, unlock)
			p.keyring = ring
			p.start()
			p.restart()
			time.Sleep(2 * time.Second)
			p.expect("the device and the master key",
				[]any{m.view().Health, p.Latest().Master}, []any{engine.Online, want})
			p.expect("prompts", ring.prompts.Load(), 1)
		})
	}
}

func TestTheMasterKeyIsNotSaidToBeInAFileWhileTheKeyringWithholdsIt(t *testing.T) {
	for _, dismissed := range []bool{false, true} {
		inVirtualTime(t, func(_ *testing.T, p *plant) {
			ring := &lockingKeyring{}
			ring.dismissed.Store(dismissed)
			m, _ := p.restartLocked(ring)
			check(p.Close())
			p.openIdle()
			p.expect("refused", errors.Is(p.Do(engine.KeepMasterInFile{}), vault.ErrNoMaster), true)
			check(p.Do(engine.RemoveDevice{ID: m[0].view().ID}))
			p.expect("for a key that is only kept", errors.Is(p.Do(engine.KeepMasterInFile{}), vault.ErrNoMaster), true)
		})
	}
}

func TestACommandInTurnIsRefusedAndNotSentOnceTheKeyringIsUnlocked(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m, unlock := p.restartLocked(&lockingKeyring{})
		time.Sleep(time.Second)
		time.AfterFunc(40*time.Second, unlock)
		send := engine.Send{Device: m[0].view().ID, Command: "SetLimit", Arguments: profile.Arguments{"high": "5"}}
		for _, r := range []engine.Request{send, engine.DespiteFit{Request: send}} {
			p.expect("the answer", p.DoInTurn(r, func() {}),
				"the keyring has not answered yet, and may be asking for its password")
		}
		time.Sleep(time.Minute)
		p.expect("afterwards", []any{m[0].view().Health, m[0].received()}, "[Online []]")
	})
}

func TestALockedKeyringPutsOffAutomaticRotationAndLosesNoKey(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m, unlock := p.restartLocked(&lockingKeyring{})
		old := m[0].key()
		check(p.Do(engine.Rotation{Days: 1}))
		p.clockError.Store(int64(48 * time.Hour))
		time.Sleep(vault.Patience + 10*time.Second)
		p.expect("the key stays while it is locked", m[0].key() == old, true)
		unlock()
		time.Sleep(10 * time.Second)
		p.restart()
		time.Sleep(2 * time.Second)
		p.expect("afterwards", []any{m[0].key() != old, healths(m), p.Latest().Master},
			[]any{true, "[Online Online]", vault.InKeyring})
	})
}
