package frame

import (
	"path/filepath"
	"strings"
	"testing"

	"fyne.io/fyne/v2"

	"flipdeck/assets"
	"flipdeck/storage"
	"flipdeck/ui/internal/kit"
)

func TestTheSiteIsRenamedCopiedAndTrimmedFromSettings(t *testing.T) {
	const twoDays = 2 * 24 * 3600
	u := newUser(t)
	u.withHistory(twoDays)
	u.click("Settings", "Site and storage", "Rename")
	u.fill("Name", "North works")
	u.click("Rename")
	u.see("Name North works", "172,800 events", "Off: every event is kept")

	u.click("Save a copy")
	u.fill("File name", "copy")
	u.click("Save")
	u.see("Saved")
	u.click("Retention")
	u.fill("Keep the site under, MB", "1")
	u.click("Save")
	u.see("at least 2 MB")
	u.fill("Keep the site under, MB", "")
	u.fill("Keep events for, days", "1")
	u.click("Save", "Delete them")
	u.see("Events are deleted 1 day after they arrived.")
	u.match(`MB, 86,[34]\d\d events`)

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
	u.see("21 of 22 devices online", "1 offline")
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
	u.see("Line 1 · address 70 · Pump house · profile sump", "21 of 21 devices online")
}

func TestAMistypedProfilePathSavesNothingAndReplacingAProfileAsksFirst(t *testing.T) {
	u := newUser(t)
	u.see("Welcome")
	u.click("Settings", "Profiles", "Add a profile", "Fill in a form", "TOML")
	u.fill("Profile text", "# mine\n"+assets.Profile("tank"))
	u.click("Save profile", "Add a profile", "Load a file")
	u.key(filepath.Join(u.folder, "nope.toml"))
	u.press(fyne.KeyReturn)
	u.see("o such file")
	u.fill("Profile file", u.write("tank.toml", assets.Profile("tank")))
	u.press(fyne.KeyReturn)
	u.click("Save profile")
	u.see("Replace the profile tank?")
	if source := u.frame.desk.Profiles[0].Source; !strings.HasPrefix(source, "# mine") {
		t.Errorf("the profile was replaced by %q", source)
	}
}

func TestAnEarlierTextOfAProfileIsBroughtBack(t *testing.T) {
	first := assets.Profile("tank")
	second := strings.Replace(first, "scale = 0.1", "scale = 0.5", 1)
	u := newUser(t)
	u.see("Welcome")
	u.frame.Window().Resize(fyne.NewSize(1366, 1100))
	u.click("Settings", "Profiles")
	u.click("Add a profile", "Fill in a form", "Start again from", "The example tank", "Save profile")
	u.click("Edit", "TOML")
	u.fill("Profile text", second)
	u.click("Save profile", "Edit", "TOML")
	u.see("Text 2 of 2")
	u.fill("Profile text", second+"# more\n")
	u.click("Earlier texts")
	u.see("as in use", "line 9: ")
	u.click("Text 1", "Discard")
	u.see("This is an earlier text.")
	u.click("Save profile")
	u.until("the first text in use", func() bool { return u.frame.desk.Profiles[0].Source == first })
}

func TestTheKeyboardGoesThroughTheSectionsOfSettings(t *testing.T) {
	u := newUser(t)
	u.click("Settings")
	u.see("No networks yet")
	u.press(fyne.KeyUp)
	u.press(fyne.KeyDown)
	u.see("No profiles yet")
	u.miss("No networks yet")

	kit.Canvas().FocusNext()
	u.press(fyne.KeyDown)
	u.see("No rules yet")
	kit.Canvas().FocusNext()
	u.press(fyne.KeyDown) // which leaves the section alone, now that one of its controls has the keyboard
	if focused := kit.Canvas().Focused(); focused != control[fyne.Focusable](u, "Add a rule") {
		t.Errorf("Tab led from the list to %v", focused)
	}
}
