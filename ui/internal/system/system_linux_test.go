package system

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/godbus/dbus/v5"

	"flipdeck/ui/internal/system/systemtest"
)

func TestANotificationShowsANameAsItIs(t *testing.T) {
	escaped := "Tank $(1+1) `b` “c” \"d\" \\ &lt;a href='e'&gt;R&amp;D&lt;/a&gt; 100%"
	for capability, want := range map[string]string{"body": awkwardName, "body-markup": escaped} {
		shown := systemtest.Start(t).Notifications(capability)
		must(t, Native().Notify(t.Context(), awkwardName+"\n\x00", awkwardName+"\n\x00\xff"))
		if got := <-shown; got.Title != awkwardName+"  " || got.Text != want+"\n \uFFFD" {
			t.Errorf("with %s: %q", capability, got)
		}
	}
}

// callsOnBuses returns each call that talks to a bus.
func callsOnBuses(d Desktop) map[string]func(context.Context) error {
	second := func(_ any, err error) error { return err }
	return map[string]func(context.Context) error{
		"Notify":   func(ctx context.Context) error { return d.Notify(ctx, "a", "b") },
		"Hold":     func(ctx context.Context) error { return second(d.Hold(ctx, Awake)) },
		"Lid":      func(ctx context.Context) error { return second(d.Lid(ctx)) },
		"WatchEnd": func(ctx context.Context) error { return second(d.WatchEnd(ctx, func() {})) },
		"Choose":   func(ctx context.Context) error { return second(d.Choose(ctx, Choice{})) },
	}
}

func TestAMissingServiceOrBusIsAbsentAndAFrozenBusIsGivenUp(t *testing.T) {
	b := systemtest.Start(t)
	expect := func(when string, limit time.Duration, want error) {
		for name, call := range callsOnBuses(Native()) {
			ctx, cancel := context.WithTimeout(t.Context(), limit)
			if err := call(ctx); !errors.Is(err, want) {
				t.Errorf("%s with %s: %v", name, when, err)
			}
			cancel()
		}
	}
	expect("no service", time.Minute, ErrAbsent)
	must(t, b.Daemon.Signal(syscall.SIGSTOP))
	expect("a frozen bus", 50*time.Millisecond, context.DeadlineExceeded)
	t.Setenv("DBUS_SYSTEM_BUS_ADDRESS", "unix:path="+filepath.Join(t.TempDir(), "none"))
	t.Setenv("DBUS_SESSION_BUS_ADDRESS", "")
	t.Setenv("XDG_RUNTIME_DIR", "")
	expect("no bus", time.Minute, ErrAbsent)
}

func TestLogindKeepsTheComputerAwakeAsFarAsItAllows(t *testing.T) {
	for want, refused := range map[string][]string{"idle:sleep block": nil, "idle block": {"idle:sleep block"}} {
		l := systemtest.Start(t).Logind(nil, refused...)
		release, err := Native().Hold(t.Context(), Awake)
		must(t, err)
		l.AwaitHeld(want)
		release()
		l.AwaitHeld("")
	}
	systemtest.Start(t).Logind(nil, "idle:sleep block", "idle block")
	if _, err := Native().Hold(t.Context(), Awake); !strings.Contains(fmt.Sprint(err), "refused: Permission denied") {
		t.Error(err)
	}
}

func TestADesktopsPowerManagerIsAskedInPlaceOfLogind(t *testing.T) {
	const gnome, others = "org.gnome.SessionManager", "org.freedesktop.PowerManagement"
	holders := make(chan dbus.Sender, 1)
	inhibit := func(s dbus.Sender, _, _ string) (uint32, *dbus.Error) {
		holders <- s
		return 1, nil
	}
	inhibitGnome := func(s dbus.Sender, _ string, _ uint32, _ string, flags uint32) (uint32, *dbus.Error) {
		if flags != 4 {
			t.Errorf("flags %d do more than put off suspending", flags)
		}
		return inhibit(s, "", "")
	}
	for _, manager := range []systemtest.Service{
		{
			Name: gnome, Interface: gnome, Path: "/org/gnome/SessionManager",
			Methods: map[string]any{"Inhibit": inhibitGnome},
		},
		{
			Name: others, Interface: others + ".Inhibit", Path: "/org/freedesktop/PowerManagement/Inhibit",
			Methods: map[string]any{"Inhibit": inhibit},
		},
	} {
		b := systemtest.Start(t)
		l, conn := b.Logind(nil), bus{Conn: b.Serve(manager)}
		release, err := Native().Hold(t.Context(), Awake)
		must(t, err)
		if len(holders) != 1 || l.Held() != "" {
			t.Fatalf("%s was not asked", manager.Name)
		}
		holder := string(<-holders)
		connected := func() bool { return conn.owner(t.Context(), holder) != "" }
		if !connected() {
			t.Error("it hung up, which ends its request")
		}
		release()
		systemtest.Await(t, "it hang up", func() bool { return !connected() })
	}
}

