package cli

import (
	"strings"
	"testing"
)

func TestAGuessedCodePageIsNamedAndCanBeOverruled(t *testing.T) {
	s := newShell(t)
	s.do("network add line1 --endpoint /no/such/port")
	list := "device import --network line1 " + s.file("list.csv", "address;name\r\n7;Kocio\xb3 g\xb3\xf3wny\r\n")
	for _, c := range []struct{ flag, said, name string }{
		{"", "seems to be in windows-1250 (Central European)", "Kocioł główny"},
		{" --encoding cp1252", "Imported", "Kocio³ g³ówny"},
	} {
		s.says(list+c.flag, exitDone, c.said)
		if listed := s.do("device list"); !strings.Contains(listed, c.name) {
			t.Errorf("with %q: %s", c.flag, listed)
		}
	}
	s.says(list+" --encoding klingon", exitUsage, "such as windows-1250")
	s.says(list+" --encoding utf-8", exitFailed, "line 2 is not text in utf-8")

	source := "name = '\xc1\xe0\xea'\n[[event]]\nname = 'Started'\n"
	s.says("profile add "+s.file("p.toml", source), exitDone, "--encoding")
	s.says("profile add --encoding koi8-r "+s.file("p.toml", source), exitDone, "the profile аЮЙ")
	check := "profile check --network line1 " + s.file("p.toml", source)
	s.says(check, exitDone, "seems to be in windows-1251")
	s.says(check+" --encoding utf-8", exitFailed, "line 1 is not text in utf-8")
}
