package shake

import (
	"sync/atomic"

	system "github.com/zalando/go-keyring"
)

// keyring stands in for the desktop's.
type keyring struct {
	secrets map[string]string
	// forgetful is how a real one behaves when its prompt to save is dismissed: it reports success, and keeps nothing.
	forgetful atomic.Bool
}

func (k *keyring) Get(_, name string) (string, error) {
	secret, kept := k.secrets[name]
	if !kept {
		return "", system.ErrNotFound
	}
	return secret, nil
}

func (k *keyring) Set(_, name, secret string) error {
	if !k.forgetful.Load() {
		k.secrets[name] = secret
	}
	return nil
}

func (k *keyring) Delete(_, name string) error {
	delete(k.secrets, name)
	return nil
}
