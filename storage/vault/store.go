package vault

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/zalando/go-keyring"

	"flipdeck/storage/safefile"
)

const service = "Flipdeck"

// Keyring is a store of secrets that belongs to the user.
type Keyring interface {
	Get(service, name string) (string, error)
	Set(service, name, secret string) error
	Delete(service, name string) error
}

// Store is where master keys are kept.
type Store struct {
	Keyring Keyring // nil if there is none
	Folder  string  // for key files, which are used where the keyring cannot be
}

type systemKeyring struct{}

func (systemKeyring) Get(service, name string) (string, error) { return keyring.Get(service, name) }
func (systemKeyring) Set(service, name, secret string) error {
	return keyring.Set(service, name, secret)
}
func (systemKeyring) Delete(service, name string) error { return keyring.Delete(service, name) }

// SystemKeyring returns the system's keyring, or nil where there is no desktop session to provide one.
func SystemKeyring() Keyring {
	needsBus := runtime.GOOS != "windows" && runtime.GOOS != "darwin"
	if needsBus && os.Getenv("DBUS_SESSION_BUS_ADDRESS") == "" {
		return nil // the library would start a message bus of its own, and leave it running
	}
	return systemKeyring{}
}

func (s Store) file(id string) string { return filepath.Join(s.Folder, id+".key") }

func missing(why string) master { return master{err: fmt.Errorf("%w: %s", ErrNoMaster, why)} }

// load looks for a master key in its file. It also reports whether the keyring is to be asked: a bad file does not
// hide a good copy there.
func (s Store) load(id string) (m master, askKeyring bool) {
	if b, err := hex.DecodeString(id); err != nil || len(b) != idSize {
		return missing("the site's record of it is damaged"), false
	}
	filed := s.loadFile(id)
	return filed, filed.err != nil && s.Keyring != nil
}

func (s Store) loadFromKeyring(id string) master {
	ringed := parseMaster(s.Keyring.Get(service, id))
	if ringed.err == nil {
		return ringed
	}
	if _, err := os.Stat(s.file(id)); err == nil {
		ringed = s.loadFile(id)
	}
	ringed.locked = ringed.err != nil && s.isLocked()
	return ringed
}

func (s Store) isLocked() bool {
	keyring, ok := s.Keyring.(lockable)
	return ok && keyring.Locked()
}

// loadOnceUnlocked asks the keyring again if that needs no prompt.
func (s Store) loadOnceUnlocked(id string, before master) master {
	if s.isLocked() {
		return before
	}
	return s.loadFromKeyring(id)
}

func (s Store) loadFile(id string) master {
	data, err := os.ReadFile(s.file(id))
	m := parseMaster(string(data), err)
	m.inFile = true
	return m
}

// parseMaster takes the result of reading a master key.
func parseMaster(text string, err error) master {
	switch {
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, keyring.ErrNotFound):
		return missing("the keys were sealed on another computer, or by another user")
	case err != nil:
		return missing(fmt.Sprintf("the keyring is locked, or the key file cannot be read (%v)", err))
	}
	key, err := hex.DecodeString(strings.TrimSpace(text))
	if err != nil || len(key) != masterSize {
		return missing("it is damaged")
	}
	return master{key: key}
}

// saveInKeyring succeeds only if the keyring gives the key back: one whose prompt is dismissed reports success,
// and keeps nothing.
func (s Store) saveInKeyring(id string, key []byte) master {
	if err := s.Keyring.Set(service, id, hex.EncodeToString(key)); err != nil {
		return master{err: err}
	}
	kept := parseMaster(s.Keyring.Get(service, id))
	if !bytes.Equal(kept.key, key) {
		return missing("the keyring has not kept it")
	}
	return kept
}

// saveFile succeeds only if the file gives the key back.
func (s Store) saveFile(id string, key []byte) error {
	err := os.MkdirAll(s.Folder, 0o700)
	if err == nil {
		err = safefile.Write(s.file(id), safefile.Private, func(w io.Writer) error {
			_, err := fmt.Fprintf(w, "%x\n", key)
			return err
		})
	}
	if err != nil {
		return fmt.Errorf("the master key cannot be saved: %w", err)
	}
	if !bytes.Equal(s.loadFile(id).key, key) {
		return fmt.Errorf("the master key cannot be saved: %s does not give back what was written", s.file(id))
	}
	return nil
}
