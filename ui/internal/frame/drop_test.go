package frame

import (
	"path/filepath"
	"testing"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/storage"

	"flipdeck/engine"
	"flipdeck/ui/internal/kit"
)

func (u *user) drop(paths ...string) {
	var items []fyne.URI
	for _, path := range paths {
		items = append(items, storage.NewFileURI(path))
	}
	u.frame.dropped(fyne.Position{}, items)
}

func (u *user) addNetwork(name string) {
	u.t.Helper()
	network := engine.DefaultNetwork()
	network.Name = name
	network.Endpoint = "sim://" + name
	u.request(engine.SaveNetwork{Network: network})
	u.see(name)
}

func TestDroppedFilesGoWhereTheirKindBelongs(t *testing.T) {
	u := newUser(t)
	u.see("No lines yet")
	list := u.write("50% of #1.CSV", "address,name\n1,Door\n")
	u.drop(list)
	u.see("Add a network first")
	u.drop(u.write("photo.jpg", ""))
	u.see("photo.jpg is not a file that Flipdeck opens", "key backups (.age)")
	u.drop(list, list)
	u.see("one file at a time")

	u.drop(u.write("map.csv", "Address,Name,Type\n40001,Flow,UINT16\n"))
	u.click("Read")
	u.see("The register map map.csv")
	u.click("Cancel")

	u.addNetwork("Cellar")
	u.drop(list)
	u.see("Import devices into Cellar", "1 device will be imported")
	u.drop(u.write("two.csv", "address\n1\n2\n"))
	u.see("2 devices will be imported")
	backup := u.write("keys.age", "")
	u.drop(backup)
	u.click("Cancel")
	u.see("This dialog has no use for keys.age")

	u.addNetwork("Roof")
	u.drop(list)
	u.click("Into the network", "Roof", "Next")
	u.see("Import devices into Roof", "1 device will be imported")
	u.click("Cancel")

	u.drop(backup)
	if got := control[*kit.Entry](u, "Key backup").Text; got != backup {
		t.Errorf("the backup's field has %q", got)
	}
	u.click("Cancel")

	site := filepath.Join(u.folder, "Other.flipdeck")
	other, err := engine.Open(site, engine.Options{Keys: u.frame.home.Keys()})
	if err != nil {
		t.Fatal(err)
	}
	defer other.Close()
	u.drop(site)
	u.click("Stop and go on")
	u.until("the dropped site", func() bool { return u.frame.isOpen(site) })
	u.drop(backup)
	u.see("another Flipdeck is running this site")
}
