package devicelist

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

func must[T any](v T, err error) T {
	check(err)
	return v
}

func check(errs ...error) {
	if err := errors.Join(errs...); err != nil {
		panic(err)
	}
}

// book returns a workbook whose list is on its second sheet, under a title, after some change.
func book(change func(*excelize.File)) []byte {
	f := excelize.NewFile()
	for _, sheet := range []string{"Old", "North", "South"} {
		must(f.NewSheet(sheet))
		check(f.SetSheetRow(sheet, "B3", &[]any{"Address", "Name", "Location", "Key", "Serial"}))
	}
	check(
		f.SetSheetVisible("Old", false),
		f.SetCellValue("North", "A1", "Address list"),
		f.SetSheetRow("North", "B4", &[]any{7, "Kocioł,\n\"1\"", "Hall", key, 1, "a remark"}),
		f.SetSheetRow("North", "B6", &[]any{18.0, 101}),
		f.MergeCell("North", "D4", "D6"),
	)
	if change != nil {
		change(f)
	}
	return must(f.WriteToBuffer()).Bytes()
}

// repacked returns a workbook with some text of its parts replaced.
func repacked(data []byte, old, with string) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, part := range must(zip.NewReader(bytes.NewReader(data), int64(len(data)))).File {
		content := must(io.ReadAll(must(part.Open())))
		must(must(w.Create(part.Name)).Write(bytes.Replace(content, []byte(old), []byte(with), 1)))
	}
	check(w.Close())
	return out.Bytes()
}

func loadBytes(t *testing.T, data []byte) (List, error) {
	path := filepath.Join(t.TempDir(), "d.xlsx")
	check(os.WriteFile(path, data, 0o600))
	return Load(path)
}

func TestAWorkbookIsReadAsItIsShown(t *testing.T) {
	list := must(loadBytes(t, book(nil)))
	got := fmt.Sprint(list.Sheet, list.OtherSheets, list.Ignored, list.Rows[0].Key.Reveal())
	for _, r := range list.Rows {
		got += fmt.Sprintf(" %d|%d|%s|%s", r.Line, r.Address, r.Name, r.Location)
	}
	if want := "North[South] [serial]" + key + ` 4|7|Kocioł, "1"|Hall 6|18|101|Hall`; got != want {
		t.Errorf("%s\nwant %s", got, want)
	}
}

func TestAPostalAddressIsNotTakenForTheHeader(t *testing.T) {
	list, err := loadBytes(t, book(func(f *excelize.File) {
		postal := &[]any{"Address", "1 High Street"}
		check(f.SetSheetRow("Sheet1", "A2", postal), f.SetSheetRow("North", "A2", postal))
	}))
	if got := fmt.Sprint(list.Sheet, list.OtherSheets, len(list.Rows), err); got != "North[South] 2 <nil>" {
		t.Error(got)
	}
}

func TestWhatAMergedCellCoversOrAnUnusedColumnHoldsIsNotRead(t *testing.T) {
	data := book(func(f *excelize.File) {
		check(f.SetSheetRow("North", "B8", &[]any{9, "Spare", "Covered", nil, "#N/A"}),
			f.SetCellFormula("North", "F6", "B6*2"))
	})
	list := must(loadBytes(t, repacked(data, "D4:D6", "C8:D8")))
	if last := list.Rows[2]; last.Name != "Spare" || last.Location != "" {
		t.Errorf("%+v", last)
	}
}

func TestAWorkbookThatWouldBeMisreadOrTooCostlyIsRefused(t *testing.T) {
	whole := book(nil)
	set := func(cell string, value any) []byte {
		return book(func(f *excelize.File) {
			wholeNumber := must(f.NewStyle(&excelize.Style{NumFmt: 1}))
			check(f.SetCellValue("North", cell, value), f.SetCellStyle("North", cell, cell, wholeNumber))
		})
	}
	formula := book(func(f *excelize.File) { check(f.SetCellFormula("North", "E6", "E4")) })
	flipped := bytes.Clone(whole)
	flipped[bytes.Index(flipped, []byte("sheet3.xml"))+60] ^= 1
	const row = `<row r="6"`
	for _, c := range []struct {
		data []byte
		want string
	}{
		{set("B6", 300), `row 6: "300" is not an address`},
		{set("E6", 1234567890123450), "row 6: a spreadsheet"},
		{set("E6", 1.234567890123456e31), "row 6: a spreadsheet"},
		{set("C6", "#N/A"), "sheet North, row 6: the name is the error #N/A"},
		{formula, "row 6: the key is a formula that has not been worked out"},
		{repacked(whole, ">Address<", ">Nr<"), "no column headed"},
		{repacked(whole, row, "<"+row), "damaged"},
		{flipped, "damaged"},
		{whole[:len(whole)/2], "damaged"},
		{repacked(whole, row, strings.Repeat(" ", 17<<20)+row), "limit"},
		{repacked(whole, row, strings.Repeat(`<row><c r="XFD5"/></row>`, 100)+row), "limit"},
		{repacked(whole, "D4:D6", "A1:XFD1048576"), "limit"},
		{[]byte("\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"), ".xls workbook"},
	} {
		if _, err := loadBytes(t, c.data); !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%v; want %s", err, c.want)
		}
	}
}
