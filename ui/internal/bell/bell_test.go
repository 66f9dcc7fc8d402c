package bell

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"fyne.io/fyne/v2/test"

	"flipdeck/engine"
	"flipdeck/engine/alarm"
	"flipdeck/storage"
)

func site() *engine.Snapshot {
	s := &engine.Snapshot{Name: "Works", Taken: time.Unix(1e9, 0)}
	s.Networks = []engine.Network{{Network: storage.Network{ID: 1, Name: "line1"}}}
	return s
}

func TestEveryRaisingAndClearingIsNotifiedUnlessShelved(t *testing.T) {
	s := site()
	n := Notifier{}
	hot := storage.Alarm{ID: 1, Network: 1, Text: "too hot"}
	shelved := storage.Alarm{ID: 2, Network: 1, Text: "too cold", Shelved: storage.Millis{Time: s.Taken}}
	s.Notices = s.Notices.With(
		alarm.Notice{Change: alarm.Raised, Alarm: hot, Value: "91"},
		alarm.Notice{Change: alarm.Raised, Alarm: shelved},
		alarm.Notice{Change: alarm.Cleared, Alarm: hot, Value: "20"})
	got := n.Next(s)
	if got.Title != "Alarm at line1, Works" || got.Content != "Too hot (91).\nCleared at line1: Too hot (20)." {
		t.Errorf("%q", got)
	}
	for range 30 {
		s.Notices = s.Notices.With(alarm.Notice{Change: alarm.Raised, Alarm: hot})
	}
	hot.Priority = storage.Urgent
	s.Notices = s.Notices.With(alarm.Notice{Change: alarm.Raised, Alarm: hot})
	if got := n.Next(s); got != nil {
		t.Errorf("at once: %q", got)
	}
	s.Taken = s.Taken.Add(noticesApart)
	got = n.Next(s)
	if !strings.HasPrefix(got.Title, "Urgent alarm") || !strings.Contains(got.Content, "27 more raised") {
		t.Errorf("%q", got)
	}
}

func TestTheHornSoundsUntilItIsDealtWith(t *testing.T) {
	test.NewTempApp(t)
	s := site()
	h := Horn{}
	expect := func(when string, want bool) {
		t.Helper()
		s.Taken = s.Taken.Add(soundsApart)
		if h.Due(s) != want || h.Due(s) {
			t.Errorf("%s: want %v, and only once", when, want)
		}
	}
	s.Alarms = []storage.Alarm{{ID: 1}}
	expect("a high alarm", false)
	s.Alarms = []storage.Alarm{{ID: 2, Priority: storage.Urgent}}
	expect("an urgent one", true)
	expect("later", true)
	h.Silence(s)
	expect("silenced", false)
	s.Alarms[0].ID++
	expect("another", true)
	SetSound(false)
	expect("turned off", false)
	SetSound(true)
	s.Alarms[0].Acknowledged.Time = s.Taken
	expect("acknowledged", false)
}

func TestTheSoundGoesToTheFirstPlayerThatWorks(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the system plays it")
	}
	folder := t.TempDir()
	t.Setenv("PATH", folder)
	if err := Play(t.Context()); err == nil || !strings.Contains(err.Error(), "none of") {
		t.Errorf("with no player: %v", err)
	}
	for name, script := range map[string]string{"pw-play": "exit 1", "aplay": `/bin/cp "$1" "$PATH/heard"`} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte("#!/bin/sh\n"+script), 0o700); err != nil {
			t.Fatal(err)
		}
	}
	if err := Play(t.Context()); err != nil {
		t.Fatal(err)
	}
	const header = 44
	heard, _ := os.ReadFile(filepath.Join(folder, "heard"))
	if len(heard) != header+2*len(tones()) || string(heard[8:16]) != "WAVEfmt " {
		t.Errorf("%d bytes", len(heard))
	}
}
