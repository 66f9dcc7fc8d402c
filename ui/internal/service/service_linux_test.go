package service

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/ui/internal/home"
	"flipdeck/ui/internal/service/servicetest"
)

const (
	sleeper = "#!/bin/sh\ntrap 'kill $!; exit 0' TERM\nsleep 60 &\nwait\n"
	awkward = `50% of $HOME's "plant" \ %n; ${x} é`
)

// bench is a computer whose administrator needs no asking, and whose program is a script.
type bench struct {
	servicetest.System
	*Computer
	t    *testing.T
	home home.Home
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func newBench(t *testing.T) *bench {
	b := &bench{System: servicetest.New(t), t: t, home: home.Home{Folder: filepath.Join(t.TempDir(), awkward)}}
	b.Computer = must(This(OnDesktop))
	b.program = b.Tool("download", sleeper)
	b.elevate = nil
	b.steadyFor = 100 * time.Millisecond
	return b
}

func (b *bench) plan(name, version string) Plan {
	site := filepath.Join(b.home.Folder, name+".flipdeck")
	check(os.MkdirAll(filepath.Dir(site), 0o700))
	check(os.WriteFile(site, nil, 0o600))
	return must(b.Plan(b.t.Context(), Wish{Site: site, Snapshot: &engine.Snapshot{}, Home: b.home, Version: version}))
}

func (b *bench) expect(p Plan, state State) Status {
	b.t.Helper()
	s := must(b.Of(b.t.Context(), p.Site))
	if s.State != state {
		b.t.Fatalf("it is %s, and not %s", s.State, state)
	}
	return s
}

func expectError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got %v, and not %q", err, part)
	}
}

func TestSystemdTakesTheUnitOfASiteWithAnyName(t *testing.T) {
	analyze, err := exec.LookPath("systemd-analyze")
	if err != nil {
		t.Skip(err)
	}
	b := newBench(t)
	p := b.plan(awkward+"\nExecStartPre=evil\\", "1")
	p.Account = "engineer" // systemd warns of some that tests run as
	check(b.Install(t.Context(), p))
	unit := systemd{root(b.Root)}.unitFile(p.Name)
	if out, err := exec.Command(analyze, "verify", unit).CombinedOutput(); err != nil || len(out) > 0 {
		t.Errorf("%v: %s", err, out)
	}
	verify := exec.Command(analyze, "verify", unit)
	verify.Env = append(os.Environ(), "SYSTEMD_LOG_LEVEL=debug") // at which it prints what it has understood
	understood := string(must(verify.CombinedOutput()))
	for _, want := range []string{
		"Description: Flipdeck logs “" + strings.ReplaceAll(p.Site, "\n", " ") + "”",
		"Command Line: " + b.programOf(p.Name) + " service run " + b.recordOf(p.Name),
		"Restart: always",
		"User: " + p.Account,
	} {
		if !strings.Contains(understood, want) {
			t.Errorf("it has not understood %q from:\n%s", want, must(os.ReadFile(unit)))
		}
	}
	if got := must(Read(b.recordOf(p.Name))); got.Site != p.Site || got.Data != b.home.Folder {
		t.Errorf("the record is %+v", got)
	}
}

func TestAFailureAtAnyStepLeavesNothingOrTheEarlierService(t *testing.T) {
	b := newBench(t)
	steps := []string{"daemon-reload", "enable", "start"}
	first := b.plan("plant", "1")
	for _, step := range steps {
		b.Refuse(step)
		expectError(t, b.Install(t.Context(), first), "no service has been installed: “systemctl "+step)
		if left := b.Installed(); len(left) > 0 {
			t.Fatal(step, "left", left)
		}
	}
	check(b.Install(t.Context(), first))
	second := b.plan("plant", "2")
	for _, step := range append(steps, "stop") {
		b.Refuse(step)
		expectError(t, b.Install(t.Context(), second), "Failed to "+step)
		if s := b.expect(first, Running); s.Version != "1" || len(b.Installed()) != 2 {
			t.Fatal(step, s.Version, b.Installed())
		}
	}
	check(b.Install(t.Context(), second))
	if s := b.expect(second, Running); s.Version != "2" || len(b.Installed()) != 2 {
		t.Error(s.Version, b.Installed())
	}

	b.Refuse("disable")
	expectError(t, b.Remove(t.Context(), second.Service), "remove it again")
	b.expect(second, Stopped)
	check(b.Remove(t.Context(), second.Service))
	b.expect(second, Absent)
}

func TestAServiceThatStopsAtOnceIsTakenAwayWithItsReason(t *testing.T) {
	b := newBench(t)
	b.home.Folder = t.TempDir()
	b.steadyFor = time.Minute
	p := b.plan("plant", "1")
	const failing = "#!/bin/sh\necho '2026-03-29 01:00:00 the disk is full' >>%s\nexit 1\n"
	b.Tool("download", fmt.Sprintf(failing, p.LogFile()))
	expectError(t, b.Install(t.Context(), p), "as soon as it was started: the disk is full")
	b.Tool("download", "#!/bin/sh\nexit 1\n")
	expectError(t, b.Install(t.Context(), p), "nothing in its log")
	if left := b.Installed(); len(left) > 0 {
		t.Error(left)
	}
}

