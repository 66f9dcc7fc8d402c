package cli

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"flipdeck/ui/internal/service"
	"flipdeck/ui/internal/service/servicetest"
)

func init() { servicetest.Serve(Program{Version: "1.2.3", Stdout: os.Stdout, Stderr: os.Stderr}.Main) }

func (s shell) awaitService(state service.State) (status listedService) {
	s.t.Helper()
	for limit := time.Now().Add(20 * time.Second); ; time.Sleep(50 * time.Millisecond) {
		err := json.Unmarshal([]byte(s.run("service", "status", "--json")), &status)
		if status.State == state {
			return status
		}
		if err != nil || time.Now().After(limit) {
			s.t.Fatalf("it is not %s: %+v, %v", state, status, err)
		}
	}
}

func TestAServiceWaitsForItsSiteThenLogsItAndIsRemoved(t *testing.T) {
	system := servicetest.New(t)
	s := newShell(t)
	t.Setenv("FLIPDECK_HOME", filepath.Join(s.folder, `50% of $HOME's "plant" \`))
	s.says("service install", exitFailed, "there is no site")
	s.run("device", "import", s.connect("--devices", "1"), "--network", "line1")
	s.says("service install --dry-run", exitDone, "systemd gets the service")
	system.Refuse("password")
	s.says("service install", exitFailed, "exit status 126")
	s.awaitService(service.Absent)

	lines, interrupt := s.background("run")
	lines.Scan()
	s.says("service install", exitDone, "The service is waiting")
	interrupt()
	status := s.awaitService(service.Running)
	if !status.Sound || status.Version != "1.2.3" {
		t.Errorf("%+v", status)
	}
	s.awaitExport(`^line1,1,1,Tank 1,logged,\d+,Level,level,`)
	for path, want := range map[string]os.FileMode{"": 0o755, "flipdeck": 0o755, "service.json": 0o644} {
		info, err := os.Stat(filepath.Join(system.Installed()[1], path))
		if err != nil || info.Mode().Perm() != want {
			t.Error(path, info, err)
		}
	}
	if all := s.do("service status --all"); !strings.Contains(all, status.Name) {
		t.Error(all)
	}
	s.says("service remove flipdeck-other", exitFailed, "there is no service")
	s.says("service remove", exitDone, "has been removed")
	s.says("service remove", exitFailed, "no service runs")
	log, err := os.ReadFile(status.Log)
	for _, want := range []string{"Waiting for another Flipdeck", "Running " + status.Site, "Logged "} {
		if !strings.Contains(string(log), want) {
			t.Errorf("no %q in %s: %v", want, log, err)
		}
	}
	if left := system.Installed(); len(left) > 0 {
		t.Error(left)
	}
}
