package frame

import (
	"strings"
	"testing"

	"fyne.io/fyne/v2"

	"flipdeck/assets"
	"flipdeck/engine/profile"
	"flipdeck/protocol/flipflop"
	"flipdeck/ui/internal/kit"
)

// searchTo has the wizard find the devices on a port, and stops at their names.
func (u *user) searchTo(port string) {
	u.t.Helper()
	u.see("Welcome")
	u.frame.Window().Resize(fyne.NewSize(1366, 1500)) // so that the whole form is in view
	u.press(fyne.KeyReturn)
	u.fill("Port", port)
	u.click("Next", "Next", "Search")
	u.see("2 of 2 verified")
	u.click("Next")
}

func (u *user) profile(name string) (found *profile.Profile) {
	u.t.Helper()
	u.until("the profile "+name, func() bool {
		for _, p := range u.frame.desk.Profiles {
			if p.Name == name {
				found = p
			}
		}
		return found != nil
	})
	return found
}

func TestTheWizardWorksAProfileOutAndAReadingScalesIt(t *testing.T) {
	_, port := serveTanks(t, 2, true)
	u := newUser(t)
	u.searchTo(port)
	u.see("only bytes until they have a profile")
	u.until("stored events", func() bool { return u.frame.desk.Events > 8 })
	u.click("Work it out from the events")
	u.see("These fields fit the bytes", "as measured", "explains all the latest events of 2 devices")
	u.fill("Profile name", "mine")
	u.fill("Name of Event0 field 1", "level")
	u.fill("Type of Event0 field 1", "u16")
	u.see("Level")
	control[*kit.Entry](u, "This reads now").Focus()
	u.see("held while you type")
	u.fill("This reads now", "full")
	u.click("Set scale")
	u.see("is not a number with its unit")
	u.fill("This reads now", "50.0 %")
	u.press(fyne.KeyReturn)
	u.see("The scale is now", " %", "stored events again")
	u.click("Save profile")
	u.miss("only bytes")
	if p := u.profile("mine"); len(p.Commands) > 0 || !strings.Contains(p.Source, `unit = "%"`) || p.Port != 1 {
		t.Errorf("the profile is\n%s", p.Source)
	}
	u.click("Next")
	u.see("has no command that hands over a key")
}

func TestTheWizardRanksProfilesAndSendsNoKeyUnderAWrongOne(t *testing.T) {
	bus, port := serveTanks(t, 2, true)
	u := newUser(t)
	u.see("Welcome")
	u.saveProfile(assets.Profile("tank"))
	toDoor := strings.NewReplacer(`"tank"`, `"door"`, `"u16"`, `"f64"`, `"String"`, `"f64"`)
	u.saveProfile(toDoor.Replace(assets.Profile("tank")))
	u.searchTo(port)
	u.see("The profile tank fits the events of 2 devices")
	u.click("Profile for all")
	if menu := u.text(); !strings.Contains(menu, "tank port 1, fits door port 1, does not fit") {
		t.Errorf("the menu is %s", menu)
	}
	u.click("door")
	u.see("Does not fit.")
	u.click("Next")
	u.see("2 devices cannot be handed a key", "wrong profile")
	u.click("Hand out anyway…")
	u.see("nothing has been sent")
	u.click("Cancel")
	bus.Do(func() {
		if bus.Devices[0].Key != flipflop.WellKnownKey() {
			t.Error("a key has gone out")
		}
	})
	u.click("Next", "Finish with no backup")
	u.see("door does not fit", "The profile of 2 devices")
	u.click("Attend to door does not fit")
	u.see("Edit the profile door", "It does not fit 2 devices.")
}

const tankFirmware = `
#[derive(Serialize)] pub enum Event { /// How full it is.
    Level { level: u16, pump: Pump }, Started(String<16>) }
#[derive(Serialize)] pub enum Pump { Off, On, Tripped }
#[derive(Deserialize)] pub enum Command { SetKey { key: [u8; 16] } }
`

func TestDroppedRustBecomesAProfileThatHandsOutKeys(t *testing.T) {
	_, port := serveTanks(t, 2, true)
	u := newUser(t)
	u.searchTo(port)
	u.see("Event0 raw")
	u.frame.Drop([]string{u.write("bad.rs", strings.Replace(tankFirmware, "u16", "Percent", 1))})
	u.see("This cannot be followed.", "line 3")
	u.fill("Rust file or folder", u.write("lib.rs", tankFirmware))
	u.see("It has 2 events and 1 command.")
	u.click("Continue")
	u.see("How full it is.", "as measured")
	u.click("Role of SetKey", "Hands over a key", "Save profile")
	u.see("pump O")
	u.click("Next", "Hand out keys")
	u.see("2 of 2 have their own key")
}

func TestTheFormKeepsCommentsAndTheFirmwaresNumbers(t *testing.T) {
	u := newUser(t)
	u.see("Welcome")
	u.frame.Window().Resize(fyne.NewSize(1366, 1800))
	u.frame.Drop([]string{u.write("maker.toml", "# mine\n"+assets.Profile("tank"))})
	u.click("More for Level", "Remove event", "Add event")
	u.key("Door")
	u.click("Save profile")
	p := u.profile("tank")
	started := p.Events.Named("Started")
	door := p.Events.Named("Door")
	keepsNumbers := started.Index == 1 && door != nil && door.Index == 2
	if !strings.HasPrefix(p.Source, "# mine\n") || !keepsNumbers {
		t.Errorf("the profile is\n%s", p.Source)
	}

	u.click("Settings", "Profiles", "More for tank", "Make a copy…", "Save profile")
	u.profile("tank-2")
	u.click("More for tank", "Export…", "Save")
	u.see("Saved ")
	if got := u.read("tank.toml"); got != p.Source {
		t.Errorf("the export is\n%s", got)
	}
}

func TestTheEditorNamesAFilesCodePageAndHasANodesVersions(t *testing.T) {
	const boiler = "name = \"Kocio\xb3 g\xb3\xf3wny\"\nprotocol = \"scrap\"\nversions = [\"2211\"]\n" +
		"[[cell]]\nname = \"ci\x9cnienie\"\nindex = 1\ntype = \"u8\"\n"
	u := newUser(t)
	u.see("Welcome")
	u.frame.Drop([]string{u.write("boiler.toml", boiler)})
	u.see("Code page", "this is a guess", "Kocioł główny is valid")
	if got := control[*kit.Entry](u, "Node versions").Text; got != "2211" {
		t.Errorf("the versions are %q", got)
	}
	u.fill("Node versions", "2211, 0100")
	u.click("Save profile")
	if p := u.profile("Kocioł główny"); strings.Join(p.Versions, " ") != "2211 0100" {
		t.Errorf("the profile is\n%s", p.Source)
	}
}
