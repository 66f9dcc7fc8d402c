package frame

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"fyne.io/fyne/v2"

	"flipdeck/engine"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/system"
)

// laptop is a desktop with every service. Its user answers each chooser with the next of its paths.
type laptop struct {
	system.None
	documents string
	refusal   error
	awake     atomic.Int64
	choices   chan system.Choice
	paths     chan string

	mu    sync.Mutex
	logIn []string
}

func newLaptop(t *testing.T) *laptop {
	return &laptop{documents: t.TempDir(), choices: make(chan system.Choice, 10), paths: make(chan string, 1)}
}

func (l *laptop) Notify(context.Context, string, string) error { return l.refusal }
func (l *laptop) Documents(context.Context) (string, error)    { return l.documents, nil }

func (l *laptop) Lid(context.Context) (system.Lid, error) {
	return system.Lid{OnMains: system.LidIgnored, OnBattery: system.LidSleeps}, nil
}

func (l *laptop) Hold(_ context.Context, need system.Need) (func(), error) {
	if need != system.Awake || l.refusal != nil {
		return func() {}, l.refusal
	}
	l.awake.Add(1)
	return func() { l.awake.Add(-1) }, nil
}

func (l *laptop) Choose(_ context.Context, c system.Choice) (string, error) {
	l.choices <- c
	return <-l.paths, l.refusal
}

func (l *laptop) LogIn(_ context.Context, command []string) (system.LogIn, error) {
	if slices.Equal(l.atLogIn(), command) {
		return system.StartsThis, nil
	}
	return system.StartsNothing, nil
}

func (l *laptop) SetLogIn(_ context.Context, command []string) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.logIn = command
	return nil
}

func (l *laptop) atLogIn() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.logIn
}

// await is until for what changes with no word to the window.
func (u *user) await(what string, holds func() bool) {
	u.t.Helper()
	u.until(what, func() bool {
		posted := u.posted
		held := holds()
		if !held {
			time.AfterFunc(10*time.Millisecond, func() { posted <- func() {} })
		}
		return held
	})
}

func TestTheComputerStaysAwakeWhileALineRunsAndStartsItAtLogIn(t *testing.T) {
	l := newLaptop(t)
	u := newUserOn(t, l)
	awake := func(when string, want int64) {
		t.Helper()
		u.await(when, func() bool { return l.awake.Load() == want })
	}
	u.see("No lines yet")
	u.addNetwork("Cellar")
	awake("it kept awake", 1)
	const setting = "Keep this computer awake while a line runs"
	u.click("Settings", "This computer", setting)
	awake("it let sleep by the setting", 0)
	u.see("Nothing is logged while it sleeps", "On battery, it puts this computer to sleep")
	u.click(setting)
	awake("it kept awake again", 1)

	u.click("Start this site in the tray at log-in")
	program, _ := os.Executable()
	want := []string{program, "--tray", u.frame.home.DefaultSite()}
	u.await("the command for log-in", func() bool { return slices.Equal(l.atLogIn(), want) })

	u.frame.UseTray(func(*fyne.Menu) {})
	u.frame.askToClose()
	u.see("Keep logging", "On mains power, closing the lid does not stop logging")
	u.click("Cancel")

	paused := u.frame.desk.Networks[0].Network
	paused.Paused = true
	u.request(engine.SaveNetwork{Network: paused})
	awake("it let sleep with no line running", 0)
}

func TestWhatTheDesktopRefusesIsSaid(t *testing.T) {
	l := newLaptop(t)
	l.refusal = errors.New("not allowed")
	u := newUserOn(t, l)
	u.see("No lines yet")
	u.addNetwork("Cellar")
	u.see("Sleep cannot be put off while logging: not allowed")
	u.frame.Notify(fyne.NewNotification("Alarm", "Too hot."))
	u.see("Notifications of alarms cannot be shown: not allowed")

	u.frame.askToOpen()
	ours := kit.Canvas().Overlays().Top()
	l.paths <- ""
	u.click("Browse…")
	u.until("Fyne's chooser", func() bool { return kit.Canvas().Overlays().Top() != ours })
}

func TestBrowsingStartsInDocumentsAndReplacesNoFileUnasked(t *testing.T) {
	l := newLaptop(t)
	u := newUserOn(t, l)
	u.app.Preferences().RemoveValue("folder")
	u.see("No lines yet")
	u.until("the documents' folder", func() bool { return u.frame.computer.Documents() == l.documents })
	old := u.write("old.csv", "kept")
	u.frame.export()
	u.click("Browse…")
	if c := <-l.choices; c.Purpose != system.SaveFile || c.Folder != l.documents || filepath.Ext(c.Name) != ".csv" {
		t.Errorf("%+v", c)
	}
	u.fill("From", "yesterday") // the window works on while the chooser is open
	l.paths <- old
	name := control[*kit.Entry](u, "File name")
	u.until("the chosen name", func() bool { return name.Text == "old.csv" })
	u.click("Export")
	u.see("Replace the file?")
	u.click("Cancel", "Cancel")
	if text := u.read("old.csv"); text != "kept" {
		t.Errorf("the file has %q", text)
	}

	u.frame.askToOpen()
	l.paths <- old
	u.click("Browse…")
	file := control[*kit.Entry](u, "Site file")
	u.until("the chosen file", func() bool { return file.Text == old })
	if c := <-l.choices; c.Folder != u.folder || !slices.Equal(c.Extensions, []string{".flipdeck"}) {
		t.Errorf("%+v", c)
	}
}

func TestAWindowThatStartsInTheTrayShowsItselfIfNothingIsLogged(t *testing.T) {
	u := newUser(t)
	u.see("No lines yet")
	u.addNetwork("Cellar")
	u.quit()
	u.launch()
	u.frame.StartHidden(func() {})
	u.until("the site", func() bool { return u.frame.desk != nil })
	if !u.frame.hidden {
		t.Error("it has shown itself while logging")
	}
	u.frame.Reveal()
	u.quit()

	u.app.Preferences().SetStringList("recent", []string{filepath.Join(u.folder, "Gone.flipdeck")})
	u.launch()
	u.frame.StartHidden(func() {})
	u.see("Gone cannot be opened")
}
