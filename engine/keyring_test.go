package engine_test

import (
	"os"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/storage/vault"
)

// dismissedKeyring is one whose prompt to save has been dismissed: it reports success, and keeps nothing.
type dismissedKeyring struct{}

func (dismissedKeyring) Get(_, _ string) (string, error) { return "", os.ErrNotExist }
func (dismissedKeyring) Set(_, _, _ string) error        { return nil }
func (dismissedKeyring) Delete(_, _ string) error        { return nil }

func TestKeysHandedOutAfterTheKeyringsPromptWasDismissedOutlastARestart(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		p.keyring = dismissedKeyring{}
		m, ids := p.startKeyed(1)
		p.restart()
		m[0].expectReached(ids[0])
		p.expect("where the master key is", p.Latest().Master, vault.InFile)
	})
}

func TestAFollowerIsToldWhereTheMasterKeyIsAndHowMuchKeysAreUsed(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		m, _ := p.startKeyed(1)
		f := must(engine.Follow(p.path()))
		defer func() { check(f.Close()) }()
		time.Sleep(15 * time.Second)
		earlier := m[0].view().KeyUse
		time.Sleep(15 * time.Second)
		s := f.Latest()
		p.expect("where the master key is", s.Master, vault.InFile)
		p.expect("the key's use keeps up", s.Networks[0].Devices[0].KeyUse > earlier, true)
	})
}
