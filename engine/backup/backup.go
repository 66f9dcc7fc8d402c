// Package backup reads and writes key backups: one passphrase-protected age file that holds a site's whole
// configuration and its keys as JSON. The age program can open it without Flipdeck.
//
// The format grows by new fields, which an older Flipdeck passes over and an older file leaves empty.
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

	"flipdeck/engine/driver"
	"flipdeck/engine/forward"
	"flipdeck/engine/notify"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage"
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
	maxText = maxSize - 1<<20 // leaves room for what age adds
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

	RemovedNetworks []Network `json:"removed_networks,omitempty"` // for the keys of their devices
	// Settings are as the site stores them.
	Settings map[storage.Setting]string `json:"settings,omitempty"`
	Broker   *Broker                    `json:"broker,omitempty"`
	// Rules have every field of a rule, under its Go name. Their Device is the ID of a Device here.
	Rules []storage.Rule `json:"rules,omitempty"`
	// RuleNetworks has the name of each Network that a rule is for.
	RuleNetworks map[int64]string `json:"rule_networks,omitempty"`
	Notes        []Note           `json:"notes,omitempty"`
	// EarlierKeys are those that devices have had before, oldest first.
	EarlierKeys []EarlierKey `json:"earlier_keys,omitempty"`
	// Destinations are where alarms go.
	Destinations []Destination `json:"destinations,omitempty"`
	// Views and Schedules have every field under its Go name. The Device of a signal is the ID of a Device here.
	Views     []storage.SavedView `json:"views,omitempty"`
	Schedules []storage.Schedule  `json:"schedules,omitempty"`
}

// Destination is somewhere that alarms go.
type Destination struct {
	notify.Destination
	Secret string `json:"secret,omitempty"` // a webhook's address, or the mail server's password
}

// Broker is where events are forwarded to.
type Broker struct {
	forward.Broker
	Password string `json:"password,omitempty"`
	Key      string `json:"key,omitempty"` // that of the client certificate
}

// Whole returns the broker with its secrets. A certificate whose key could not be backed up is left out.
func (b Broker) Whole() forward.Broker {
	whole := b.Broker
	whole.Password, whole.Key = b.Password, b.Key
	if b.Key == "" {
		whole.Certificate = ""
	}
	return whole
}

// Note is a remark pinned to a time.
type Note struct {
	Time time.Time `json:"time"`
	Text string    `json:"text"`
}

// EarlierKey is a key that a device has had, or may have had.
type EarlierKey struct {
	Device int64     `json:"device"` // the ID of a Device here
	Secret Secret    `json:"secret"`
	Keyed  time.Time `json:"keyed,omitzero"`
	Made   bool      `json:"made"`
	Used   int64     `json:"used"` // the highest frame count under it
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
	Adapter      string        `json:"adapter,omitempty"`
	OldWrites    bool          `json:"old_writes,omitempty"`
	Options      string        `json:"options,omitempty"`
	Removed      []Device      `json:"removed_devices,omitempty"`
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
	ID         int64     `json:"id,omitempty"` // by which rules and earlier keys name it
}

// Key is a key, and the frame counts that each port had used under it.
type Key struct {
	Secret Secret                  `json:"secret"`
	Used   [driver.MostPorts]int64 `json:"used,omitzero"`
}

// Secret is a key that is written in hex.
type Secret struct{ flipflop.Key }

// MarshalText implements encoding.TextMarshaler.
func (s Secret) MarshalText() ([]byte, error) { return []byte(s.Reveal()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (s *Secret) UnmarshalText(text []byte) (err error) {
	s.Key, err = driver.ParseSecret(string(text))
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
		return fmt.Errorf("the passphrase needs at least %d characters: a few unrelated words serve well",
			ShortestPassphrase)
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
	text, err := json.Marshal(b)
	if err != nil {
		return err
	}
	if len(text) > maxText {
		return fmt.Errorf("the backup would be larger than the %d MB that can be restored", maxSize>>20)
	}
	return safefile.Write(path, safefile.Private, func(w io.Writer) error {
		sealed, err := age.Encrypt(w, recipient)
		if err != nil {
			return err
		}
		_, err = sealed.Write(append(text, '\n'))
		return errors.Join(err, sealed.Close())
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
