// Package vault seals device keys with a master key that is kept outside the site, so that a site can be mailed
// without them.
package vault

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"database/sql/driver"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"maps"
	"time"
)

const (
	idSize     = 8
	tagSize    = 8
	masterSize = 32
)

// MasterIDSize is how many bytes at the start of a Sealed name its master key.
const MasterIDSize = idSize

// ErrNoMaster means that the master key that sealed a key cannot be had on this computer.
var ErrNoMaster = errors.New("the master key is not available")

// Sealed is a key as the site stores it: the master key's id, the key's tag, and the key under AES-256-GCM.
// It is empty where there is no key.
type Sealed string

// Tag tells keys apart without giving anything away. The same key under the same master key has the same tag.
// An empty Sealed has the tag 0.
func (s Sealed) Tag() int64 {
	if len(s) < idSize+tagSize {
		return 0
	}
	return int64(binary.BigEndian.Uint64([]byte(s[idSize:])))
}

// Value implements driver.Valuer.
func (s Sealed) Value() (driver.Value, error) {
	if s == "" {
		return nil, nil
	}
	return []byte(s), nil
}

// Scan implements sql.Scanner.
func (s *Sealed) Scan(value any) error {
	b, _ := value.([]byte)
	*s = Sealed(b)
	return nil
}

// Vault seals and opens the keys of one site. It is for one goroutine.
type Vault struct {
	store   Store
	current string // the id of the master key that seals
	masters map[string]master

	wait   time.Duration      // for the keyring, before going on without it
	asked  map[string]*errand // by the master key's id, until they are collected
	last   *errand
	saving saving
	putOff bool
	looked time.Time // for a keyring that has been unlocked
}

// master is the result of looking for a master key. Failures are kept too, since a locked keyring prompts at each try.
type master struct {
	key    []byte
	inFile bool
	locked bool // it is missing, and the keyring was locked
	err    error
}

// New returns the vault of a site whose master key has an id, or "" if it has none yet.
func New(store Store, masterID string) *Vault {
	return &Vault{
		store:   store,
		current: masterID,
		masters: map[string]master{},
		wait:    Patience,
		asked:   map[string]*errand{},
	}
}

// MasterID returns the id to store with the site. Seal can change it.
func (v *Vault) MasterID() string { return v.current }

// Retry forgets which master keys could not be had, so that they are looked for again.
// Those that it has stay, since the keyring may have been locked meanwhile.
func (v *Vault) Retry() {
	maps.DeleteFunc(v.masters, func(_ string, m master) bool { return m.err != nil })
	maps.DeleteFunc(v.asked, func(_ string, e *errand) bool { return e.quiet || e.isOverdue() })
}

func (v *Vault) master(id string) master {
	if m, known := v.masters[id]; known {
		return m
	}
	if v.asked[id] != nil {
		return master{err: errUnanswered}
	}
	m, askKeyring := v.store.load(id)
	if askKeyring {
		e := v.send(func() master { return v.store.loadFromKeyring(id) })
		if !e.isDone() {
			v.asked[id] = e
			return master{err: errUnanswered}
		}
		m = e.result
	}
	v.masters[id] = m
	return m
}

// Seal seals a key. If the site has no master key, or it cannot be had, a new one is made.
// Keys under the old one are not touched, and open again when it is back.
func (v *Vault) Seal(key [16]byte) (Sealed, error) { return v.SealSecret(key[:]) }

// SealSecret is Seal for a secret of any length.
func (v *Vault) SealSecret(secret []byte) (Sealed, error) {
	if v.current == "" || v.master(v.current).err != nil {
		if err := v.makeMaster(); err != nil {
			return "", err
		}
	}
	masterKey := v.master(v.current).key
	head, _ := hex.DecodeString(v.current) // load has checked it
	head = append(head, derive(derive(masterKey, []byte("tag")), secret)[:tagSize]...)
	return Sealed(head) + Sealed(sealer(masterKey).Seal(nil, nil, secret, head)), nil
}

// Open returns the key inside s.
func (v *Vault) Open(s Sealed) (key [16]byte, err error) {
	secret, err := v.OpenSecret(s)
	copy(key[:], secret)
	return key, err
}

// OpenSecret returns the secret inside s.
func (v *Vault) OpenSecret(s Sealed) ([]byte, error) {
	if len(s) > idSize+tagSize {
		m := v.master(hex.EncodeToString([]byte(s[:idSize])))
		if m.err != nil {
			return nil, m.err
		}
		plain, err := sealer(m.key).Open(nil, nil, []byte(s[idSize+tagSize:]), []byte(s[:idSize+tagSize]))
		if err == nil {
			return plain, nil
		}
	}
	return nil, fmt.Errorf("%w: the one on this computer does not fit the sealed key", ErrNoMaster)
}

func derive(key, purpose []byte) []byte {
	mac := hmac.New(sha256.New, key)
	mac.Write(purpose)
	return mac.Sum(nil)
}

func sealer(masterKey []byte) cipher.AEAD {
	// Both constructors fail only on wrong sizes, and these are fixed.
	block, _ := aes.NewCipher(derive(masterKey, []byte("seal")))
	aead, _ := cipher.NewGCMWithRandomNonce(block)
	return aead
}

func random(n int) []byte {
	b := make([]byte, n)
	_, _ = rand.Read(b) // documented never to fail
	return b
}

// Place is where a master key is kept.
type Place uint8

// The places.
const (
	Nowhere Place = iota // no key has been sealed or opened
	InKeyring
	InFile
)

// Place returns where the master keys in use are kept, without looking for any. It is InFile only if all of them are.
func (v *Vault) Place() (place Place) {
	for _, m := range v.masters {
		switch {
		case m.err != nil:
		case !m.inFile:
			return InKeyring
		default:
			place = InFile
		}
	}
	return place
}

// KeepInFile moves the master keys in use from the keyring to files that only the user can read.
// The keyring's copy is deleted only once the file has been read back.
func (v *Vault) KeepInFile() error {
	for id, m := range v.masters {
		if m.err != nil || m.inFile {
			continue
		}
		if err := v.store.saveFile(id, m.key); err != nil {
			return err
		}
		v.masters[id] = master{key: m.key, inFile: true}
		// A copy that is left in the keyring is never read, and does no harm.
		v.send(func() master { return master{err: v.store.Keyring.Delete(service, id)} })
	}
	return nil
}
