package flipflop

import (
	"crypto/aes"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"
	"unicode"

	"github.com/pion/dtls/v3/pkg/crypto/ccm"
)

// Key is an AES-128 key. It prints as a mask, so that it cannot slip into a log or an error.
type Key [16]byte

// WellKnownKey returns the key that new devices answer under: sixteen ASCII zeros.
func WellKnownKey() Key { return Key([]byte("0000000000000000")) }

// NewKey returns a random key.
func NewKey() (k Key) {
	_, _ = rand.Read(k[:]) // documented never to fail
	return k
}

// Format prints a mask whatever the verb.
func (Key) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, "(key)") }

// Reveal returns the key in hex.
func (k Key) Reveal() string { return hex.EncodeToString(k[:]) }

var scientific = regexp.MustCompile(`^\d([.,]\d+)?[eE]\+\d+$`)

// ParseKey reads 32 hex digits, which may be grouped by spaces, colons or dashes, or 16 ASCII characters.
// Its errors never quote the text.
func ParseKey(text string) (Key, error) {
	if scientific.MatchString(strings.TrimSpace(text)) {
		return Key{}, errors.New("a spreadsheet has turned the key into a number in scientific notation, " +
			"which loses digits: format the column as Text and enter the key again")
	}
	digits := strings.Map(func(r rune) rune {
		separates := unicode.IsSpace(r) || r == ':' || r == '-'
		if separates {
			return -1
		}
		return unicode.ToLower(r)
	}, text)
	if b, err := hex.DecodeString(strings.TrimPrefix(digits, "0x")); err == nil && len(b) == len(Key{}) {
		return Key(b), nil
	}
	for _, s := range []string{text, strings.TrimSpace(text)} {
		if len(s) == len(Key{}) && !strings.ContainsFunc(s, func(r rune) bool { return r < ' ' || r > '~' }) {
			return Key([]byte(s)), nil
		}
	}
	return Key{}, fmt.Errorf(
		"a key is 32 hex digits or 16 ASCII characters, and this one, of %d characters, is neither",
		len([]rune(strings.TrimSpace(text))))
}

// Cipher seals and opens frames under one key.
type Cipher struct{ ccm ccm.CCM }

// NewCipher prepares a key for use.
func NewCipher(key Key) *Cipher {
	// Both constructors fail only on wrong sizes, and these are constants.
	block, _ := aes.NewCipher(key[:])
	mode, _ := ccm.NewCCM(block, micSize, nonceSize)
	return &Cipher{mode}
}
