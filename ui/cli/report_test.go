package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAReportIsWrittenAndScheduled(t *testing.T) {
	s := newShell(t)
	t.Chdir(s.folder)
	s.do("simulate history --events 600")
	s.do("view add Tank --signal sim/1/Level.level")
	for _, flags := range []string{"", "--view Tank", "--signal sim/1/Level.level --from -1h --compare last-week"} {
		s.do("report -o r.pdf " + flags)
		pdf, _ := os.ReadFile("r.pdf")
		if hasCharts := strings.Contains(string(pdf), "\x00C\x00h\x00a\x00r\x00t\x00s"); hasCharts != (flags != "") {
			t.Errorf("%q: %d bytes, and charts in its contents: %v", flags, len(pdf), hasCharts)
		}
	}
	s.says("report -o r.csv", exitUsage, "must end in .pdf")
	s.says("report -o nowhere/r.pdf", exitFailed, "there is no folder")
	s.says("report -o r.pdf --from 2200-01-01", exitFailed, "has not begun")

	s.says("schedule add Day --every 7h --folder .", exitUsage, "does not divide a day")
	s.says("schedule add Day --every 1d --folder nowhere", exitFailed, "there is no folder")
	s.says("schedule add Day --every 1d --mail", exitFailed, "no e-mail address")
	s.says("schedule add Day --every 1d --folder . --view tank", exitDone, "Day: next after")
	s.says("view remove Tank", exitFailed, `"Day" is of that view`)
	s.do("schedule pause day")
	if list := s.do("schedule list"); !strings.Contains(list, filepath.Base(s.folder)+"  paused") {
		t.Errorf("the list is %q", list)
	}
	s.do("schedule remove Day")
	s.says("schedule resume Day", exitFailed, "it has none")
}
