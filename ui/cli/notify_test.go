package cli

import (
	"image/png"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"flipdeck/engine/notify/notifytest"
)

func TestNotifySetsTestsShowsAndRemovesDestinations(t *testing.T) {
	var posts atomic.Int64
	web := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		posts.Add(1)
		if r.URL.Path != "/s3cret" {
			w.WriteHeader(http.StatusNotFound)
		}
	}))
	defer web.Close()
	mail := (&notifytest.Server{Password: "s3cret"}).Start(t)
	s := newShell(t)
	shows := func(want string) {
		t.Helper()
		got := s.run("notify") + s.run("notify", "--json")
		if !strings.Contains(got, want) || strings.Contains(got, "s3cret") {
			t.Errorf("no %q in %s", want, got)
		}
	}
	s.fails("no such destination", "notify", "--test")
	s.run("notify", "--webhook", web.URL+"/s3cret")
	s.fails("404", "notify", "--webhook", web.URL+"/other", "--test")
	s.run("notify", "--email", "a@example.org", "--smtp", mail.URL, "--user", "plant",
		"--password-file", s.file("password", "s3cret\r\n"), "--priority", "urgent")
	s.run("notify", "--only", "email", "--daily", "7:00", "--repeat", "0")
	shows("E-mail to a@example.org: Urgent alarms only. A daily message at 07:00.")
	shows("/…: All alarms. Urgent ones are repeated every 15 min")
	s.run("notify", "--test")
	if got := <-mail.Taken; !strings.Contains(got.Subject, "this is a test") || posts.Load() != 2 {
		t.Error(got.Subject, posts.Load())
	}
	if status, _, _ := s.try("notify", "--priority", "grave"); status != exitUsage {
		t.Error(status)
	}
	s.run("notify", "--off")
	shows("Alarms are sent nowhere.")
}

func TestARunningSiteMailsAnAlarmWithItsChart(t *testing.T) {
	mail := (&notifytest.Server{}).Start(t)
	s := newShell(t)
	s.run("device", "import", s.connect("--devices", "1"), "--network", "line1")
	s.run("rule", "add", "--profile", "tank", "--field", "Level.level", "--below", "1000")
	s.run("notify", "--email", "a@example.org", "--smtp", mail.URL)
	_, interrupt := s.background("run") // which stalls on its output, while the engine goes on
	defer interrupt()
	select {
	case got := <-mail.Taken:
		_, err := png.Decode(strings.NewReader(got.Parts["image/png"]))
		if err != nil || !strings.Contains(got.Subject, "level below") {
			t.Error(got.Subject, err)
		}
	case <-time.After(30 * time.Second):
		t.Error("nothing was mailed")
	}
}
