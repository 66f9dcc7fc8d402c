package engine

import (
	"errors"
	"testing"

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
