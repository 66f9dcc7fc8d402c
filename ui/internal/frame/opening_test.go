package frame

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"flipdeck/engine"
	"flipdeck/engine/sim"
	"flipdeck/storage"
	"flipdeck/ui/internal/desk"
)

func (u *user) copyFile(from, name string) string {
	data, err := os.ReadFile(from)
	u.check(err)
	return u.write(name, string(data))
}

// change runs a statement on a site that is not open.
func (u *user) change(path, statement string) {
	db := u.database(path)
	u.execute(db, statement)
	u.check(db.Close())
}

// siteWithHistory makes a site that holds the simulated signal.
func (u *user) siteWithHistory(name string, events int) string {
	path := filepath.Join(u.folder, name)
	site, err := storage.Open(path)
	u.check(err)
	u.check(sim.FillHistory(u.t.Context(), site, events, func(float64) {}))
	u.check(site.Close())
	return path
}

// version1Site makes a site of the first release, which connects to nothing when it runs.
func (u *user) version1Site() string {
	path := u.copyFile("../../cli/testdata/version1/plant.flipdeck", "old.flipdeck")
	u.change(path, "DELETE FROM settings WHERE name = 'broker'; UPDATE networks SET paused = 1")
	return path
}

// spoil overwrites the first page of a table.
func (u *user) spoil(path, table string) {
	db := u.database(path)
	size := u.number(db, "PRAGMA page_size")
	page := u.number(db, "SELECT rootpage FROM sqlite_schema WHERE name = '"+table+"'")
	u.check(db.Close())
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	u.check(err)
	_, err = file.WriteAt(bytes.Repeat([]byte{0xff}, size), int64((page-1)*size))
	u.check(err)
	u.check(file.Close())
}

func TestAnUpgradeShowsItsProgressAndCancelLeavesTheSiteAsItWas(t *testing.T) {
	u := newUser(t)
	u.see("No lines yet")
	path := u.version1Site()
	u.frame.switchTo("old", path, func(o *opening) (desk.Site, error) {
		upgrading := o.upgrading()
		return engine.Open(path, engine.Options{Keys: u.frame.home.Keys(), Upgrading: func(float64) error {
			_ = upgrading(0.25)
			<-o.ctx.Done() // as a large site would, it takes until the user has had enough
			return upgrading(0.5)
		}})
	})
	u.see("Upgrading old", "25 %")
	u.click("Cancel")
	u.see("The upgrade of old was cancelled")
	db := u.database(path)
	if version := u.number(db, "PRAGMA user_version"); version != 1 {
		t.Error("the site has version", version)
	}
	u.check(db.Close())
	u.click("Open it again")
	u.see("Wasserwerk Süd", "Old has been upgraded")
}

func TestASiteThatCannotBeUpgradedSaysWhyAndOpensOnceThatIsMended(t *testing.T) {
	u := newUser(t)
	u.see("No lines yet")
	path := u.version1Site()
	u.change(path, "CREATE TABLE blocks (mine)") // version 2 needs the name
	u.frame.Open(path, false)
	u.see("Old cannot be upgraded, and has been left as it was.", "blocks already exists")
	u.change(path, "DROP TABLE blocks")
	u.click("Open it again")
	u.see("Old has been upgraded")
}

func TestASiteThatIsTooDamagedToOpenIsSalvagedIntoANewFile(t *testing.T) {
	u := newUser(t)
	u.see("No lines yet")
	path := u.siteWithHistory("north.flipdeck", 500)
	u.spoil(path, "rules")
	before := u.read("north.flipdeck")
	u.frame.Open(path, false)
	u.see("North is damaged")
	u.click("Salvage…")
	u.fill("File name", "north")
	u.click("Salvage")
	u.see("exists already")
	u.fill("File name", "mended")
	u.click("Salvage")
	u.see("Salvaged to", "It has 500 events.", "could not be read: rules")
	if !u.frame.isOpen(filepath.Join(u.folder, "mended.flipdeck")) || u.read("north.flipdeck") != before {
		t.Error("the new site is not open, or the damaged one has been changed")
	}
}

func TestACheckFindsDamageInTheOpenSiteAndItsSalvageIsSound(t *testing.T) {
	u := newUser(t)
	u.see("No lines yet")
	path := u.siteWithHistory("north.flipdeck", 500)
	u.spoil(path, "notes")
	u.frame.Open(path, false)
	u.see("500 events")
	u.click("Settings", "Site and storage", "Check site")
	u.see("The site is damaged", "What the check found Tree ")
	u.click("Salvage…")
	u.see("Logging stops meanwhile")
	u.click("Salvage")
	u.see("north salvaged.flipdeck", "It has 500 events.")
	u.click("Settings", "Site and storage", "Check site")
	u.see("The site is sound")
}

func TestALogFromAnotherCopyIsExplained(t *testing.T) {
	u := newUser(t)
	u.see("No lines yet")
	path := u.siteWithHistory("north.flipdeck", 500)
	strange := u.copyFile(u.frame.home.DefaultSite()+"-wal", "north.flipdeck-wal")
	u.frame.Open(path, false)
	u.see("a file beside it would damage it", "north.flipdeck-wal in")
	u.check(os.Remove(strange))
	u.click("Open it again")
	u.see("500 events")
}
