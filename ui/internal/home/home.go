// Package home knows where a user's own files are kept.
package home

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"

	"flipdeck/storage"
	"flipdeck/storage/vault"
)

// Home is the user's data folder and keyring.
type Home struct {
	Folder  string
	Keyring vault.Keyring // nil if there is none
}

// Find returns the user's home. The environment variable FLIPDECK_HOME moves its folder.
func Find() (Home, error) {
	h := Home{os.Getenv("FLIPDECK_HOME"), vault.SystemKeyring()}
	if h.Folder != "" {
		return h, nil
	}
	var base string
	var err error
	name := "Flipdeck"
	switch runtime.GOOS {
	case "windows":
		base, err = os.UserCacheDir() // the local folder: history is too large to roam
	case "darwin":
		base, err = os.UserConfigDir()
	default:
		name = "flipdeck"
		base = os.Getenv("XDG_DATA_HOME")
		if base == "" {
			base, err = os.UserHomeDir()
			base = filepath.Join(base, ".local", "share")
		}
	}
	if err != nil {
		return h, fmt.Errorf("your data folder is not known (%w): set FLIPDECK_HOME to a folder", err)
	}
	h.Folder = filepath.Join(base, name)
	return h, nil
}

// Make creates the folder if need be.
func (h Home) Make() error {
	if err := os.MkdirAll(h.Folder, 0o700); err != nil {
		return fmt.Errorf("the data folder cannot be made (%w): "+
			"check its permissions, or set FLIPDECK_HOME to another", err)
	}
	return nil
}

// DefaultSite returns the site that is used when none is named.
func (h Home) DefaultSite() string { return filepath.Join(h.Folder, "My plant"+storage.Extension) }

// Keys returns where master keys are kept.
func (h Home) Keys() vault.Store {
	return vault.Store{Keyring: h.Keyring, Folder: filepath.Join(h.Folder, "keys")}
}
