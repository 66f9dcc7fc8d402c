package cli

import (
	"bufio"
	"context"
	"encoding/csv"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"
)

// shell runs commands as a user with an empty home and no keyring.
type shell struct {
	t      *testing.T
	folder string
}

func newShell(t *testing.T) shell {
	s := shell{t, t.TempDir()}
	t.Setenv("FLIPDECK_HOME", filepath.Join(s.folder, "home"))
	t.Setenv("DBUS_SESSION_BUS_ADDRESS", "")
	return s
}

func (s shell) try(args ...string) (status int, stdout, stderr string) {
	var out, messages strings.Builder
	program := Program{Version: "1.2.3", Stdin: strings.NewReader(""), Stdout: &out, Stderr: &messages}
	status = program.Run(s.t.Context(), args)
	return status, out.String(), messages.String()
}

func (s shell) run(args ...string) string {
	s.t.Helper()
	status, stdout, stderr := s.try(args...)
	if status != exitDone {
		s.t.Fatalf("%v: status %d: %s", args, status, stderr)
	}
	return stdout
}

func (s shell) file(name, text string) string {
	path := filepath.Join(s.folder, name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		s.t.Fatal(err)
	}
	return path
}

// background starts a command, and returns its output and messages, and a function that interrupts it.
func (s shell) background(args ...string) (lines *bufio.Scanner, interrupt func()) {
	ctx, cancel := context.WithCancel(context.Background())
	r, w := io.Pipe()
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer w.Close()
		if status := (Program{Stdout: w, Stderr: w}).Run(ctx, args); status != exitDone {
			s.t.Errorf("%v: status %d", args, status)
		}
	}()
	interrupt = func() {
		cancel()
		_, _ = io.Copy(io.Discard, r)
		<-done
	}
	s.t.Cleanup(interrupt)
	return bufio.NewScanner(r), interrupt
}

// connect serves simulated tanks on a pseudo-terminal, and adds it as line1. It returns the tanks' device list.
func (s shell) connect(flags ...string) (list string) {
	if runtime.GOOS == "windows" {
		s.t.Skip("no pseudo-terminals")
	}
	lines, _ := s.background(append([]string{"simulate", "bus"}, flags...)...)
	lines.Scan()
	s.run("network", "add", "line1", "--protocol", "flipflop", "--endpoint", lines.Text())
	lines.Scan()
	_, folder, _ := strings.Cut(lines.Text(), " are in ")
	s.run("profile", "add", filepath.Join(folder, "tank.toml"))
	return filepath.Join(folder, "devices.csv")
}

// awaitExport exports again and again until some rows, from their second cell on, match each pattern.
func (s shell) awaitExport(patterns ...string) {
	s.t.Helper()
	for limit := time.Now().Add(30 * time.Second); ; time.Sleep(50 * time.Millisecond) {
		rows, err := csv.NewReader(strings.NewReader(s.run("export"))).ReadAll()
		for _, row := range rows {
			matches := func(p string) bool { return regexp.MustCompile(p).MatchString(strings.Join(row[1:], ",")) }
			patterns = slices.DeleteFunc(patterns, matches)
		}
		if len(patterns) == 0 {
			return
		}
		if err != nil || time.Now().After(limit) {
			s.t.Fatalf("no row like %q in %q: %v", patterns, rows, err)
		}
	}
}

func TestFramesGoFromAPseudoTerminalToASiteAndToCSV(t *testing.T) {
	s := newShell(t)
	s.run("device", "import", s.connect("--devices", "3"), "--network", "line1")
	got := s.run("device", "list", "--json")
	if !strings.Contains(got, `"name": "Tank 3"`) || strings.Contains(got, "key") {
		t.Error(got)
	}
	s.run("send", "--network", "line1", "--address", "2", "SetLimit", "high=87.3")

	lines, interrupt := s.background("run")
	lines.Scan()
	s.awaitExport(
		`^line1,1,1,Tank 1,logged,\d+,Started,version,1\.4\.2,$`,
		`^line1,3,1,Tank 3,logged,\d+,Level,level,\d\d\.\d,%$`,
		`^line1,3,1,Tank 3,ephemeral,,Supply,volts,2\d.*,V$`,
		`^line1,2,1,Tank 2,command,,SetLimit,high,87\.3,%$`,
		`,SetLimit,fate,delivered,$`,
	)
	status, _, stderr := s.try("run", "--for", "1ms")
	if status != exitFailed || !strings.Contains(stderr, "another Flipdeck is running") {
		t.Error(status, stderr)
	}
	interrupt()
}

