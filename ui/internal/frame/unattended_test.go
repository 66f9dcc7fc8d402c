package frame

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"fyne.io/fyne/v2"

	"flipdeck/engine"
	"flipdeck/protocol/flipflop"
	"flipdeck/ui/internal/kit"
)

func (u *user) openDevice(name string) {
	u.t.Helper()
	u.fill("Search the site", name)
	u.press(fyne.KeyReturn)
	u.fill("Search the site", "")
}

func demoUser(t *testing.T) *user {
	u := newUser(t)
	u.frame.Window().Resize(fyne.NewSize(1366, 1100)) // so that whole panels are in view
	u.click("Try the demo plant")
	u.see("21 of 22 devices online")
	return u
}

func TestABlockIsEditedAndADrasticCommandAsksFirst(t *testing.T) {
	u := demoUser(t)
	u.openDevice("Incubator")
	u.see("no value")
	u.click("Block Setpoint", "Edit")
	u.fill("Stored setting", "hot")
	u.click("Write")
	u.see(`"hot" is not a number`)
	u.fill("Stored setting", "41.5")
	u.click("Write")
	u.see("read back 41.5 °C")
	u.click("Controller menu", "Clear blocks…")
	u.see("Every block that you have made is deleted")
	u.click("Clear blocks")
	u.see("clear-blocks delivered")
	u.miss("Spare probe")
}

func TestTheWizardFindsASCRAPNodeAndAnUpdateIsConfirmed(t *testing.T) {
	u := demoUser(t)
	u.click("Boiler room", "Find devices…", "Next", "Next")
	u.see("Found 1 new device", "0142")
	u.click("Next", "Profile for all", "boiler", "Finish")
	u.see("Added 1 device to Boiler room")

	u.openDevice("Tank A")
	u.click("Device menu", "Update software…")
	u.fill("Image file", u.write("tank.bin", strings.Repeat("x", 500)))
	u.fill("Version", "1.5.0")
	u.see("500 bytes to 1 device takes about")
	u.click("Update")
	u.see("The update is confirmed", "It reports version 1.5.0")
}

func TestASiteThatIsRunElsewhereIsReadOnlyUntilThatStops(t *testing.T) {
	u := newUser(t)
	path := filepath.Join(u.folder, "service.flipdeck")
	network := engine.DefaultNetwork()
	network.Name = "Cellar"
	network.Endpoint = "sim://nowhere"
	service, err := engine.Open(path, engine.Options{Keys: u.frame.home.Keys()})
	if err == nil {
		err = service.Do(engine.SaveNetwork{Network: network})
	}
	if err != nil {
		t.Fatal(err)
	}
	u.see("No lines yet")
	u.frame.Open(path, false)
	u.see("Read-only", "Cellar has been down")
	u.click("Retry now")
	u.see("this window can only show it")
	if err := service.Close(); err != nil {
		t.Fatal(err)
	}
	u.click("Run it here")
	u.until("the site running here", func() bool { return !u.frame.desk.ReadOnly })

	u.frame.askToClose()
	u.see("no system tray")
	u.click("Cancel")
	u.frame.UseTray(func(*fyne.Menu) {})
	u.frame.askToClose()
	u.click("Keep logging")
	u.miss("Cellar")
	u.frame.Reveal()
	u.see("Cellar")
}

func TestHelpOpensTheGuideAndDiagnosticsHoldNoKey(t *testing.T) {
	u := demoUser(t)
	kit.Canvas().Unfocus()
	u.press(fyne.KeyF1)
	u.click("Opening an unsigned build")
	u.see("Windows SmartScreen")
	u.frame.desk.ShowSettings("Forwarding") // as a banner's button does, which stays in reach over Help
	kit.Redraw()
	u.see("Off: events stay in this site")
	u.press(fyne.KeyF1)
	u.click("Close help", "Help", "About Flipdeck", "Go")
	u.see("Flipdeck 1.2.3", "The Go Authors")
	u.click("Close", "Help", "Save a diagnostics file…")
	u.fill("File name", "report")
	u.click("Save")
	u.see("Saved " + u.folder + string(os.PathSeparator) + "report.txt")
	report := u.read("report.txt")
	device := u.frame.desk.Networks[0].Devices[0]
	var key flipflop.Key
	err := u.frame.desk.Engine().Do(engine.RevealKey{Device: device.ID, Into: &key})
	has := func(text string) bool { return strings.Contains(report, text) }
	hasKey := has(key.Reveal()) || has(string(key[:])) || has(string(device.Key))
	if err != nil || !has(device.Name) || hasKey {
		t.Errorf("%v\n%s", err, report)
	}
}
