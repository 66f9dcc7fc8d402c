// Package servicetest gives a test a system of its own under a temporary root, so that no service of the computer's
// is touched. Its systemctl, pkexec and sudo are stand-ins.
package servicetest

import (
	_ "embed"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

//go:embed systemctl
var systemctl string

// administrator gives no rights. It runs its command with a strict umask, or ends as a dismissed pkexec does.
const administrator = `#!/bin/sh
root=$(dirname "$(dirname "$0")")
if [ "$(cat "$root/refuse" 2>/dev/null)" = password ]; then rm "$root/refuse"; exit 126; fi
shift
umask 077
exec "$@"
`

// System is the temporary root.
type System struct {
	t    *testing.T
	Root string
}

// New makes a system, which service.This then returns. Services that are left are stopped when the test ends.
func New(t *testing.T) System {
	if runtime.GOOS != "linux" {
		t.Skip("the stand-ins are for Linux")
	}
	s := System{t, t.TempDir()}
	t.Setenv("FLIPDECK_SERVICE_ROOT", s.Root)
	for _, folder := range []string{"bin", "etc/systemd/system", "run/systemd/system"} {
		s.check(os.MkdirAll(filepath.Join(s.Root, folder), 0o755))
	}
	s.Tool("systemctl", systemctl)
	s.Tool("pkexec", administrator)
	s.Tool("sudo", administrator)
	t.Cleanup(func() {
		running, _ := filepath.Glob(filepath.Join(s.Root, "run", "*.pid"))
		for _, path := range running {
			s.Control("stop", strings.TrimSuffix(filepath.Base(path), ".service.pid"))
		}
	})
	return s
}

func (s System) check(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

// Tool gives the system a script as one of its tools, and returns its path.
func (s System) Tool(name, script string) string {
	path := filepath.Join(s.Root, "bin", name)
	s.check(os.WriteFile(path, []byte(script), 0o755))
	return path
}

// Refuse has the next use of one of systemctl's verbs fail, or the next "password" not be given.
func (s System) Refuse(what string) {
	s.check(os.WriteFile(filepath.Join(s.Root, "refuse"), []byte(what), 0o644))
}

// Control does to a service what an administrator might.
func (s System) Control(verb, name string) {
	s.check(exec.Command(filepath.Join(s.Root, "bin", "systemctl"), verb, name+".service").Run())
}

// Installed returns the files of all services.
func (s System) Installed() []string {
	units, _ := filepath.Glob(filepath.Join(s.Root, "etc/systemd/system/*"))
	folders, _ := filepath.Glob(filepath.Join(s.Root, "usr/local/libexec/flipdeck/*"))
	return append(units, folders...)
}

// Serve makes a test's program stand for Flipdeck when it is started for a service. Call it before the tests run.
func Serve(main func(args []string) int) {
	if len(os.Args) > 1 && os.Args[1] == "service" {
		os.Exit(main(os.Args[1:]))
	}
}
