package export

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"flipdeck/engine/figures"
	"flipdeck/engine/sim"
	"flipdeck/storage"
)

func opened(t *testing.T, data []byte) *excelize.File {
	file := must(excelize.OpenReader(bytes.NewReader(data)))
	t.Cleanup(func() { must(0, file.Close()) })
	return file
}

// shown returns a sheet as it is displayed, with the cells that are text in quotes.
func shown(file *excelize.File, sheet string) (text string) {
	for y, row := range must(file.GetRows(sheet)) {
		for x := range row {
			kind := must(file.GetCellType(sheet, must(excelize.CoordinatesToCellName(x+1, y+1))))
			if y > 0 && x == 0 && strings.HasSuffix(row[x], ".000") { // excelize shows no milliseconds
				days := must(file.GetCellValue(sheet, fmt.Sprint("A", y+1), excelize.Options{RawCellValue: true}))
				ms := int64(math.Round(must(strconv.ParseFloat(days, 64)) * 86_400_000))
				row[x] = fmt.Sprintf("%s%03d", strings.TrimSuffix(row[x], "000"), ms%1000)
			}
			if y > 0 && kind == excelize.CellTypeInlineString {
				row[x] = "'" + row[x] + "'"
			}
		}
		text += strings.Join(row, "|") + "\r\n"
	}
	return text
}

func TestAWorkbookHasDatesNumbersAndTextUnderAFrozenHeading(t *testing.T) {
	o := Options{Format: Workbook, Zone: must(time.LoadLocation("Europe/Berlin")), Layout: Wide}
	o.Signals = []string{"line1/17/Level.level", "line1/17/Level.pump"}
	file := opened(t, []byte(written(t, sample(t), o)))
	expectLines(t, shown(file, "History"),
		"time|Tank A line1/17/Level.level (%)|Tank A line1/17/Level.pump|gap|zone",
		"2026-03-29 01:59:59.250|61.3|'On'||'UTC+01:00'",
		"2026-03-29 03:00:00.250|-0.5||'Tank A: 12 events lost'|'UTC+02:00'")
	if panes := must(file.GetPanes("History")); !panes.Freeze || panes.YSplit != 1 {
		t.Errorf("the panes are %+v", panes)
	}

	o = Options{Format: Workbook, Zone: time.UTC, From: start.Add(2 * time.Second), To: start.Add(3 * time.Second)}
	expectLines(t, shown(opened(t, []byte(written(t, sample(t), o))), "History"),
		"time|network|address|port|device|kind|offset|event|field|value|unit|zone",
		"2026-03-29 01:00:01.250|'line1'|18|1|'@B'|'ephemeral'||'Note'|'text'|'=1+1; \"a\",\nb'||'UTC+00:00'",
		"2026-03-29 01:00:01.250|'line1'|18|1|'@B'|'ephemeral'||'Note'|'none'||'V'|'UTC+00:00'")

	o.From, o.To = start.AddDate(1, 0, 0), time.Time{}
	if rows := must(opened(t, []byte(written(t, sample(t), o))).GetRows("History")); len(rows) != 1 {
		t.Errorf("with no events it has %q", rows)
	}
}

func saved(t *testing.T, b *workbook) *excelize.File {
	var data bytes.Buffer
	must(0, errors.Join(b.save(t.Context(), &data), b.file.Close()))
	return opened(t, data.Bytes())
}

func TestAWorkbookKeepsWhatASpreadsheetWouldSpoil(t *testing.T) {
	long := strings.Repeat("😀", 20_000)
	cases := map[cell]string{
		{kind: numberCell, text: "18446744073709551615"}:   "'18446744073709551615'",
		{kind: numberCell, text: "-922337203685477580.7"}:  "'-922337203685477580.7'",
		{kind: numberCell, text: "999999999999999"}:        "999999999999999",
		{kind: numberCell, text: "0.30000000000000004"}:    "0.3",
		{kind: textCell, text: "=HYPERLINK(\"x\")"}:        "'=HYPERLINK(\"x\")'",
		{kind: textCell, text: "007"}:                      "'007'",
		{kind: textCell, text: " a\x00\x1b<&_x0041_\xff "}: "' a␀␛<&_x0041_\ufffd '",
	}
	cases[cell{kind: textCell, text: long}] = "'" + long[:4*16_376] + "… (cut short)'"
	for c, want := range cases {
		b := must(newWorkbook("T", toMinutes))
		must(0, errors.Join(b.heading([]string{"v"}), b.row([]cell{c})))
		file := saved(t, b)
		if got := shown(file, "T"); got != "v\r\n"+want+"\r\n" || must(file.GetCellFormula("T", "A2")) != "" {
			t.Errorf("%.40q is shown as %.60q", c.text, got)
		}
	}
}

