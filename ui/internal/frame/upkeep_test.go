package frame

import (
	"database/sql"
	"errors"
	"fmt"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"fyne.io/fyne/v2"

	"flipdeck/engine"
	"flipdeck/storage"
	"flipdeck/ui/internal/desk"
)

func (u *user) check(err error) {
	u.t.Helper()
	if err != nil {
		u.t.Fatal(err)
	}
}

// database opens a site as another program would.
func (u *user) database(path string) *sql.DB {
	db, err := sql.Open("sqlite3", path)
	u.check(err)
	u.t.Cleanup(func() { u.check(db.Close()) })
	return db
}

func (u *user) execute(db *sql.DB, statement string) {
	u.t.Helper()
	_, err := db.Exec(statement)
	u.check(err)
}

func (u *user) number(db *sql.DB, query string) (n int) {
	u.t.Helper()
	u.check(db.QueryRow(query).Scan(&n))
	return n
}

func TestPackingTakesEventsOutOfTheViewAndUnpackingBringsThemBack(t *testing.T) {
	const inView = "SELECT count(*) FROM history"
	u := newUser(t)
	u.withHistory(5000)
	u.click("Settings", "Site and storage")
	u.see("Off: other programs can read every event.", " a day, for 86,", " free.")
	db := u.database(u.frame.home.DefaultSite())
	u.click("Packing")
	u.see("Packed events leave the history view", "Unpacking brings them back")
	u.fill("Pack events older than", "soon")
	u.click("Turn packing on")
	u.see("is not a length of time")
	u.fill("Pack events older than", "1 h")
	u.press(fyne.KeyReturn)
	u.match(`Events older than 1 h are packed: 1,4\d\d so far`)
	if left := u.number(db, inView); left > 3600 {
		t.Error("the view still has", left)
	}

	u.click("Packing", "Unpack all…", "Unpack")
	u.see("Off: other programs can read every event.")
	if back := u.number(db, inView); back != 5000 {
		t.Error("the view has", back)
	}
}

func TestAStoreThatFailsShowsEverywhereAndLeadsToRetention(t *testing.T) {
	u := demoUser(t)
	db := u.database(u.frame.desk.History.Path())
	u.execute(db, "CREATE TRIGGER refuse BEFORE INSERT ON fresh BEGIN SELECT raise(ABORT, 'the disk says no'); END")
	u.see("Events cannot be stored, so polling is paused.", "devices not polled", "0 of 22 devices online")
	u.openDevice("Tank A")
	u.see("Tank A Not logging", "It is not polled until they can")
	u.click("Alarms")
	u.match(`Line 1 .*disk says no Events cannot be stored`)

	u.click("Set retention")
	u.fill("Keep the site under, MB", "5000")
	u.click("Save")
	u.see("Storage", "while the site is larger than 5.0 GB")
	u.execute(db, "DROP TRIGGER refuse")
	u.miss("polling is paused")
	u.see("21 of 22 devices online")
}

func TestAClockThatHasJumpedIsAskedAboutBeforeRetentionCountsIt(t *testing.T) {
	u := newUser(t)
	u.withHistory(100)
	u.see("100 events")
	u.quit()
	path := u.frame.home.DefaultSite()
	u.frame = New(u.app, u.frame.home, "1.2.3", u.desktop, func(do func()) { u.posted <- do })
	u.frame.switchTo("the site", path, func(*opening) (desk.Site, error) {
		inAMonth := func() time.Time { return time.Now().Add(30*24*time.Hour + time.Hour) }
		return engine.Open(path, engine.Options{Keys: u.frame.home.Keys(), WallClock: inAMonth})
	})
	u.click("Settings", "Site and storage", "Retention")
	u.fill("Keep events for, days", "7")
	u.click("Save")
	u.see("Is this computer's clock right?", "30 days forward", "100 events")
	u.click("The clock is right", "Trust it")
	u.miss("clock right?")
	u.click("Events")
	u.see("Deleted 100 events for their age, from ")
}

// busySite is a site whose upkeep stands wherever a test puts it, and that tells what it is asked.
type busySite struct {
	*engine.Engine
	upkeep atomic.Pointer[engine.Snapshot]
	asked  chan engine.Request
}

func (s *busySite) Latest() *engine.Snapshot {
	now := *s.Engine.Latest()
	upkeep := s.upkeep.Load()
	now.Decoding = upkeep.Decoding
	now.Packer = upkeep.Packer
	now.Packing = upkeep.Packing
	return &now
}

func (s *busySite) DoInTurn(r engine.Request, giveWay func()) error {
	s.asked <- r
	return s.Engine.DoInTurn(r, giveWay)
}

func TestUpkeepShowsItsProgressIsStoppedAndResumedAndTellsItsErrors(t *testing.T) {
	u := newUser(t)
	u.see("No lines yet")
	e, err := engine.Open(filepath.Join(u.folder, "busy.flipdeck"), engine.Options{Keys: u.frame.home.Keys()})
	u.check(err)
	network := engine.DefaultNetwork()
	network.Name = "Cellar"
	network.Endpoint = "sim://nowhere"
	network.Paused = true
	u.check(e.Do(engine.SaveNetwork{Network: network}))
	site := &busySite{Engine: e, asked: make(chan engine.Request, 1)}
	expectRequest := func(want engine.Request) {
		if got := <-site.asked; got != want {
			t.Errorf("asked %#v; want %#v", got, want)
		}
	}
	cutShort := engine.PackingWork{Busy: true, Done: 0.1} // by the change of a profile
	site.upkeep.Store(&engine.Snapshot{Decoding: engine.Decoding{Done: 500, Total: 2000}, Packer: cutShort})
	u.frame.switchTo("busy", "", func(*opening) (desk.Site, error) { return site, nil })
	u.see("Decoding stored events again, 25 %")
	u.click("Cancel")
	expectRequest(engine.StopDecoding{})

	site.upkeep.Store(&engine.Snapshot{Decoding: engine.Decoding{Left: 1500}})
	u.see("Decoding again was stopped, with 1,500 events left.")
	u.click("Resume")
	expectRequest(engine.DecodeAgain{})
	u.click("Dismiss", "Resume decoding")
	expectRequest(engine.DecodeAgain{})

	packer := engine.PackingWork{Busy: true, Done: 0.4}
	site.upkeep.Store(&engine.Snapshot{Packing: engine.Packing{On: true}, Packer: packer})
	u.see("Packing old events, 40 %")
	unpacked := fmt.Errorf("events cannot be packed: %w", storage.ErrDamaged)
	failed := errors.Join(errors.New("old events cannot be deleted: no"), unpacked)
	site.upkeep.Store(&engine.Snapshot{Decoding: engine.Decoding{Err: failed}})
	u.see("Old events cannot be deleted: no. Events cannot be packed: the site is damaged.", "Salvage…")
}
