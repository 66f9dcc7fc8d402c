package frame

import (
	"path/filepath"
	"strings"
	"testing"

	"fyne.io/fyne/v2"

	"flipdeck/assets"
	"flipdeck/ui/internal/kit"
)

// connect adds a network by hand, as Line 1.
func (u *user) connect(port string) {
	u.t.Helper()
	u.see("Welcome to Flipdeck")
	u.click("Settings", "Networks", "Add a network")
	u.fill("Port", port)
	u.click("Connect", "Network")
}

func TestTheMainJobFromAnEmptySiteToCSV(t *testing.T) { hereAndElsewhere(t, mainJob) }

func mainJob(t *testing.T, u *user) {
	_, port := serveTanks(t, 3, false)
	u.connect(port)

	u.click("Import a list")
	list := "Address;Name;Location;Profile\n1;Tank A;Farm;tank\n2;Tank B;Farm;tank\n"
	u.fill("Device list", u.write("devices.csv", list))
	u.see(`row 2: the site has no profile called "tank"`)
	u.click("Add a profile…", "Fill in a form", "TOML")
	u.fill("Profile text", strings.Replace(assets.Profile("tank"), `"u16"`, `"u61"`, 1))
	u.see(`Line 9: there is no type "u61"`)
	u.click("Start again from", "A file…", "Discard")
	u.fill("Profile file", u.write("tank.toml", assets.Profile("tank")))
	u.click("Load", "Save profile")
	u.see("2 devices will be imported")
	u.click("Import")
	u.see("2 of 2 devices online", "Farm")

	u.click("Line 1", "Add a device…")
	u.fill("Address", "2")
	u.click("Add")
	u.see("Tank B already has address 2")
	u.fill("Address", "3")
	u.press(fyne.KeyReturn)
	u.click("Device 3")
	u.see("give it a profile")

	u.click("Tank A")
	u.see("Level, last 2 min", "pump On", "Good, last hour")
	u.fill("High", "101")
	kit.Canvas().FocusNext()
	u.press(fyne.KeySpace)
	u.see("use 0 to 100 %")
	kit.Canvas().FocusPrevious()
	if !control[*kit.Entry](u, "High").Focused() {
		t.Error("after an error, Shift+Tab does not lead back to the field")
	}
	u.fill("High", "87.3")
	u.click("Send")
	u.see("SetLimit 87.3 % delivered at", "87.3 %, delivered")

	u.click("Device menu", "Export its history…")
	u.fill("File name", "tank")
	u.click("Export")
	u.see("Exported")
	if csv := u.read("tank.csv"); !strings.Contains(csv, ",Line 1,1,1,Tank A,command,,SetLimit,high,87.3,%") ||
		!strings.Contains(csv, ",Level,pump,On,") || strings.Contains(csv, "Tank B") {
		t.Error(csv)
	}

	u.click("Device menu", "Pause device")
	u.see("2 of 3 devices online")
	u.click("Device menu", "Remove device…", "Remove")
	u.see("2 of 2 devices online")
	u.click("Line 1", "Remove network…", "Remove")
	u.see("Welcome to Flipdeck")
}

func TestTheDemoShowsItsPlantAndCanBeSearched(t *testing.T) {
	u := newUser(t)
	u.click("Try the demo plant")
	u.see("Riverside Water Works", "21 of 22 devices online", "No answer for")
	u.click("Map")
	u.press(fyne.KeyRight)
	u.see("Line 1 · address 5 ")
	u.fill("Search the site", "pump 2")
	u.see("Found 1 device")
	control[*kit.Entry](u, "Search the site").TypedKey(&fyne.KeyEvent{Name: fyne.KeyReturn})
	u.see("Line 1 · address 34")

	u.click("Mode", "Manual")
	u.fill("Mode speed", "12.5")
	u.click("Send")
	u.see("SetMode Manual, mode speed 12.5 Hz", "Pump 2 12.5 Hz")

	u.see("70 %")
	u.click("Zoom out")
	u.see("40 %")
	u.click("Site menu", "Leave the demo")
	u.see("Welcome to Flipdeck")
}

func TestALineThatIsDownIsOneBanner(t *testing.T) {
	u := newUser(t)
	u.connect(filepath.Join(u.folder, "ttyUSB9"))
	u.see("Line 1 has been down since", "there is no adapter at")
	u.click("Choose another port")
	u.fill("Baud rate", "fast")
	u.click("Save")
	u.see(`"fast" is not a number`)
	u.press(fyne.KeyEscape)
	u.click("Line 1", "Pause network")
	u.miss("has been down")
}

func TestTheLastSiteTheSizeAndTheAppearanceAreRemembered(t *testing.T) {
	u := newUser(t)
	u.see("Welcome")
	u.click("Site menu", "Open a site…")
	u.fill("Site file", u.write("notes.flipdeck", "not a site"))
	u.click("Open")
	u.see("not a Flipdeck site", "My plant")

	u.click("Site menu", "New site…")
	u.fill("File name", "North works")
	u.click("Create")
	u.see("North works", "Recent sites")
	u.click("Settings", "Appearance", "Dark")
	u.frame.Window().Resize(fyne.NewSize(1200, 700))

	u.quit()
	u.launch()
	u.see("North works")
	if size := kit.Canvas().Size(); size != fyne.NewSize(1200, 700) || kit.Colours() != assets.Dark() {
		t.Error(size, kit.Colours().Surface)
	}
}

func TestTrafficIsListedFilteredPausedAndSavedWithAdvice(t *testing.T) {
	u := newUser(t)
	u.click("Try the demo plant")
	u.see("Riverside Water Works")
	u.click("Traffic")
	u.see("Driver state Open", "No answer from Sump level.", "Received")
	u.click("Devices", "Tank B", "Idle polls")
	u.see("Poll after offset", "No event")
	u.click("Pause", "Save")
	u.fill("File name", "frames")
	u.click("Save")
	u.see("Saved")
	saved := u.read("frames.txt")
	if !strings.Contains(saved, "#18  Tank B  No event") || strings.Contains(saved, "Tank A") {
		t.Errorf("%.500s", saved)
	}
}