func TestRowsAndColumnsBeyondTheLimitsGoOnFurtherSheets(t *testing.T) {
	b := must(newWorkbook("T", toMinutes))
	b.mostRows, b.mostCells = 2, 5
	must(0, b.heading(strings.Fields("time a b c gap zone")))
	add := func(row int) error {
		cells := make([]cell, 6)
		for i := range cells {
			cells[i] = cell{kind: numberCell, text: fmt.Sprint(10*row + i)}
		}
		return b.row(cells)
	}
	must(0, errors.Join(add(1), add(2), add(3)))
	file := saved(t, b)
	var all string
	for _, sheet := range file.GetSheetList() {
		all += sheet + ": " + shown(file, sheet)
	}
	expectLines(t, all,
		"T: time|a|b|gap|zone", "10|11|12|14|15", "20|21|22|24|25",
		"T, columns 2: time|c|gap|zone", "10|13|14|15", "20|23|24|25",
		"T 2: time|a|b|gap|zone", "30|31|32|34|35",
		"T 2, columns 2: time|c|gap|zone", "30|33|34|35")

	b = must(newWorkbook("T", toMinutes))
	defer b.file.Close()
	b.mostRows = 1
	for range MostSheets {
		must(0, errors.Join(b.heading(strings.Fields("time a b c gap zone")), add(1)))
	}
	if err := add(1); !errors.Is(err, ErrTooLarge) {
		t.Errorf("beyond the last sheet: %v", err)
	}
}

func simulated(t *testing.T, events int) *storage.Reader {
	site := must(storage.Open(filepath.Join(t.TempDir(), "s.flipdeck")))
	t.Cleanup(func() { must(0, site.Close()) })
	must(0, sim.FillHistory(t.Context(), site, events, func(float64) {}))
	return site.Reader
}

func TestACancelledWorkbookLeavesTheOldFileAndNoOther(t *testing.T) {
	history := simulated(t, 100)
	folder := t.TempDir()
	path := filepath.Join(folder, "old.xlsx")
	must(0, os.WriteFile(path, []byte("kept"), 0o600))
	for _, at := range []float64{0, 1} { // as it reads, and as it is packed
		ctx, cancel := context.WithCancel(t.Context())
		o := Options{Format: Workbook, Every: must(figures.ParseEvery("1s")), Progress: func(done float64) {
			if done >= at {
				cancel()
			}
		}}
		_, err := ToFile(ctx, history, path, o)
		cancel()
		harmless := string(must(os.ReadFile(path))) == "kept" && len(must(os.ReadDir(folder))) == 1
		if !errors.Is(err, context.Canceled) || !harmless {
			t.Errorf("cancelled at %v: %v, and harmless is %v", at, err, harmless)
		}
	}
}

func TestAPreviewTellsTheFirstRowsAndAboutTheSize(t *testing.T) {
	history := simulated(t, 9000)
	often := must(figures.ParseEvery("5s"))
	for _, o := range []Options{
		{},
		{From: time.Now().Add(-2 * time.Hour), Format: Workbook, Layout: Wide},
		{From: time.Now().Add(-time.Minute)},
		{Every: often, Stats: []Stat{Min, Max}},
		{Every: often, Format: Workbook, Layout: Wide},
	} {
		p := must(PreviewOf(t.Context(), history, o, 3))
		size := float64(len(written(t, history, o)))
		o.Format = CSV
		lines := strings.Split(strings.TrimSpace(written(t, history, o)), "\r\n")
		rightSize := float64(p.Bytes) > size*0.8 && float64(p.Bytes) < size*1.25
		rightRows := p.Rows == int64(len(lines)-1) && p.Whole == (p.Rows < 100)
		if !rightSize || !rightRows || len(p.First) != 3 || p.First[2][1] != strings.Split(lines[3], ",")[1] {
			t.Errorf("%+v: %+v; it has %d rows and %v bytes", o, p, len(lines)-1, size)
		}
	}
}
