package cli

import (
	"bufio"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"flipdeck/engine/notify/notifytest"
)

func TestCommandsWorkThroughARunningSite(t *testing.T) {
	s := newShell(t)
	s.run("device", "import", s.connect("--devices", "2"), "--network", "line1")
	lines, _ := s.background("run")
	lines.Scan()
	go func(lines *bufio.Scanner) {
		for lines.Scan() { // or it would wait to be heard
		}
	}(lines)
	s.run("rule", "add", "--signal", "line1/1/Level.level", "--above", "-1")
	s.awaitExport(`,Alarm,state,Raised,$`)
	s.run("alarm", "ack", "--all")
	s.run("send", "--network", "line1", "--address", "2", "SetLimit", "high=87.3")
	s.run("keys", "rotate")
	s.run("keys", "backup", filepath.Join(s.folder, "keys.age"), "--passphrase-file", s.file("phrase", "correct horse"))
	s.run("pack", "--older-than", "7d")
	status, _, stderr := s.try("send", "--network", "line1", "--address", "2", "SetLimit", "high=101")
	if status != exitFailed || !strings.Contains(stderr, "use 0 to 100 %") {
		t.Error(status, stderr)
	}
	s.awaitExport(
		`,Alarm,state,Acknowledged,$`,
		`^line1,2,1,Tank 2,command,,SetLimit,fate,delivered,$`,
		`^line1,2,,Tank 2,status,,User,user,.+,$`,
		`^line1,2,,Tank 2,status,,User,action,Send SetLimit,$`,
		`^line1,,,,status,,User,action,Back up the keys,$`,
	)
	s.run("site", "check")
}

func TestADestinationIsSetAndTestedThroughARunningSite(t *testing.T) {
	mail := (&notifytest.Server{Password: "s3cret"}).Start(t)
	s := newShell(t)
	s.run("device", "import", s.connect("--devices", "1"), "--network", "line1")
	lines, _ := s.background("run")
	lines.Scan()
	go func(lines *bufio.Scanner) {
		for lines.Scan() { // or it would wait to be heard
		}
	}(lines)
	mailed := func(subject string) {
		t.Helper()
		select {
		case got := <-mail.Taken:
			if !strings.Contains(got.Subject, subject) {
				t.Error(got.Subject)
			}
		case <-time.After(30 * time.Second):
			t.Fatal("nothing was mailed of ", subject)
		}
	}
	set := []string{"notify", "--test", "--email", "a@example.org", "--smtp", mail.URL, "--user", "plant"}
	s.fails("E-mail: ", append(set, "--password-file", s.file("wrong", "guess"))...)
	s.run(append(set, "--password-file", s.file("password", "s3cret"))...)
	mailed("this is a test")
	s.run("notify", "--test") // with the stored password
	mailed("this is a test")
	s.run("rule", "add", "--signal", "line1/1/Level.level", "--above", "-1")
	mailed("level above")
	s.run("notify", "--off")
	s.awaitExport(`,User,action,Set the e-mail to a@example.org for `, `,User,action,Turn off the e-mail,$`)
}
