package cli

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"flipdeck/engine"
	"flipdeck/protocol/flipflop"
	"flipdeck/storage/vault"
)

func TestWhatEachReleaseStoredOpensWhole(t *testing.T) {
	releases, _ := filepath.Glob("testdata/version*")
	if len(releases) == 0 {
		t.Fatal("no releases")
	}
	for _, release := range releases {
		s := newShell(t)
		home := filepath.Join(s.folder, "home")
		if err := os.CopyFS(home, os.DirFS(release)); err != nil {
			t.Fatal(err)
		}
		stored := func(name string) string {
			text, _ := os.ReadFile(filepath.Join(home, name))
			return string(text)
		}
		site := filepath.Join(home, "plant.flipdeck")
		restored := filepath.Join(home, "restored.flipdeck")
		if got := s.run("export", "--utc", "--site", site); got != stored("export.csv") {
			t.Errorf("%s exports as\n%s", release, got)
		}
		expectLists(t, s, home, site)
		passphrase := s.file("passphrase", "correct horse battery")
		s.run("keys", "restore", filepath.Join(home, "keys.age"), "--passphrase-file", passphrase, "--site", restored)
		for _, path := range []string{site, restored} {
			if got := s.run("device", "list", "--json", "--site", path); got != stored("devices.json") {
				t.Errorf("%s lists\n%s", path, got)
			}
			e, err := engine.Open(path, engine.Options{
				Keys:  vault.Store{Folder: filepath.Join(home, "keys")},
				Scope: engine.Scope{Nothing: true},
			})
			if err != nil {
				t.Fatal(err)
			}
			var key flipflop.Key
			now := e.Latest()
			notes, notesErr := e.History().Notes(t.Context())
			reveal := engine.RevealKey{Device: now.Networks[0].Devices[0].ID, Into: &key}
			revealErr := e.Do(reveal)
			err = errors.Join(notesErr, revealErr, e.Close())
			if err != nil || key.Reveal() != strings.TrimSpace(stored("key.txt")) {
				t.Errorf("%s has lost its key: %v", path, err)
			}
			hasAlarm := len(now.Alarms) == 1 && !now.Alarms[0].Acknowledged.IsZero()
			isWhole := len(now.Rules) == 1 && hasAlarm && len(notes) == 1 && now.Forwarding.HasPassword
			if path == site && !isWhole {
				t.Errorf("%s has the rules %v, alarms %v, notes %v and broker %v",
					path, now.Rules, now.Alarms, notes, now.Forwarding)
			}
		}
	}
}

// expectLists runs the command of each .list file in a folder.
func expectLists(t *testing.T, s shell, folder, site string) {
	lists, _ := filepath.Glob(filepath.Join(folder, "*.list"))
	for _, list := range lists {
		text, err := os.ReadFile(list)
		if err != nil {
			t.Fatal(err)
		}
		command, want, _ := strings.Cut(string(text), "\n")
		got := s.run(append(strings.Fields(command), "--site", site)...)
		for line := range strings.Lines(want) {
			if !strings.Contains(got, strings.Trim(line, ", \n")) {
				t.Errorf("%s lacks %s in\n%s", command, line, got)
			}
		}
	}
}
