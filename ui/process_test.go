//go:build linux && !nogui

package ui

import (
	"bufio"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/creack/pty"

	"flipdeck/ui/cli"
	"flipdeck/ui/internal/system/systemtest"
)

const (
	asProgram = "FLIPDECK_TEST_AS_PROGRAM"
	bothLocks = "idle:sleep block, shutdown delay"
)

// TestMain lets a test run this binary as Flipdeck itself.
func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		os.Exit(cli.Program{Window: Run, Stdout: os.Stdout, Stderr: os.Stderr}.Main(os.Args[1:]))
	}
	os.Exit(m.Run())
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// session is a user who is logged in, and has a site with one line.
type session struct {
	t      *testing.T
	home   string
	env    []string
	bus    *systemtest.Bus
	logind *systemtest.Logind
	stops  int
}

func logIn(t *testing.T) *session {
	s := &session{t: t, home: t.TempDir(), bus: systemtest.Start(t)}
	s.logind = s.bus.Logind(nil)
	s.env = append(s.bus.Env(), asProgram+"=1", "HOME="+s.home, "FLIPDECK_HOME="+s.home, "LANG=en_GB.UTF-8")
	device, port, err := pty.Open()
	must(t, err)
	t.Cleanup(func() {
		_ = device.Close()
		_ = port.Close()
	})
	s.run("network", "add", "line1", "--protocol", "scrap", "--endpoint", port.Name())
	return s
}

func (s *session) command(program string, args ...string) *exec.Cmd {
	c := exec.CommandContext(s.t.Context(), program, args...)
	c.Env = s.env
	return c
}

func (s *session) run(args ...string) string {
	s.t.Helper()
	out, err := s.command(os.Args[0], args...).CombinedOutput()
	if err != nil {
		s.t.Fatalf("%v: %v: %s", args, err, out)
	}
	return string(out)
}

// startDisplay starts an X server with no screen.
func (s *session) startDisplay() *os.Process {
	server := exec.Command("Xvfb", "-displayfd", "1", "-screen", "0", "1366x768x24", "-nolisten", "tcp", "-noreset")
	out, err := server.StdoutPipe()
	must(s.t, err)
	must(s.t, server.Start())
	s.t.Cleanup(func() {
		_ = server.Process.Signal(syscall.SIGTERM)
		_ = server.Wait()
	})
	number, _ := bufio.NewReader(out).ReadString('\n')
	s.env = append(s.env, "DISPLAY=:"+strings.TrimSpace(number))
	return server.Process
}

func (s *session) showsAWindow() bool {
	return s.command("xdotool", "search", "--onlyvisible", "--name", "Flipdeck").Run() == nil
}

// start starts a program, and waits until the line is open and logind has some locks.
func (s *session) start(locks, program string, args ...string) *exec.Cmd {
	s.t.Helper()
	c := s.command(program, args...)
	c.Stderr = &strings.Builder{}
	must(s.t, c.Start())
	opened := func() bool { return strings.Count(s.run("export"), "state,Open") > s.stops }
	systemtest.Await(s.t, "the line open", opened)
	s.logind.AwaitHeld(locks)
	return c
}

// expectCleanStop waits for a program, which must have logged that the line was stopped.
func (s *session) expectCleanStop(c *exec.Cmd, status int) {
	s.t.Helper()
	err := c.Wait()
	s.stops++
	history := s.run("export")
	clean := strings.Count(history, "state,Stopped") == s.stops && !strings.Contains(history, "not closed properly")
	if c.ProcessState.ExitCode() != status || !clean {
		s.t.Fatalf("%v: %s\n%s", err, c.Stderr, history)
	}
}

func TestRunKeepsTheComputerAwakeAndStopsCleanly(t *testing.T) {
	s := logIn(t)
	c := s.start(bothLocks, os.Args[0], "run")
	s.logind.PrepareForShutdown(true)
	s.expectCleanStop(c, 0)

	c = s.start("shutdown delay", os.Args[0], "run", "--allow-sleep")
	must(t, c.Process.Signal(syscall.SIGHUP))
	for c.Process.Signal(syscall.SIGTERM) == nil && s.logind.Held() != "" { // a log-off sends several
		_ = c.Process.Signal(syscall.SIGHUP)
	}
	s.expectCleanStop(c, 0)
}

func TestRunOutlivesItsTerminalUnderNohup(t *testing.T) {
	s := logIn(t)
	c := s.start(bothLocks, "nohup", os.Args[0], "run")
	must(t, c.Process.Signal(syscall.SIGHUP))
	s.run("network", "list") // which gives it the time to stop
	if held := s.logind.Held(); held != bothLocks {
		t.Errorf("after a hang-up it holds %q", held)
	}
	must(t, c.Process.Signal(syscall.SIGTERM))
	s.expectCleanStop(c, 0)
}

func TestTheWindowStartsInTheTrayNotifiesAndStopsCleanly(t *testing.T) {
	s := logIn(t)
	display := s.startDisplay()
	const watcher = "org.kde.StatusNotifierWatcher"
	s.bus.Serve(systemtest.Service{Name: watcher, Interface: watcher, Path: "/StatusNotifierWatcher"})
	const name = "Tank $(1+1) <b>“A”</b>"
	list := filepath.Join(s.home, "list.csv")
	must(t, os.WriteFile(list, []byte("address,name\n1,"+name+"\n"), 0o600))
	s.run("device", "import", list, "--network", "line1")
	s.run("rule", "add", "--silent", "--delay", "0s")
	shown := s.bus.Notifications("body-markup")
	c := s.start(bothLocks, os.Args[0], "--tray", filepath.Join(s.home, "My plant.flipdeck"))
	systemtest.Await(t, "a notification", func() bool { return len(shown) > 0 })
	if n := <-shown; !strings.Contains(n.Title, "Alarm at "+name) {
		t.Errorf("%q", n)
	}
	if s.showsAWindow() {
		t.Error("the window is not hidden")
	}
	s.logind.PrepareForShutdown(true)
	s.expectCleanStop(c, 0)

	c = s.start(bothLocks, os.Args[0])
	systemtest.Await(t, "the window", s.showsAWindow)
	must(t, display.Signal(syscall.SIGTERM))
	s.expectCleanStop(c, 1)
}
