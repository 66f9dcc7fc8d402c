package frame

import (
	"path/filepath"
	"strings"
	"testing"

	"fyne.io/fyne/v2"

	"flipdeck/assets"
	"flipdeck/storage"
)

func TestTheSiteIsRenamedCopiedAndTrimmedFromSettings(t *testing.T) {
	const twoDays = 2 * 24 * 3600
	u := newUser(t)
	u.withHistory(twoDays)
	u.click("Settings", "Rename")
	u.fill("Name", "North works")
	u.click("Rename")
	u.see("Name North works", "172,800 events", "Off: every event is kept")
	u.miss("None yet")

	u.click("Save a copy")
	u.fill("File name", "copy")
	u.click("Save")
	u.see("Saved")
	u.click("Retention")
	u.fill("Keep events for, days", "1")
	u.click("Save", "Delete them")
	u.match(`deleted once they are 1 day old.* 86,[34]\d\d events|86,[34]\d\d events.*deleted once they are 1 day old`)

	duplicate, err := storage.Open(filepath.Join(u.folder, "copy.flipdeck"))
	if err != nil {
		t.Fatal(err)
	}
	defer duplicate.Close()
	if duplicate.Stored() != twoDays {
		t.Error("the copy holds", duplicate.Stored())
	}
}

func TestKeysAreEnteredGivenAndRotatedAndADeadDeviceIsReplaced(t *testing.T) {
	u := newUser(t)
	u.click("Try the demo plant")
	u.see("19 of 20 devices online", "1 offline")
	u.click("Keys")
	u.see("Still on the well-known key: 2 devices")
	u.click("Give them their own keys", "Hand out")
	u.see("Own key 17")

	u.click("Enter key")
	u.fill("Key", "short")
	u.click("Save key")
	u.see("32 hex digits")
	u.fill("Key", "0123456789ABCDEF")
	u.see("The key that it replaces is kept")
	u.click("Cancel")

	u.click("Automatic rotation is off", "Rotate a key by age", "Save")
	u.see("Every 90 days")

	u.click("More for Sump level", "Replace with a new device…", "New device", "Dosing pump, address 70", "Replace")
	u.see("Line 1 · address 70 · Pump house · profile sump", "19 of 19 devices online")
}

func TestAMistypedProfilePathSavesNothingAndReplacingAProfileAsksFirst(t *testing.T) {
	u := newUser(t)
	u.see("Welcome")
	u.click("Settings", "Add a profile")
	u.fill("Profile text", "# mine\n"+assets.Profile("tank"))
	u.click("Save profile", "Add a profile")
	u.key(filepath.Join(u.folder, "nope.toml"))
	u.see("has not been loaded", "o such file")
	u.press(fyne.KeyReturn)
	u.fill("Load a profile file, or write one below", "")
	u.press(fyne.KeyReturn)
	u.see("Replace the profile tank?")
	if source := u.frame.desk.Profiles[0].Source; !strings.HasPrefix(source, "# mine") {
		t.Errorf("the profile was replaced by %q", source)
	}
}
