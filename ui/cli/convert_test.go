package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"flipdeck/engine/profile"
)

const firmwareTypes = `#[derive(Serialize)] pub enum Event { Level { level: u16 } }
#[derive(Deserialize)] pub enum Command { SetKey([u8; 16]) }
#[derive(Serialize)] pub enum Wide { Count(u128),
	Other(Missing) }`

func TestConvertPrintsAProfileAndMakesNoSite(t *testing.T) {
	s := newShell(t)
	s.file("lib.rs", firmwareTypes)
	status, stdout, stderr := s.try("profile", "convert", s.folder, "--name", "pump", "--event", "Event",
		"--command", "Command", "--port", "3", "--tick", "1ms", "--site", filepath.Join(s.folder, "new.flipdeck"))
	p, err := profile.Parse("", stdout)
	if status != exitDone || err != nil {
		t.Fatal(status, err, stderr)
	}
	hasSettings := p.Name == "pump" && p.Port == 3 && p.Tick == time.Millisecond
	if !hasSettings || p.Events.Describe([]byte{0, 7}) != "Level 7" {
		t.Error(stdout)
	}
	if !strings.Contains(stderr, "lib.rs, line 2: If SetKey") {
		t.Error(stderr)
	}
	if entries, _ := os.ReadDir(s.folder); len(entries) != 1 {
		t.Error(entries)
	}
}

func TestConvertPrintsNothingButItsFaults(t *testing.T) {
	s := newShell(t)
	path := s.file("lib.rs", firmwareTypes)
	for _, c := range []struct {
		flags  string
		status int
		want   string
	}{
		{"", exitUsage, "such as --event Event"},
		{"--event Event --port 8", exitUsage, "no port 8"},
		{"--event Event --tick soon", exitUsage, "not the length of a tick"},
		{"--event Event --protocol scrap", exitUsage, "flipflop or aabp"},
		{"--event Event --protocol aabp --port 1", exitUsage, "only for flipflop"},
		{"--event Wide", exitFailed, "64 bits\nflipdeck: " + path + ", line 4: the type Missing"},
	} {
		args := append([]string{"profile", "convert", path, "--name", "pump"}, strings.Fields(c.flags)...)
		status, stdout, stderr := s.try(args...)
		if status != c.status || stdout != "" || !strings.Contains(stderr, c.want) {
			t.Error(c.flags, status, stdout, stderr)
		}
	}
}
