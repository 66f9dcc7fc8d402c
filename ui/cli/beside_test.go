package cli

import (
	"bufio"
	"path/filepath"
	"strings"
	"testing"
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
