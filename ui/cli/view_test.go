package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAViewIsSavedChartedExportedAndRemoved(t *testing.T) {
	s := newShell(t)
	s.run("simulate", "history", "--events", "600")
	s.run("view", "add", "Tank", "--signal", "sim/1/Level.level", "--from", "-5min", "--compare", "yesterday")
	s.run("network", "set", "sim", "--name", "east")
	if list := s.run("view", "list"); !strings.Contains(list, "last 5 min, with the day before  east/1/Level.level") {
		t.Errorf("the list is %q", list)
	}

	if rows := strings.Count(s.run("export", "--view", "tank"), ",level,"); rows > 300 || rows < 200 {
		t.Errorf("%d rows in the view's five minutes", rows)
	}
	if rows := strings.Count(s.run("export", "--view", "tank", "--from", "-1h"), ",level,"); rows != 600 {
		t.Errorf("%d rows in an hour", rows)
	}
	picture := filepath.Join(s.folder, "c.svg")
	s.run("chart", "--view", "Tank", "-o", picture)
	if svg, _ := os.ReadFile(picture); !strings.Contains(string(svg), "No values the day before") {
		t.Error("the chart is not compared")
	}

	s.says("chart --view Tank --signal x -o c.png", exitUsage, "view")
	s.says("view add X --signal x --from soon", exitUsage, "is not a date")
	s.says("view add X --signal east/1/Level.depth", exitFailed, "no history of the signal")
	s.says("export --view Pump", exitFailed, `no view called "Pump": it has Tank`)
	s.run("device", "remove", "--network", "east", "--address", "1")
	s.says("export --view Tank", exitDone, "has been removed")
	s.run("view", "remove", "tank")
	if list := s.run("view", "list", "--json"); list != "[]\n" {
		t.Errorf("the list is %q", list)
	}
}
