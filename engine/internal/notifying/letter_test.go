package notifying

import (
	"errors"
	"path/filepath"
	"testing"
	"time"

	"flipdeck/engine/notify"
	"flipdeck/engine/notify/notifytest"
	"flipdeck/storage"
)

func TestALetterWaitsInTheSiteWithItsAttachmentBehindADamagedMessage(t *testing.T) {
	server := (&notifytest.Server{}).Start(t)
	site, err := storage.Open(filepath.Join(t.TempDir(), "site.flipdeck"))
	if err != nil {
		t.Fatal(err)
	}
	defer site.Close()
	letter := Letter{Subject: "Week 12", Text: "Attached.", FileName: "week.pdf", Attachment: []byte("%PDF")}
	writer := New(site, nil, Host{})
	if err := writer.Mail(letter, nil); !errors.Is(err, ErrNoEmail) {
		t.Error(err)
	}
	to := notify.Destination{Kind: notify.Email, Server: server.URL, To: "a@example.org"}
	plan := Plan{Site: "Riverside", Destinations: []Stored{{Destination: to}}}
	writer.Configure(plan)
	if writer.Mail(Letter{Subject: "Undone"}, func(storage.Change) error { return errors.New("no") }) == nil {
		t.Error("a change that failed was not told")
	}
	damaged := storage.Message{Name: "X", Destination: string(notify.Email), Body: "{"}
	err = errors.Join(site.Change(func(c storage.Change) error { return c.Queue(damaged) }), writer.Mail(letter, nil))
	if err != nil {
		t.Fatal(err)
	}

	sender := New(site, nil, Host{Open: func() []storage.Alarm { return nil }})
	sender.Configure(plan)
	sender.Follow(nil)
	defer sender.Stop()
	for _, want := range []struct{ subject, file string }{
		{"Riverside: a message that waited in the site cannot be read: look at its alarms", ""},
		{"Week 12", "%PDF"},
	} {
		select {
		case got := <-server.Taken:
			if got.Subject != want.subject || got.Parts["application/pdf"] != want.file {
				t.Error(got)
			}
		case <-time.After(30 * time.Second):
			t.Fatal(sender.Status(notify.Email))
		}
	}
}
