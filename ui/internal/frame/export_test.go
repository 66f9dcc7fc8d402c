package frame

import (
	"strings"
	"testing"
)

func TestFiguresArePreviewedAndExportedAsAWorkbook(t *testing.T) {
	u := newUser(t)
	u.withHistory(250)
	u.click("Events", "Export…")
	u.see("First rows", "250 rows of 11 columns", "logged")
	u.click("Rows", "By the shift")
	u.fill("Shifts begin at", "6:00, 25:00")
	u.see("is not a time of day")
	u.click("Rows", "By the minute", "Maximum")
	u.see("sim/1/Level.level", "max (%)", "rows of 4 columns")
	u.fill("File name", "minutes.csv")
	u.click("Format", "Excel workbook", "Export")
	u.see(" intervals to ", "minutes.xlsx", "Open the file", "Open its folder")
	if !strings.Contains(u.read("minutes.xlsx"), "xl/worksheets/sheet1.xml") {
		t.Error("the file is no workbook")
	}

	u.fill("Filter events", "99.0")
	u.see("Events 1 to 1,")
	u.click("Export…")
	u.see("export without a search", "1 row of 12 columns")
}
