// Package backup reads and writes key backups: one passphrase-protected age file that holds a site's networks, devices,
// profiles and keys as JSON. The age program can open it without Flipdeck.
package backup

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/debug"
	"time"

	"filippo.io/age"

	"flipdeck/protocol/flipflop"
	"flipdeck/storage/safefile"
)

const (
	// Extension ends the name of a backup.
	Extension = ".age"
	// ShortestPassphrase is in characters.
	ShortestPassphrase = 8

	format  = "flipdeck-keys"
	version = 1
	maxSize = 64 << 20
	// Guessing a passphrase costs 2^workFactor kB of memory. A file may ask for up to 2^maxWorkFactor.
	workFactor    = 17
	maxWorkFactor = 20
)

// Backup is what a backup holds.
type Backup struct {
	Format   string    `json:"format"`
	Version  int       `json:"version"`
	Made     time.Time `json:"made"`
	Site     string    `json:"site"`
	Profiles []string  `json:"profiles"` // their texts
	Networks []Network `json:"networks"`
}

// Network is a network and its devices. Lengths of time are in nanoseconds.
type Network struct {
	Name         string        `json:"name"`
	Protocol     string        `json:"protocol"`
	Endpoint     string        `json:"endpoint"`
	Baud         int           `json:"baud"`
	Parity       string        `json:"parity"`
	StopBits     int           `json:"stop_bits"`
	RTS          bool          `json:"rts"`
	Dialect      int           `json:"dialect"`
	FrameSize    int           `json:"frame_size"`
	Interval     time.Duration `json:"interval"`
	Timeout      time.Duration `json:"timeout"`
	Turnaround   time.Duration `json:"turnaround"`
	Paused       bool          `json:"paused"`
	DiscoveryKey Key           `json:"discovery_key"`
	Devices      []Device      `json:"devices"`
}

// Device is a device and its keys.
type Device struct {
	Address    int       `json:"address"`
	Name       string    `json:"name"`
	Location   string    `json:"location"`
	Profile    string    `json:"profile"`
	Ports      uint8     `json:"ports"`
	Paused     bool      `json:"paused"`
	Unverified bool      `json:"unverified"`
	Key        Key       `json:"key"`
	Keyed      time.Time `json:"keyed,omitzero"`
	KeyMade    bool      `json:"key_made"`
	Pending    *Key      `json:"pending_key,omitempty"`
}

// Key is a key, and the frame counts that each port had used under it.
type Key struct {
	Secret Secret                `json:"secret"`
	Used   [flipflop.Ports]int64 `json:"used,omitzero"`
}

// Secret is a key that is written in hex.
type Secret struct{ flipflop.Key }

// MarshalText implements encoding.TextMarshaler.
func (s Secret) MarshalText() ([]byte, error) { return []byte(s.Reveal()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (s *Secret) UnmarshalText(text []byte) (err error) {
	s.Key, err = flipflop.ParseKey(string(text))
	return err
}

// Devices returns how many devices the backup holds.
func (b *Backup) Devices() (count int) {
	for _, n := range b.Networks {
		count += len(n.Devices)
	}
	return count
}

// CheckPassphrase returns what is wrong with a passphrase for a new backup.
func CheckPassphrase(passphrase string) error {
	if len([]rune(passphrase)) < ShortestPassphrase {
		return fmt.Errorf("the passphrase needs at least %d characters: a few unrelated words serve well", ShortestPassphrase)
	}
	return nil
}

// Write writes a backup, whole or not at all.
func Write(path, passphrase string, b Backup) error {
	if err := CheckPassphrase(passphrase); err != nil {
		return err
	}
	recipient, err := age.NewScryptRecipient(passphrase)
	if err != nil {
		return err
	}
	defer debug.FreeOSMemory() // scrypt's
	recipient.SetWorkFactor(workFactor)
	b.Format, b.Version = format, version
	return safefile.Write(path, safefile.Private, func(w io.Writer) error {
		sealed, err := age.Encrypt(w, recipient)
		if err != nil {
			return err
		}
		return errors.Join(json.NewEncoder(sealed).Encode(b), sealed.Close())
	})
}

// Read reads a backup.
func Read(path, passphrase string) (*Backup, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }() // it was only read
	identity, err := age.NewScryptIdentity(passphrase)
	if err != nil {
		return nil, errors.New("the passphrase is missing")
	}
	defer debug.FreeOSMemory() // scrypt's
	identity.SetMaxWorkFactor(maxWorkFactor)
	var text []byte
	plain, err := age.Decrypt(io.LimitReader(f, maxSize), identity)
	if err == nil {
		text, err = io.ReadAll(plain) // only the last byte shows that the file is whole
	}
	if _, wrong := errors.AsType[*age.NoIdentityMatchError](err); wrong {
		return nil, fmt.Errorf("that is not the passphrase of %s", path)
	} else if err != nil {
		return nil, fmt.Errorf("%s is damaged, or is not a key backup", path)
	}
	return parse(path, text)
}

// parse reads the JSON. Its errors do not quote it, since it holds keys.
func parse(path string, text []byte) (*Backup, error) {
	var b Backup
	switch err := json.Unmarshal(text, &b); {
	case b.Format == format && b.Version > version:
		return nil, fmt.Errorf("%s was written by a newer Flipdeck: update Flipdeck to restore it", path)
	case err != nil || b.Format != format:
		return nil, fmt.Errorf("%s is an age file, but not a Flipdeck key backup", path)
	}
	return &b, nil
}