func TestAShutdownWaitsAndOnlyLogindCanAnnounceOne(t *testing.T) {
	b := systemtest.Start(t)
	l := b.Logind(nil)
	ctx, finished := UntilEnd(t.Context(), Native())
	l.AwaitHeld("shutdown delay")

	l.PrepareForShutdown(false)
	stranger := bus{Conn: b.Connect()}
	var names []string
	must(t, stranger.call(ctx, busItself(), "ListNames", &names))
	for _, name := range names {
		headers := map[dbus.HeaderField]dbus.Variant{
			dbus.FieldDestination: dbus.MakeVariant(name),
			dbus.FieldPath:        dbus.MakeVariant(dbus.ObjectPath(systemtest.LogindPath)),
			dbus.FieldInterface:   dbus.MakeVariant(systemtest.LogindManager),
			dbus.FieldMember:      dbus.MakeVariant("PrepareForShutdown"),
			dbus.FieldSignature:   dbus.MakeVariant(dbus.SignatureOf(true)),
		}
		stranger.Send(&dbus.Message{Type: dbus.TypeSignal, Body: []any{true}, Headers: headers}, nil)
	}
	select {
	case <-ctx.Done():
		t.Fatal("it ended with no shutdown")
	case <-time.After(200 * time.Millisecond):
	}

	l.PrepareForShutdown(true)
	systemtest.Await(t, "the end", func() bool { return ctx.Err() != nil })
	l.AwaitHeld("shutdown delay")
	finished()
	l.AwaitHeld("")
}

func TestTheLidIsReadFromLogindUnlessTheDesktopHasIt(t *testing.T) {
	const upower = "org.freedesktop.UPower"
	for _, c := range []struct {
		present          bool
		blocked, onMains string
		want             Lid
	}{
		{true, "", "", Lid{OnMains: LidSleeps, OnBattery: LidSleeps}},
		{true, "idle", "lock", Lid{OnMains: LidIgnored, OnBattery: LidSleeps}},
		{true, "handle-power-key:handle-lid-switch", "ignore", Lid{}},
		{false, "", "", Lid{Absent: true}},
	} {
		b := systemtest.Start(t)
		b.Serve(systemtest.Service{
			Name: upower, Interface: upower, Path: "/org/freedesktop/UPower",
			Properties: map[string]any{"LidIsPresent": c.present},
		})
		b.Logind(map[string]any{
			"BlockInhibited": c.blocked, "HandleLidSwitch": "suspend", "HandleLidSwitchExternalPower": c.onMains,
		})
		if got, err := Native().Lid(t.Context()); got != c.want || err != nil {
			t.Errorf("%v: %v, %v", c, got, err)
		}
	}
}

func TestDocumentsAreWhereTheUsersFoldersSay(t *testing.T) {
	config := t.TempDir()
	t.Setenv("HOME", "/home/u")
	t.Setenv("XDG_CONFIG_HOME", config)
	for text, want := range map[string]string{
		"": "/home/u/Documents",
		"# XDG_DOCUMENTS_DIR=\"/old\"\nXDG_DOCUMENTS_DIR=\"$HOME/Dokumenty\"\r\n": "/home/u/Dokumenty",
		`XDG_DOCUMENTS_DIR="/mnt/\$a \"b\""`:                                      `/mnt/$a "b"`,
		`XDG_DOCUMENTS_DIR="$HOME/"`:                                              "/home/u",
		`XDG_DOCUMENTS_DIR="relative"`:                                            "/home/u/Documents",
	} {
		must(t, os.WriteFile(filepath.Join(config, "user-dirs.dirs"), []byte(text), 0o600))
		if got, err := Native().Documents(t.Context()); got != want || err != nil {
			t.Errorf("%q: %q, %v", text, got, err)
		}
	}
}

func TestLogInIsAnAutostartFile(t *testing.T) {
	config := t.TempDir()
	t.Setenv("XDG_CONFIG_HOME", config)
	checkLogIn(t, []string{"/opt/my tools/flipdeck", "--tray", "/a $b `c` \"d\" \\ 100%"}, func() {
		path := filepath.Join(config, "autostart", AppID+".desktop")
		text, err := os.ReadFile(path)
		must(t, err)
		want := `Exec="/opt/my tools/flipdeck" "--tray" "/a \\$b \\` + "`c\\\\`" + ` \\"d\\" \\\\ 100%%"` + "\n"
		if !strings.Contains(string(text), want) {
			t.Error(string(text))
		}
		must(t, os.WriteFile(path, append(text, "Hidden=true\n"...), 0o600))
	})
	if Native().SetLogIn(t.Context(), []string{"flipdeck", "a\nExec=b"}) == nil {
		t.Error("a path with a line break was taken")
	}
}
