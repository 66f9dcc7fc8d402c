package forwarding

import (
	"cmp"
	"fmt"

	"flipdeck/engine/forward"
	"flipdeck/storage/vault"
)

// Vault seals and opens a broker's secrets.
type Vault interface {
	SealSecret([]byte) (vault.Sealed, error)
	OpenSecret(vault.Sealed) ([]byte, error)
}

// Stored is the site's broker as it is stored. Its URL is "" while forwarding is off.
type Stored struct {
	forward.Broker
	Sealed    []byte // the password
	SealedKey []byte `json:",omitempty"` // that of the client certificate
	ClientID  string // random, and only a part of what the broker is told
}

// Password unseals a broker's password.
func (s *Service) Password(stored Stored) (string, error) {
	return s.open("the broker's password", stored.Sealed)
}

// Key unseals the key of a broker's client certificate.
func (s *Service) Key(stored Stored) (string, error) {
	return s.open("the client certificate's key", stored.SealedKey)
}

// Unsealed returns the site's broker, with those of its secrets that can be unsealed.
func (s *Service) Unsealed(stored Stored) (forward.Broker, error) {
	b := stored.Broker
	var passwordErr, keyErr error
	b.Password, passwordErr = s.Password(stored)
	b.Key, keyErr = s.Key(stored)
	return b, cmp.Or(passwordErr, keyErr)
}

func (s *Service) open(what string, sealed []byte) (string, error) {
	if len(sealed) == 0 {
		return "", nil
	}
	secret, err := s.vault.OpenSecret(vault.Sealed(sealed))
	if err != nil {
		return "", fmt.Errorf("%s cannot be unsealed, since %w", what, err)
	}
	return string(secret), nil
}

func (s *Service) seal(secret string) ([]byte, error) {
	if secret == "" {
		return nil, nil
	}
	sealed, err := s.vault.SealSecret([]byte(secret))
	return []byte(sealed), err
}

// Seal seals the secrets that a broker holds in the clear.
func (s *Service) Seal(stored *Stored) (err error) {
	stored.Sealed, err = s.seal(stored.Password)
	if err != nil {
		return err
	}
	stored.SealedKey, err = s.seal(stored.Key)
	return err
}

// Mended returns the stored broker with a backup's secrets in place of those that cannot be unsealed. It reports
// whether any was lost, and the backup has all that were, for the same login.
func (s *Service) Mended(stored Stored, saved forward.Broker) (_ forward.Broker, ok bool) {
	b := stored.Broker
	var passwordErr, keyErr error
	b.Password, passwordErr = s.Password(stored)
	b.Key, keyErr = s.Key(stored)
	if passwordErr != nil {
		hasPassword := saved.Password != "" && saved.URL == b.URL && saved.User == b.User
		if !hasPassword {
			return b, false
		}
		b.Password = saved.Password
	}
	if keyErr != nil {
		hasKey := saved.Key != "" && saved.Certificate == b.Certificate
		if !hasKey {
			return b, false
		}
		b.Key = saved.Key
	}
	return b, passwordErr != nil || keyErr != nil
}
