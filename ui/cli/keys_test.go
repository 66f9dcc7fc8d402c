package cli

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestARestoreSaysWhatElseCameBack(t *testing.T) {
	s := newShell(t)
	s.do("simulate history --events 1")
	s.do("retention --days 30")
	s.do("pack --older-than 7d")
	s.do("forward --mqtt mqtt://broker.invalid")
	file := filepath.Join(s.folder, "keys.age")
	passphrase := s.file("passphrase", "correct horse")
	s.run("keys", "backup", file, "--passphrase-file", passphrase)
	other := filepath.Join(s.folder, "other.flipdeck")
	_, _, messages := s.try("keys", "restore", file, "--passphrase-file", passphrase, "--site", other)
	const want = "Also restored: 1 network, 1 profile, retention, packing, forwarding to mqtt://broker.invalid."
	if !strings.Contains(messages, want) {
		t.Errorf("it says %s", messages)
	}
}

func TestRunOffersToRemoveAStoredSecretAndTheCommandDoes(t *testing.T) {
	s := newShell(t)
	s.run("device", "import", s.connect("--devices", "1"), "--network", "line1")
	saveProfile := func(secret string) {
		const text = `name = "tank"
port = 1
[[command]]
name = "Join"
index = 99
fields = [{ name = "password", type = "String", secret = SECRET }]`
		s.run("profile", "add", s.file("tank.toml", strings.Replace(text, "SECRET", secret, 1)))
	}
	saveProfile("false")
	s.do("send --network line1 --address 1 Join password=opensesame")
	saveProfile("true")

	lines, interrupt := s.background("run", "--for", "1m")
	for !strings.Contains(lines.Text(), "in 1 stored command. “flipdeck site forget-secrets”") {
		if !lines.Scan() {
			t.Fatal("run made no offer")
		}
	}
	interrupt()

	s.says("site forget-secrets", exitDone, "Removed the secrets of 1 stored command.")
	if got := s.do("export"); !strings.Contains(got, "Join,password,(hidden)") {
		t.Errorf("the export is\n%s", got)
	}
	files, _ := filepath.Glob(filepath.Join(s.folder, "home", "*.flipdeck*"))
	if len(files) == 0 {
		t.Fatal("there is no site to search")
	}
	for _, name := range files {
		if data, err := os.ReadFile(name); err != nil || bytes.Contains(data, []byte("opensesame")) {
			t.Errorf("%s holds the password, or cannot be read: %v", name, err)
		}
	}
	s.says("site forget-secrets", exitDone, "No stored command shows a secret.")
}
