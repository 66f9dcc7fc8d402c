package frame

import (
	"strings"
	"testing"
	"time"

	"flipdeck/ui/internal/kit"
)

func TestAYoungHistoryFillsItsChartAndAViewOfItIsKept(t *testing.T) {
	u := newUser(t)
	u.withHistory(100)
	u.click("History")
	u.see("1 signal chosen")
	reach := func() time.Duration {
		from, _ := time.ParseInLocation(time.DateTime, control[*kit.Entry](u, "From").Text, time.Local)
		return time.Since(from)
	}
	u.until("a range as short as the history", func() bool { return reach() < 5*time.Minute })

	u.click("8 h", "Compare", "With yesterday", "Saved views", "Save as a new view…")
	u.see("It holds 1 signal, compared with the day before.")
	u.click("Save view")
	u.see("The view needs a name.")
	u.fill("Name", "Night")
	u.click("Save view")
	u.miss("Save the view")
	u.see("Night")
	u.click("15 min", "Clear")
	u.see("Choose what to chart")

	u.click("Saved views", "Night")
	u.see("1 signal chosen")
	u.until("the view's range", func() bool { return reach() > 7*time.Hour })
	u.click("Saved views", "Remove this view…", "Remove")
	u.miss("Night")
}

func TestAReportIsMadeAndScheduledInTheWindow(t *testing.T) {
	u := newUser(t)
	u.withHistory(100)
	u.click("History")
	u.see("1 signal chosen")
	u.click("Report")
	u.see("the charts and figures of 1 signal")
	u.fill("File name", "night")
	u.click("Save report")
	u.see("Saved", "Open the file")
	if !strings.HasPrefix(u.read("night.pdf"), "%PDF") {
		t.Error("no PDF")
	}

	u.click("Settings", "Reports", "Add a schedule")
	u.fill("Name", "Morning")
	u.click("Save schedule")
	u.see("must be saved in a folder, or mailed")
	u.fill("Save in the folder", t.TempDir())
	u.click("Save schedule")
	u.see("Next after")
	u.click("More for Morning", "Remove schedule…", "Remove")
	u.see("No schedules yet.")
}
