package engine_test

import (
	"os"
	"testing"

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
