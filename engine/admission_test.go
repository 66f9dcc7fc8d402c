package engine

import (
	"errors"
	"testing"

	"flipdeck/engine/forward"
	"flipdeck/engine/internal/door"
)

func TestAnotherUserCanHaveReportsMailedButNotSavedAsTheRunner(t *testing.T) {
	other, own := door.Peer{MayWrite: true}, door.Peer{MayWrite: true, MayRead: true}
	saved := SaveSchedule{Folder: t.TempDir()}
	if _, err := admit(saved, other); !errors.Is(err, errMayNotSave) {
		t.Errorf("another user's folder: %v", err)
	}
	_, mailErr := admit(SaveSchedule{Mail: true}, other)
	_, ownErr := admit(saved, own)
	if err := errors.Join(mailErr, ownErr); err != nil {
		t.Error(err)
	}
}

func TestOnlyTheOwnerCanHaveAStoredPasswordSentToAnotherBroker(t *testing.T) {
	stored := Forwarding{Broker: forward.Broker{URL: "mqtts://broker.example.org"}, HasPassword: true}
	for url, want := range map[string]error{
		"mqtts://other.example.org":  errOtherBroker,
		"mqtt://broker.example.org":  errOtherBroker,
		"mqtts://broker.example.org": nil,
	} {
		set := Forward{Broker: forward.Broker{URL: url, User: "plant"}, KeepPassword: true}
		for _, r := range []Request{set, beginBrokerTest{Forward: set}} {
			other := checkPassword(r, door.Peer{MayWrite: true}, stored)
			owner := checkPassword(r, door.Peer{MayWrite: true, Owns: true}, stored)
			if !errors.Is(other, want) || owner != nil {
				t.Errorf("%T to %s: %v, and for the owner %v", r, url, other, owner)
			}
		}
	}
}