func TestExitStatusesAndMessages(t *testing.T) {
	s := newShell(t)
	s.run("network", "add", "line1", "--endpoint", filepath.Join(s.folder, "later"))
	const key = "30313233343536373839414243444546"
	for _, c := range []struct {
		args   string
		status int
		says   string
	}{
		{"--version", exitDone, "flipdeck 1.2.3"},
		{"--help", exitDone, "simulate"},
		{"device list --json", exitDone, "[]"},
		{
			"decode --dialect 2022 --key " + key + " fcff040d91ab423e81df44a806457e6140", exitDone,
			`{"source":"server","address":255,"port":7,"counter":1,"payload":"736f6d652064617461"}`,
		},
		{
			"decode --key " + key + " 00013ffc0d91ab423e81df44a806457e6141", exitFailed,
			"frame 1: the check value is wrong",
		},
		{"decode --key 12 00", exitUsage, "32 hex digits"},
		{"exprot", exitUsage, `did you mean "export"`},
		{"device", exitUsage, "import|list"},
		{"network add x", exitUsage, "endpoint"},
		{"network add x --endpoint p --dialect 2021", exitUsage, "no dialect 2021"},
		{"network add line1 --endpoint p", exitFailed, "already a network"},
		{"export --format xml", exitUsage, "excel-eu"},
		{"export --every 7min", exitUsage, "7min does not divide a day"},
		{"export --every 1h --stat mean,sum", exitUsage, `"sum" is no figure`},
		{"export --stat max", exitUsage, "needs intervals"},
		{"export --every 1h --stat max --stat min --layout wide", exitDone, "time,gap"},
		{"export --from 01/02/2026", exitUsage, "could be"},
		{"export --site " + filepath.Join(s.folder, "none.flipdeck"), exitFailed, "there is no site"},
		{"run --site " + s.file("notes.txt", "hello"), exitFailed, "not a Flipdeck site"},
		{"profile add " + s.file("bad.toml", "name = 'x'\nport = 9"), exitFailed, "bad.toml, line 2"},
		{"send --network line2 --address 1 X", exitFailed, "it has line1"},
		{"send --network line1 --address 1 X high", exitUsage, "field=value"},
	} {
		status, stdout, stderr := s.try(strings.Fields(c.args)...)
		printsOnFailure := status != exitDone && stdout != ""
		if status != c.status || !strings.Contains(stdout+stderr, c.says) || printsOnFailure {
			t.Errorf("%s: status %d, %q, %q", c.args, status, stdout, stderr)
		}
	}
}

func TestSimulatedHistoryIsChartedExportedAndDecodedAgain(t *testing.T) {
	s := newShell(t)
	s.run("simulate", "history", "--events", "5000")
	for name, start := range map[string]string{"c.png": "\x89PNG", "c.svg": "<svg"} {
		path := filepath.Join(s.folder, name)
		s.run("chart", "--signal", "sim/1/Level.level", "--from", "-1h", "--size", "640x300", "-o", path)
		if data, _ := os.ReadFile(path); !strings.HasPrefix(string(data), start) {
			t.Errorf("%s begins %.20q", name, data)
		}
	}
	csv := s.run("export", "--layout", "wide", "--format", "excel-eu")
	if strings.Count(csv, "\n") != 5001 || strings.Count(csv, ";99,0;") != 1 {
		t.Errorf("%.300s", csv)
	}
	s.run("profile", "add", s.file("p.toml", "name = 'sim-level'\nport = 1\ntick = '1ms'\n"+
		"[[event]]\nname = 'Depth'\nfields = [{ name = 'd', type = 'u16', unit = 'mm' }]"))
	if csv := s.run("export"); strings.Count(csv, ",Depth,d,") != 5000 || !strings.Contains(csv, ",990,mm") {
		t.Errorf("%.300s", csv)
	}
}

func TestDiscoverThenRotateBackUpAndRestore(t *testing.T) {
	s := newShell(t)
	s.connect("--devices", "4", "--fresh")
	if found := s.run("discover", "--network", "line1"); strings.Count(found, "\tverified\n") != 4 {
		t.Fatal(found)
	}
	// Without a profile they could not be keyed, and a second run finishes the job.
	status, found, stderr := s.try("discover", "--network", "line1", "--profile", "tank")
	if status != exitDone || found != "" || !strings.Contains(stderr, "Gave 4 devices") {
		t.Fatal(status, found, stderr)
	}
	s.run("keys", "rotate")
	file := filepath.Join(s.folder, "keys.age")
	passphrase := s.file("passphrase", "correct horse\r\n")
	s.run("keys", "backup", file, "--passphrase-file", passphrase)

	elsewhere := newShell(t)
	wrong := s.file("wrong", "wrong horse")
	status, _, stderr = elsewhere.try("keys", "restore", file, "--passphrase-file", wrong)
	if status != exitFailed {
		t.Error(status, stderr)
	}
	if status, _, _ := elsewhere.try("device", "list"); status != exitFailed {
		t.Error("a wrong passphrase made a site")
	}
	elsewhere.run("keys", "restore", file, "--passphrase-file", passphrase)
	elsewhere.run("keys", "rotate")
}
