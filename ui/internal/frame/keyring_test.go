package frame

import (
	"errors"
	"sync/atomic"
	"testing"

	"flipdeck/engine"
	"flipdeck/protocol/flipflop"
)

// promptingKeyring is one whose password nobody types, once it has been locked.
type promptingKeyring struct {
	secret    atomic.Pointer[string]
	locked    atomic.Bool
	dismissed chan struct{}
}

func (k *promptingKeyring) Get(_, _ string) (string, error) {
	if k.locked.Load() {
		<-k.dismissed
		return "", errors.New("dismissed")
	}
	return *k.secret.Load(), nil
}

func (k *promptingKeyring) Set(_, _, secret string) error {
	k.secret.Store(&secret)
	return nil
}

func (*promptingKeyring) Delete(_, _ string) error { return nil }

// launchLocked starts the program again with a locked keyring, on a site whose one device has a key.
func launchLocked(t *testing.T) *user {
	u := newUser(t)
	ring := &promptingKeyring{dismissed: make(chan struct{})}
	t.Cleanup(func() { close(ring.dismissed) })
	u.see("No lines yet")
	u.quit()
	u.keyring = ring
	u.launch()
	u.see("No lines yet")
	u.addNetwork("Cellar")
	u.request(engine.SaveDevice{Network: u.frame.desk.Networks[0].ID, Address: 1, Key: new(flipflop.NewKey())})
	u.quit()
	ring.locked.Store(true)
	u.launch()
	return u
}

func TestAWindowThatStartsInTheTrayShowsItselfIfTheKeyringStaysLocked(t *testing.T) {
	u := launchLocked(t)
	u.frame.StartHidden(func() {})
	u.see("their keys cannot be unsealed")
}

func TestARequestThatWaitsForTheKeyringHoldsUpNoOther(t *testing.T) {
	u := launchLocked(t)
	u.see("their keys cannot be unsealed")
	d := u.frame.desk
	answered := false
	reveal := engine.RevealKey{Device: d.Networks[0].Devices[0].ID, Into: new(flipflop.Key)}
	d.Do(reveal, func(error) { answered = true })
	d.Do(engine.RenameSite{Name: "Meanwhile"}, nil)
	u.see("Meanwhile")
	if answered {
		t.Error("the first has not waited")
	}
}
