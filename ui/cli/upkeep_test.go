package cli

import (
	"database/sql"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// withPlant makes a small plant, and returns its path and a function that runs a command on it.
func (s shell) withPlant(flags ...string) (path string, run func(args ...string) string) {
	path = filepath.Join(s.folder, "plant.flipdeck")
	run = func(args ...string) string { return s.run(append(args, "--site", path)...) }
	run(append([]string{"simulate", "history", "--events", "6000", "--devices", "3"}, flags...)...)
	return path, run
}

// query runs SQL on a site as another program would, and returns the number that it gives, if any.
func (s shell) query(path, query string) (n int) {
	db, err := sql.Open("sqlite3", path)
	if err != nil {
		s.t.Fatal(err)
	}
	defer db.Close()
	if err := db.QueryRow(query).Scan(&n); err != nil && err != sql.ErrNoRows {
		s.t.Fatal(err)
	}
	return n
}

func TestAPlantIsPackedAndUnpackedWithNoChangeToItsExport(t *testing.T) {
	const inView = "SELECT count(DISTINCT id) FROM history"
	s := newShell(t)
	path, run := s.withPlant()
	want := run("export")
	if rows := strings.Count(want, "\n"); rows != 3*6000+1 {
		t.Errorf("%d rows", rows)
	}
	_, _, said := s.try("pack", "--older-than", "1h", "--site", path)
	if left := s.query(path, inView); left < 700 || left > 720 || !strings.Contains(said, "--undo") {
		t.Errorf("%d events of the last hour are in the view: %s", left, said)
	}
	if run("export") != want {
		t.Error("packing has changed the export")
	}
	run("site", "check")
	run("pack", "--undo")
	if back := s.query(path, inView); back != 6000 || run("export") != want {
		t.Errorf("%d events are back, or the export has changed", back)
	}
	for _, args := range [][]string{
		{"pack"},
		{"pack", "--older-than", "soon"},
		{"pack", "--undo", "--older-than", "1d"},
	} {
		if status, _, _ := s.try(args...); status != exitUsage {
			t.Errorf("%v: status %d", args, status)
		}
	}
}

func TestRetentionIsSetShownAndAppliedByARun(t *testing.T) {
	s := newShell(t)
	path, run := s.withPlant("--every", "10m")
	run("retention", "--mb", "500")
	run("retention", "--days", "1")
	if got := run("retention", "--json"); got != `{"days":1,"mb":500}`+"\n" {
		t.Error(got)
	}

	s.query(path, "CREATE TRIGGER refuse BEFORE DELETE ON events BEGIN SELECT raise(ABORT, 'the disk says no'); END")
	lines, interrupt := s.background("run", "--site", path)
	for lines.Scan() && !strings.Contains(lines.Text(), "old events cannot be deleted: the disk says no") {
	}
	interrupt()
	s.query(path, "DROP TRIGGER refuse")

	_, _, said := s.try("run", "--for", "1s", "--site", path)
	if !regexp.MustCompile(`Logged \d events?`).MatchString(said) {
		t.Error(said)
	}
	if log := run("export"); !regexp.MustCompile(`Retention,reason,"42\d\d events from`).MatchString(log) {
		t.Errorf("the log ends %s", log[len(log)-500:])
	}
	run("retention", "--off")
	if got := run("retention", "--json"); got != `{"days":0,"mb":0}`+"\n" {
		t.Error(got)
	}
}

func TestASiteIsCopiedFoundDamagedAndSalvaged(t *testing.T) {
	s := newShell(t)
	path, run := s.withPlant()
	copied := filepath.Join(s.folder, "copy.flipdeck")
	salvaged := filepath.Join(s.folder, "salvaged.flipdeck")
	run("site", "copy", copied)
	if s.run("export", "--site", copied) != run("export") {
		t.Error("the copy differs")
	}

	whole, err := os.ReadFile(copied)
	if err != nil {
		t.Fatal(err)
	}
	clear(whole[len(whole)*2/3&^4095:][:4096])
	s.file(filepath.Base(path), string(whole))
	for _, args := range [][]string{{"site", "check"}, {"export"}} {
		if status, _, said := s.try(append(args, "--site", path)...); status != exitFailed ||
			!strings.Contains(said, "salvage") {
			t.Errorf("%v: status %d: %s", args, status, said)
		}
	}
	run("site", "salvage", salvaged)
	s.run("site", "check", "--site", salvaged)
	if saved := s.query(salvaged, "SELECT count(DISTINCT id) FROM history"); saved < 5800 || saved == 6000 {
		t.Errorf("%d events are salvaged", saved)
	}
}
