package frame

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"flipdeck/engine"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage"
	"flipdeck/storage/vault"
	"flipdeck/ui/cli"
	"flipdeck/ui/internal/service/servicetest"
)

func init() {
	servicetest.Serve(cli.Program{Version: "1.2.3", Stdout: os.Stdout, Stderr: os.Stderr}.Main)
}

const serviceSwitch = "Keep logging when nobody is signed in"

func TestTheWindowHandsItsSiteAndKeysToAServiceAndTakesThemBack(t *testing.T) {
	system := servicetest.New(t)
	u := newUser(t)
	u.see("No lines yet")
	u.quit()
	u.keyring = &promptingKeyring{}
	u.launch()
	u.see("No lines yet")
	u.addNetwork("Cellar")
	u.request(engine.SaveDevice{Network: u.frame.desk.Networks[0].ID, Address: 1, Key: new(flipflop.NewKey())})
	u.until("a key in the keyring", func() bool { return u.frame.desk.Master == vault.InKeyring })

	u.click("Settings", "This computer", serviceSwitch)
	u.see("cannot open your keyring", "systemd gets the service", "5 s after a failure")
	system.Refuse("password")
	u.click("Install the service")
	u.see("permission was not given")
	if !u.frame.desk.RunsHere() || len(system.Installed()) > 0 {
		t.Fatal("a refusal has changed", system.Installed())
	}

	u.click("Install the service")
	u.see("The service runs this site now", "The service is logging this site")
	if u.frame.desk.RunsHere() || !storage.InUse(u.frame.desk.History.Path()) {
		t.Fatal("the service does not have the site")
	}
	u.until("the service with the key", func() bool { return u.frame.desk.Master == vault.InFile })
	u.request(engine.RenameSite{Name: "Served"})
	u.see("Served")

	system.Control("stop", filepath.Base(system.Installed()[1]))
	u.click("Network")
	u.see("may not be logged while nobody is signed in", "The service has been stopped")
	u.click("Open Settings")
	u.click("Install it again…", "Install the service")
	u.see("The service is logging this site")
	u.until("the service's answer", func() bool { return u.frame.desk.Elsewhere && u.frame.desk.Away == nil })

	u.click(serviceSwitch, "Remove the service")
	u.see("The service has been removed. Logging stops", "says what it will change")
	if d := u.frame.desk; !d.RunsHere() || d.KeyFault != nil || len(system.Installed()) > 0 {
		t.Error(d.RunsHere(), d.KeyFault, system.Installed())
	}
	logs, _ := filepath.Glob(filepath.Join(u.folder, "home", "logs", "flipdeck-my-plant-*.log"))
	if log, err := os.ReadFile(logs[0]); err != nil || strings.Contains(string(log), "Keys:") {
		t.Errorf("%v: %s", err, log)
	}

	u.frame.OpenDemo()
	u.see("devices online")
	u.click("Settings", "This computer")
	u.see("so it can have none")
}
