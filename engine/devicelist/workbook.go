package devicelist

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"flipdeck/engine/internal/workbook"
)

// loadWorkbook reads the first sheet that has a list.
func loadWorkbook(path string) (List, error) {
	sheets, err := workbook.Load(path)
	if err != nil {
		return List{}, err
	}
	list := List{File: filepath.Base(path)}
	isHeader := hasAddress
	hasFullHeader := func(s workbook.Sheet) bool { return slices.ContainsFunc(s.Rows, hasMoreColumns) }
	if slices.ContainsFunc(sheets, hasFullHeader) {
		isHeader = hasMoreColumns // so that a plant's postal address is passed over
	}
	hasNoHeader := func(s workbook.Sheet) bool { return !slices.ContainsFunc(s.Rows, isHeader) }
	sheets = slices.DeleteFunc(sheets, hasNoHeader)
	if len(sheets) == 0 {
		return list, list.noHeader()
	}
	list.Sheet = sheets[0].Name
	for _, other := range sheets[1:] {
		list.OtherSheets = append(list.OtherSheets, other.Name)
	}
	rows := sheets[0].Rows
	rows = rows[slices.IndexFunc(rows, isHeader):]
	h := header{line: rows[0].Number, names: headings(rows[0].Cells), inWorkbook: true}
	return list.read(h, func(yield func(line) bool) {
		for _, r := range rows[1:] {
			// What stands to the right of the last heading is in a column with none.
			cells := r.Cells[:min(len(r.Cells), len(h.names))]
			if !yield(line{number: r.Number, cells: cells, fault: h.checkFormulas(cells)}) {
				return
			}
		}
	})
}

func hasAddress(r workbook.Row) bool { return slices.Contains(headings(r.Cells), "address") }

// hasMoreColumns reports whether a row has the heading address, and another of a list's.
func hasMoreColumns(r workbook.Row) bool {
	isAnother := func(name string) bool { return isColumn(name) && name != "address" }
	return hasAddress(r) && slices.ContainsFunc(headings(r.Cells), isAnother)
}

// checkFormulas refuses a row in which a formula has left no value where one is read.
func (h header) checkFormulas(cells []string) error {
	for i, text := range cells {
		switch name := h.names[i]; {
		case !isColumn(name):
		case text == workbook.Uncalculated:
			return fmt.Errorf("the %s is a formula that has not been worked out: "+
				"open the workbook in a spreadsheet, and save it", name)
		case workbook.IsError(text):
			return fmt.Errorf("the %s is the error %s: mend its formula, or empty the cell", name, text)
		}
	}
	return nil
}

// checkUnrounded refuses a key that a workbook may hold as a number, of which it keeps only the first digits.
func checkUnrounded(key string) error {
	const kept = 15
	significant := strings.TrimLeft(key, "0")
	isLongNumber := strings.Trim(key, "0123456789") == "" && len(significant) > kept
	if isLongNumber && strings.Trim(significant[kept:], "0") == "" {
		return errors.New("a spreadsheet may have turned the key into a number, and its last digits into zeros: " +
			"write it in hex, with colons between the bytes")
	}
	return nil
}