func TestSitesOfOneNameHaveAServiceEachAndWhatIsAmissIsTold(t *testing.T) {
	b := newBench(t)
	north := b.plan("north/plant", "1")
	south := b.plan("south/plant", "1")
	check(b.Install(t.Context(), north))
	check(b.Install(t.Context(), south))
	check(os.Remove(b.program))
	link := filepath.Join(t.TempDir(), "link.flipdeck")
	check(os.Symlink(north.Site, link))
	if s := must(b.Of(t.Context(), link)); s.Name != north.Name || !s.IsSound() {
		t.Errorf("by a link: %+v", s)
	}
	unsound := func(p Plan, state State, words string) {
		t.Helper()
		if s := b.expect(p, state); s.IsSound() || !strings.Contains(s.Words(), words) {
			t.Error(s.IsSound(), s.Words())
		}
	}
	b.Control("stop", north.Name)
	unsound(north, Stopped, "logs nothing")
	b.Control("start", north.Name) // with the download gone
	b.Control("disable", north.Name)
	unsound(north, Running, "not to start")
	check(os.Remove(south.Site))
	unsound(south, Running, "moved or deleted")
	check(os.Remove(b.recordOf(north.Name)))
	unsound(north, Incomplete, "partly installed")

	check(b.Remove(t.Context(), b.expect(north, Incomplete).Service))
	b.expect(south, Running)
	check(b.Remove(t.Context(), south.Service))
	if left := b.Installed(); len(left) > 0 {
		t.Error(left)
	}
}

func TestWhatCannotWorkIsRefusedBeforeAnythingChanges(t *testing.T) {
	b := newBench(t)
	p := b.plan("plant", "1")
	if !slices.ContainsFunc(p.Cautions, func(c string) bool { return strings.Contains(c, "temporary") }) {
		t.Error(p.Cautions)
	}
	refused := func(site, why string) {
		t.Helper()
		_, err := b.Plan(t.Context(), Wish{Site: site, Snapshot: &engine.Snapshot{}, Home: b.home})
		expectError(t, err, why)
	}
	refused(p.Site+"\xff", "not valid text")
	b.program = "/private/var/folders/AppTranslocation/1/d/Flipdeck.app/Contents/MacOS/flipdeck"
	refused(p.Site, "move Flipdeck to Applications")
	if os.Geteuid() == 0 {
		check(os.Chown(p.Site, 1, 1))
		refused(p.Site, "without sudo")
	} else {
		check(os.Chmod(p.Site, 0o400))
		refused(p.Site, "you cannot write")
	}
	check(os.Remove(filepath.Join(b.Root, "run/systemd/system")))
	refused(p.Site, "not run by systemd")

	expectError(t, b.Apply("plant"), "Flipdeck's own")
	outside := task{Service: Service{Name: "flipdeck-/../../../bin"}, Remove: true}
	expectError(t, b.Apply(outside.arguments()[2]), "is not the name of a service")
	if left := b.Installed(); len(left) > 0 {
		t.Error(left)
	}
}

func TestOnlyASerialPortLendsItsGroup(t *testing.T) {
	file := filepath.Join(t.TempDir(), "ttyUSB0")
	check(os.WriteFile(file, nil, 0o600))
	_ = os.Chown(file, -1, 1) // so that root's has a group too
	usual := portGroups(nil)
	if got := portGroups([]string{file, "tcp://127.0.0.1:1", "sim://plant"}); !slices.Equal(got, usual) {
		t.Error(got, usual)
	}
}

func TestEachPromptTellsARefusalFromAFailure(t *testing.T) {
	b := newBench(t)
	r := root(b.Root)
	ask := map[string]func(string, task) error{"pkexec": r.viaPkexec, "sudo": r.viaSudo, "osascript": r.viaOsascript}
	for _, c := range []struct {
		tool, says string
		status     int
		want       string
	}{
		{"pkexec", "Error executing command as another user: Request dismissed", 126, ErrDeclined.Error()},
		{"pkexec", "Error executing command as another user: No authentication agent found.", 127, "this desktop"},
		{"pkexec", "flipdeck: one\nflipdeck: two", 1, "one\ntwo"},
		{"sudo", "sudo: 3 incorrect password attempts", 1, "sudo: 3 incorrect"},
		{"osascript", "0:90: execution error: User canceled. (-128)", 1, ErrDeclined.Error()},
		{"osascript", "0:90: execution error: flipdeck: one (2)\rflipdeck: two (1)", 1, "one (2)\ntwo"},
	} {
		b.Tool(c.tool, fmt.Sprintf("#!/bin/sh\necho '%s' >&2\nexit %d\n", c.says, c.status))
		if err := ask[c.tool](b.program, task{}); err == nil || !strings.HasPrefix(err.Error(), c.want) {
			t.Errorf("%s: %q", c.says, err)
		}
	}
	check(errors.Join(os.Remove(r.tool("pkexec")), os.Remove(r.tool("sudo"))))
	expectError(t, r.viaSudo(b.program, task{}), "cannot ask for an administrator's password")
}
