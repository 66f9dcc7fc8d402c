package vault

import (
	"errors"
	"os"
	"runtime"
	"strings"
	"testing"
)

type fakeKeyring struct {
	secrets map[string]string
	locked  error
}

func (k *fakeKeyring) Get(_, name string) (string, error) { return k.secrets[name], k.locked }

func (k *fakeKeyring) Set(_, name, secret string) error {
	if k.locked == nil {
		k.secrets[name] = secret
	}
	return k.locked
}

func (k *fakeKeyring) Delete(_, name string) error {
	delete(k.secrets, name)
	return k.locked
}

var key = [16]byte([]byte("sixteen letters!"))

func seal(t *testing.T, v *Vault, key [16]byte) Sealed {
	t.Helper()
	s, err := v.Seal(key)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestWithNoKeyringTheMasterKeyIsInAPrivateFile(t *testing.T) {
	store := Store{Folder: t.TempDir()}
	v := New(store, "")
	sealed := seal(t, v, key)
	if got, err := New(store, v.MasterID()).Open(sealed); got != key || err != nil {
		t.Errorf("opened as %q, %v", got, err)
	}
	if strings.Contains(string(sealed), string(key[:])) {
		t.Error("the key can be read in its sealed form")
	}
	info, err := os.Stat(store.file(v.MasterID()))
	if err != nil {
		t.Fatal(err)
	}
	if runtime.GOOS != "windows" && info.Mode().Perm() != 0o600 {
		t.Error("the file's mode is", info.Mode())
	}
	if _, err := New(Store{Folder: t.TempDir()}, v.MasterID()).Open(sealed); !errors.Is(err, ErrNoMaster) {
		t.Errorf("on another computer: %v", err)
	}
	if _, err := v.Open(sealed[:len(sealed)-1] + "xy"); err == nil {
		t.Error("a damaged key opened")
	}
}

func TestATagFollowsTheKeyAndNotTheSealing(t *testing.T) {
	v := New(Store{Folder: t.TempDir()}, "")
	a := seal(t, v, key)
	b := seal(t, v, key)
	other := seal(t, v, [16]byte{1})
	followsKey := a.Tag() == b.Tag() && a.Tag() != other.Tag()
	if a == b || !followsKey {
		t.Error(a.Tag(), b.Tag(), other.Tag())
	}
}

func TestKeysSealedBeforeTheKeyringLockedOpenAgainAfterwards(t *testing.T) {
	ring := &fakeKeyring{secrets: map[string]string{}}
	store := Store{ring, t.TempDir()}
	v := New(store, "")
	before := seal(t, v, key)
	if files, _ := os.ReadDir(store.Folder); len(files) != 0 {
		t.Error("a key file was written beside a working keyring")
	}

	ring.locked = errors.New("locked")
	v = New(store, v.MasterID())
	if _, err := v.Open(before); !errors.Is(err, ErrNoMaster) || !strings.Contains(err.Error(), "locked") {
		t.Error(err)
	}
	during := seal(t, v, key)

	ring.locked = nil
	v.Retry()
	for _, s := range []Sealed{before, during} {
		if got, err := v.Open(s); got != key {
			t.Error(err)
		}
	}
}

func TestTheMasterKeyCanBeMovedToAFileForAService(t *testing.T) {
	ring := &fakeKeyring{secrets: map[string]string{}}
	store := Store{ring, t.TempDir()}
	v := New(store, "")
	sealed := seal(t, v, key)
	before := v.Place()
	err := v.KeepInFile()
	moved := before == InKeyring && v.Place() == InFile && len(ring.secrets) == 0
	if err != nil || !moved {
		t.Error(err, before, v.Place(), len(ring.secrets))
	}
	if got, err := New(Store{Folder: store.Folder}, v.MasterID()).Open(sealed); got != key {
		t.Error(err)
	}
}

// dismissedKeyring is one whose prompt to save is dismissed: it reports success, and keeps nothing.
type dismissedKeyring struct{ fakeKeyring }

func (*dismissedKeyring) Set(_, _, _ string) error { return nil }

func TestAKeyringThatKeepsNothingIsNotTrustedWithTheMasterKey(t *testing.T) {
	store := Store{&dismissedKeyring{}, t.TempDir()}
	v := New(store, "")
	sealed := seal(t, v, key)
	if got, err := New(store, v.MasterID()).Open(sealed); got != key || v.Place() != InFile {
		t.Error(err, v.Place())
	}
}

func TestTheKeyringKeepsItsCopyUnlessTheFileGivesTheMasterKeyBack(t *testing.T) {
	store := Store{&fakeKeyring{secrets: map[string]string{}}, t.TempDir()}
	v := New(store, "")
	sealed := seal(t, v, key)
	if err := os.Symlink(os.DevNull, store.file(v.MasterID())); err != nil {
		t.Skip(err)
	}
	if err := v.KeepInFile(); err == nil {
		t.Error("the master key was moved to a file that keeps nothing")
	}
	if got, err := New(store, v.MasterID()).Open(sealed); got != key {
		t.Error("the empty file hides the keyring's copy:", err)
	}
}

func TestRetryKeepsTheMasterKeysThatAreAtHand(t *testing.T) {
	ring := &fakeKeyring{secrets: map[string]string{}}
	v := New(Store{ring, t.TempDir()}, "")
	sealed := seal(t, v, key)
	ring.locked = errors.New("locked")
	v.Retry()
	if got, err := v.Open(sealed); got != key {
		t.Error(err)
	}
}
