package frame

import (
	"context"
	"errors"
	"io"
	"log"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/test"

	"flipdeck/engine/demo"
	"flipdeck/engine/sim"
	"flipdeck/storage/vault"
	"flipdeck/ui/internal/home"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/system"
)

// user works the window through its controls, on the test's own goroutine.
type user struct {
	t       *testing.T
	app     fyne.App
	frame   *Frame
	folder  string
	posted  chan func()
	sounds  atomic.Int64
	desktop system.Desktop
	keyring vault.Keyring // nil for none

	hasRunner  bool // another process runs the default site while the window is open
	stopRunner func()
}

func newUser(t *testing.T) *user { return newUserOn(t, system.None{}) }

func newUserOn(t *testing.T, desktop system.Desktop) *user {
	return newUserWith(t, &user{desktop: desktop})
}

func newUserWith(t *testing.T, u *user) *user {
	log.SetOutput(io.Discard)
	u.t, u.app, u.folder = t, test.NewTempApp(t), t.TempDir()
	u.app.Preferences().SetString("folder", u.folder)
	u.launch()
	t.Cleanup(u.quit)
	return u
}

func (u *user) launch() {
	if u.hasRunner {
		u.startRunner()
	}
	posted := make(chan func(), 1000)
	u.posted = posted
	h := home.Home{Folder: filepath.Join(u.folder, "home"), Keyring: u.keyring}
	u.frame = New(u.app, h, "1.2.3", u.desktop, func(do func()) { posted <- do })
	u.frame.Sound = func(context.Context) error {
		u.sounds.Add(1)
		return nil
	}
	u.frame.OpenLast()
}

func (u *user) quit() {
	u.frame.Quit()
	kit.Redraw() // as after a click on Quit
	if err := u.frame.Close(); err != nil {
		u.t.Error(err)
	}
	if u.stopRunner != nil {
		u.stopRunner()
	}
}

// shown returns everything in the dialog or menu on top, or else in the window.
func (u *user) shown() (all []fyne.CanvasObject) {
	var walk func(fyne.CanvasObject)
	walk = func(o fyne.CanvasObject) {
		all = append(all, o)
		if _, ours := o.(interface{ Texts() []string }); ours {
			for _, inner := range test.WidgetRenderer(o.(fyne.Widget)).Objects() {
				walk(inner)
			}
		}
	}
	if top := kit.Canvas().Overlays().Top(); top != nil {
		walk(top)
	} else {
		walk(kit.Canvas().Content())
	}
	return all
}

func (u *user) text() string {
	var texts []string
	for _, o := range u.shown() {
		if surface, ok := o.(interface{ Texts() []string }); ok {
			texts = append(texts, surface.Texts()...)
		}
	}
	return strings.Join(texts, " ")
}

// until runs the window until a condition holds.
func (u *user) until(what string, holds func() bool) {
	u.t.Helper()
	for limit := time.After(20 * time.Second); !holds(); {
		select {
		case do := <-u.posted:
			do()
		case <-limit:
			u.t.Fatalf("never saw %s in: %s", what, u.text())
		}
	}
}

func (u *user) see(texts ...string) {
	u.t.Helper()
	for _, text := range texts {
		u.until(text, func() bool { return strings.Contains(u.text(), text) })
	}
}

func (u *user) miss(text string) {
	u.t.Helper()
	u.until("the end of "+text, func() bool { return !strings.Contains(u.text(), text) })
}

// control waits for the last control of a name and type.
func control[T any](u *user, name string) (found T) {
	u.t.Helper()
	u.until("the control "+name, func() (ok bool) {
		for _, o := range slices.Backward(u.shown()) {
			if named, is := o.(interface{ Name() string }); is && named.Name() == name {
				found, ok = o.(T)
				if ok {
					return true
				}
			}
		}
		return false
	})
	return found
}

func (u *user) click(names ...string) {
	u.t.Helper()
	for _, name := range names {
		test.Tap(control[fyne.Tappable](u, name))
	}
}

func (u *user) fill(name, text string) {
	u.t.Helper()
	entry := control[*kit.Entry](u, name)
	entry.Focus()
	entry.SetText(text)
}

// key types into whatever has the keyboard.
func (u *user) key(text string) {
	u.t.Helper()
	u.until("a field with the keyboard", func() bool { return kit.Canvas().Focused() != nil })
	test.Type(kit.Canvas().Focused(), text)
}

func (u *user) press(key fyne.KeyName) {
	if focused := kit.Canvas().Focused(); focused != nil {
		focused.TypedKey(&fyne.KeyEvent{Name: key})
	} else {
		kit.Canvas().OnTypedKey()(&fyne.KeyEvent{Name: key})
	}
}

func (u *user) write(name, text string) string {
	path := filepath.Join(u.folder, name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		u.t.Fatal(err)
	}
	return path
}

func (u *user) read(name string) string {
	data, err := os.ReadFile(filepath.Join(u.folder, name))
	if err != nil {
		u.t.Fatal(err)
	}
	return string(data)
}

// serveTanks serves simulated tanks on a pseudo-terminal, and returns their bus and its path.
func serveTanks(t *testing.T, count int, fresh bool) (*sim.Bus, string) {
	if runtime.GOOS == "windows" {
		t.Skip("no pseudo-terminals")
	}
	bus := sim.NewBus(1)
	terminal, err := sim.NewTerminal()
	if err == nil {
		err = demo.Tanks(bus, count, fresh)
	}
	if err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithCancel(context.Background())
	served := make(chan error)
	go func() { served <- bus.Serve(ctx, terminal) }()
	t.Cleanup(func() {
		stop()
		if err := errors.Join(<-served, terminal.Close()); err != nil {
			t.Error(err)
		}
	})
	return bus, terminal.Path
}
