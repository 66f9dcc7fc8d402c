package backup

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"flipdeck/protocol/flipflop"
)

func TestOnlyAWholeFileAndItsPassphraseOpen(t *testing.T) {
	const passphrase = "correct horse"
	path := filepath.Join(t.TempDir(), "keys.age")
	key := flipflop.NewKey()
	if err := Write(path, "short", Backup{}); err == nil {
		t.Error("a short passphrase was accepted")
	}
	device := Device{Key: Key{Secret: Secret{key}}}
	if err := Write(path, passphrase, Backup{Networks: []Network{{Devices: []Device{device}}}}); err != nil {
		t.Fatal(err)
	}
	whole, _ := os.ReadFile(path)
	if b, err := Read(path, passphrase); err != nil || b.Networks[0].Devices[0].Key.Secret.Key != key {
		t.Fatal(err)
	}
	if bytes.Contains(whole, []byte(key.Reveal())) {
		t.Fatal("the key can be read in the file")
	}
	if _, err := Read(path, "wrong horse"); err == nil || !strings.Contains(err.Error(), "not the passphrase") {
		t.Error(err)
	}
	for _, data := range [][]byte{whole[:len(whole)-1], []byte("address,key")} {
		if err := os.WriteFile(path, data, 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := Read(path, passphrase); err == nil || !strings.Contains(err.Error(), "damaged") {
			t.Error(err)
		}
	}
}

func TestOtherContentIsRefusedByName(t *testing.T) {
	for text, want := range map[string]string{
		`{"format":"flipdeck-keys","version":2,"networks":7}`: "newer Flipdeck",
		`{"a":1}`: "not a Flipdeck key backup",
		"hello":   "not a Flipdeck key backup",
	} {
		if _, err := parse("f", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", text, err)
		}
	}
}
