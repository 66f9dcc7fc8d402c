package cli

import (
	"errors"
	"os"
	"regexp"
	"strings"
	"testing"

	"flipdeck/storage"
)

// fails runs a command that must fail, and checks what it says.
func (s shell) fails(says string, args ...string) {
	s.t.Helper()
	if status, stdout, stderr := s.try(args...); status != exitFailed || !strings.Contains(stdout+stderr, says) {
		s.t.Errorf("%v: status %d, with no %q in\n%s%s", args, status, says, stdout, stderr)
	}
}

func TestFromAWrongProfileToAGuessedOne(t *testing.T) {
	s := newShell(t)
	s.run("device", "import", s.connect("--devices", "2"), "--network", "line1")
	s.fails("no events have been stored", "profile", "guess", "--network", "line1", "--address", "1")
	followed := s.run("run", "--for", "1500ms", "--follow")
	if !regexp.MustCompile(`(?m)^\S+\tline1/2\tTank 2\tlogged\tStarted\t1\.4\.2$`).MatchString(followed) {
		t.Errorf("run printed\n%s", followed)
	}
	if got := s.run("profile", "check", "tank", "--network", "line1"); strings.Count(got, ": fits;") != 2 {
		t.Error(got)
	}

	right := s.run("profile", "show", "TANK")
	wrong := s.file("wrong.toml", strings.ReplaceAll(right, `"String"`, `"bool"`)+"\n")
	s.fails("Started stops at version", "profile", "check", wrong, "--network", "line1", "--address", "2")
	s.fails("has some from port 1", "profile", "check",
		s.file("port.toml", strings.Replace(right, "port = 1", "port = 2", 1)), "--network", "line1")
	s.fails("no such file", "profile", "check", "tnak", "--network", "line1")
	s.run("profile", "add", wrong)
	if got := s.run("profile", "show", "tank", "--earlier", "1"); got != right {
		t.Errorf("the earlier text is\n%s", got)
	}
	limit := []string{"send", "--network", "line1", "--address", "2", "SetLimit", "high=87.3"}
	s.fails("--force", limit...)
	s.fails("--force", "keys", "rotate")
	s.run(append(limit, "--force")...)
	if _, _, said := s.try("run", "--for", "500ms"); !strings.Contains(said, "The profile tank does not fit") {
		t.Error(said)
	}

	guessed := s.run("profile", "guess", "--network", "line1", "--address", "1", "--address", "2")
	s.run("profile", "add", s.file("guessed.toml", guessed))
	s.run("profile", "check", "guessed", "--network", "line1")
	if strings.Contains(guessed, "[[command]]") || !strings.Contains(guessed, "port = 1") {
		t.Error(guessed)
	}
	if got := s.run("profile", "list"); !regexp.MustCompile(`guessed .* 0\ntank .* 2\n`).MatchString(got) {
		t.Error(got)
	}
}

func TestFollowingASiteOfTheFirstReleaseBeginsAfterItsHistory(t *testing.T) {
	old, err := os.ReadFile("testdata/version1/plant.flipdeck")
	if err != nil {
		t.Fatal(err)
	}
	s := newShell(t)
	a := &app{ctx: t.Context(), site: s.file("old.flipdeck", string(old))}
	printer := a.newEventPrinter()
	site, err := storage.Open(a.site)
	if err != nil {
		t.Fatal(err)
	}
	last, err := site.LastID(t.Context())
	if err := errors.Join(err, site.Close()); err != nil || last == 0 || printer.through != last {
		t.Errorf("it begins after event %d of %d: %v", printer.through, last, err)
	}
}
