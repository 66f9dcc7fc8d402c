//go:build linux && !nogui

package main

import (
	"bufio"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"flipdeck/assets"
)

const asProgram = "FLIPDECK_TEST_AS_PROGRAM"

// TestMain lets a test run this binary as Flipdeck itself, which spares it a second slow link.
func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		main()
	}
	os.Exit(m.Run())
}

// startDisplay starts an X server with no screen, and returns its DISPLAY.
func startDisplay(t testing.TB, more ...string) string {
	args := append(more, "-displayfd", "1", "-screen", "0", "1366x768x24", "-nolisten", "tcp")
	server := exec.Command("Xvfb", args...)
	out, err := server.StdoutPipe()
	if err == nil {
		err = server.Start()
	}
	if err != nil {
		t.Fatal("“make test” installs Xvfb:", err)
	}
	t.Cleanup(func() {
		_ = server.Process.Signal(syscall.SIGTERM)
		_ = server.Wait()
	})
	number, _ := bufio.NewReader(out).ReadString('\n')
	return ":" + strings.TrimSpace(number)
}

// The test driver hides threading mistakes, so this works the real window, with Fyne's thread checks on.
func TestTheRealWindowRunsWithNoThreadWarning(t *testing.T) {
	home := t.TempDir()
	display := startDisplay(t)
	env := []string{asProgram + "=1", "DISPLAY=" + display, "HOME=" + home, "LANG=en_GB.UTF-8", noSystemBus}
	work := func(script string) {
		t.Helper()
		if err := xdotool(display, script); err != nil {
			t.Fatal(err)
		}
	}
	var log strings.Builder
	program := exec.Command(os.Args[0], "demo")
	program.Env = env
	program.Stderr = &log
	if err := program.Start(); err != nil {
		t.Fatal(err)
	}
	defer func() { _ = program.Process.Kill() }()

	work("search --sync --onlyvisible --name Demo windowmove 0 0 windowfocus --sync")
	// A device, and then each screen.
	for _, at := range []string{"600 266", "36 160", "36 224", "36 288", "36 352", "36 416", "36 700", "36 92"} {
		work("mousemove " + at + " sleep 0.2 click 1 sleep 0.4")
	}
	// An export shows that the window has been taking input all along.
	limit := time.Now().Add(time.Minute)
	for {
		work("key Escape key ctrl+e sleep 1 key Return sleep 1")
		if files, _ := os.ReadDir(home); len(files) > 0 && strings.HasSuffix(files[len(files)-1].Name(), ".csv") {
			break
		}
		if time.Now().After(limit) {
			t.Fatal("the window did not export")
		}
	}
	// On a busy machine, a round too many leaves two dialogs open: the export, and whether to replace its file.
	work("key Escape key Escape key ctrl+q")
	err := program.Wait()
	logged, _ := os.ReadFile(home + "/.local/share/flipdeck/logs/flipdeck.log")
	text := log.String() + string(logged)
	hasWarning := strings.Contains(text, "Fyne call thread") || strings.Contains(text, "fyne.Do")
	if err != nil || !strings.Contains(text, "Line 1: polling") || hasWarning {
		t.Errorf("%v\n%s", err, text)
	}
}

func TestAScreenThatCannotShowTheWindowGetsAdvice(t *testing.T) {
	for display, want := range map[string]string{
		"":                                   "start Flipdeck from a desktop",
		"unix:4093":                          "cannot be reached",
		startDisplay(t, "-extension", "GLX"): "install your graphics driver",
	} {
		program := exec.Command(os.Args[0])
		program.Env = []string{
			asProgram + "=1", "DISPLAY=" + display, "HOME=" + t.TempDir(), "LANG=en_GB.UTF-8", noSystemBus,
		}
		out, _ := program.CombinedOutput()
		if program.ProcessState.ExitCode() != 1 || !strings.Contains(string(out), want) {
			t.Errorf("on %q: %s", display, out)
		}
	}
}

func TestAboutHasTheLicenceOfEveryModule(t *testing.T) {
	const modulePath = "{{with .Module}}{{if not .Main}}{{.Path}}{{end}}{{end}}"
	modules, err := exec.Command("go", "list", "-deps", "-f", modulePath).Output()
	if err != nil || len(modules) == 0 {
		t.Fatal(err)
	}
	licences := assets.Licences()
	for module := range strings.FieldsSeq(string(modules)) {
		if !slices.ContainsFunc(licences, func(l assets.Licence) bool { return l.Of == module && l.Text != "" }) {
			t.Fatalf("no licence of %s: run “make licences”", module)
		}
	}
}
