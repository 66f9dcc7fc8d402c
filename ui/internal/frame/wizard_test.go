package frame

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"fyne.io/fyne/v2"

	"flipdeck/assets"
	"flipdeck/protocol/flipflop"
)

func TestTheWholeWizardAndThenTheKeysScreen(t *testing.T) { hereAndElsewhere(t, wholeWizard) }

func wholeWizard(t *testing.T, u *user) {
	bus, port := serveTanks(t, 3, true)
	u.see("Welcome")
	u.press(fyne.KeyReturn)
	u.key("udp://nowhere")
	u.press(fyne.KeyReturn)
	u.see("is not an address")
	u.fill("Port", port)
	u.miss("is not an address")
	u.click("Next", "Back", "Next")
	u.key("North line")
	u.click("Next")
	u.see("The well-known key is no secret", "A search would re-address it")
	u.click("Search")
	u.see("Round 1", "Found 3 new devices", "3 of 3 verified")

	u.click("Next", "Load a file")
	u.fill("Profile file", u.write("tank.toml", assets.Profile("tank")))
	u.click("Load", "Save profile")
	u.see("pump On")
	var first uint8
	bus.Do(func() { first = bus.Devices[0].Address })
	u.fill("Location for all", "Tank farm")
	u.fill(fmt.Sprint("Name of ", first), "Tank A")
	for range 4 { // Enter goes down the names, and no further
		u.press(fyne.KeyReturn)
	}
	u.click("Locate", "Next", "Hand out keys")
	u.see("3 of 3 have their own key")

	u.click("Next")
	u.fill("Passphrase", "correct horse")
	u.click("Back up and finish")
	u.see("The two passphrases differ")
	u.fill("Passphrase again", "correct horse")
	u.fill("File name", "keys")
	u.click("Back up and finish")
	u.see("Added 3 devices to North line", "Tank farm", "Tank A", "3 of 3 devices online")

	key := func() (key flipflop.Key) {
		bus.Do(func() { key = bus.Devices[0].Key })
		return key
	}
	u.click("Keys")
	u.see("Own key 3", "It holds every key", "in a file that only you can read")
	if strings.Contains(u.text(), key().Reveal()) || key() == flipflop.WellKnownKey() {
		t.Error("the key is on the screen, or was not handed over")
	}
	u.click("More for Tank A", "Show its key")
	u.see(key().Reveal())
	u.click("Close")

	// The same site with its master key gone still opens, says why it cannot poll, and is cured by the backup.
	u.quit()
	if err := os.RemoveAll(filepath.Join(u.folder, "home", "keys")); err != nil {
		t.Fatal(err)
	}
	u.launch()
	u.see("keys cannot be unsealed", "Tank A")
	u.click("Restore a backup")
	u.fill("Key backup", filepath.Join(u.folder, "keys.age"))
	u.fill("Passphrase", "wrong horse")
	u.press(fyne.KeyReturn)
	u.see("not the passphrase")
	u.key("correct horse")
	u.click("Restore")
	u.see("Restored 3 devices", "3 of 3 devices online")
	u.click("Rotate them", "Hand out", "Keys")
	u.see("Newer than the backup: 3 keys")
}

func TestAWizardThatFindsNothingSaysWhyAndLeavesNothingBehind(t *testing.T) {
	bus, port := serveTanks(t, 0, true)
	bus.Do(func() { bus.Faults.Echo = true })
	u := newUser(t)
	u.see("Welcome")
	u.click("Connect an adapter")
	u.fill("Port", port)
	u.click("Next", "Next", "Search")
	u.see("heard only its own echo", "swap the A and B wires")
	u.click("Try the usual baud rates and both dialects")
	u.see("115200 baud, dialect 2022")
	u.click("Cancel")
	u.see("Welcome")
}
