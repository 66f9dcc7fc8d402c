package cli

import (
	"net"
	"path/filepath"
	"testing"
)

func TestACommandThatFailsLeavesNoSiteWhereThereWasNone(t *testing.T) {
	nobody, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil || nobody.Close() != nil {
		t.Fatal(err)
	}
	s := newShell(t)
	site := filepath.Join(s.folder, "new.flipdeck")
	broker := "mqtt://" + nobody.Addr().String()
	expectFiles := func(want int) {
		t.Helper()
		if files, _ := filepath.Glob(filepath.Join(s.folder, "*new.flipdeck*")); len(files) != want {
			t.Errorf("there are %v", files)
		}
	}
	s.fails("cannot be reached", "--site", site, "forward", "--mqtt", broker, "--test")
	expectFiles(0)
	s.fails("line1", "--site", site, "device", "import", s.file("list.csv", "address\n7\n"), "--network", "line1")
	expectFiles(0)
	s.run("--site", site, "forward", "--mqtt", broker)
	s.fails("cannot be reached", "--site", site, "forward", "--mqtt", broker, "--test")
	expectFiles(1)
}
